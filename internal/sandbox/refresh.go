package sandbox

import (
	"net/http"
	"sync/atomic"
	"time"
)

const renewalLife = 12 * time.Hour

// renewal is what a refresh token stands for.
type renewal struct {
	grant authorization
	used  atomic.Bool
}

// renew takes a second use of a token for theft, and revokes its grant.
func (e *EHR) renew(token string) (authorization, *oauthError) {
	r, ok := e.renewals.get(token, e.now())
	if ok && r.used.Swap(true) && !e.oauth.LastingRefreshToken {
		r.grant.revoked.Store(true)
	}
	if !ok || r.grant.revoked.Load() {
		return authorization{}, &oauthError{"invalid_grant", "the refresh token is unknown, used, revoked or expired"}
	}
	grant := r.grant
	grant.nonce = ""
	return grant, nil
}

func (e *EHR) serveRevoke(_ http.ResponseWriter, r *http.Request) {
	if found, ok := e.renewals.get(r.PostForm.Get("token"), e.now()); ok {
		found.grant.revoked.Store(true)
	}
}

// EndAccessTokens makes every access token so far answer 401, before its time.
func (e *EHR) EndAccessTokens() { e.tokens.cancelAll() }

// EndSessions is as if every user had signed out of the EHR: no token so far works.
func (e *EHR) EndSessions() {
	e.renewals.cancelAll()
	e.EndAccessTokens()
}
