package launch

import (
	"context"
	"errors"
	"net/http"
	"sync"
	"time"

	"github.com/smartapp/smartapp/auth"
)

// refreshMargin is the longest that a pull takes.
const refreshMargin = 2 * time.Minute

var errNoTokens = errors.New("this launch did not come from a Manager, and has no token")

// Token returns an access token for the launch's EHR, refreshed first if it is
// about to end. It must go to no other server. When the EHR will give no more, or
// cannot be asked, the error is an [*Error].
func (l *Launch) Token(ctx context.Context) (string, error) {
	if l.tokens == nil {
		return "", errNoTokens
	}
	return l.tokens.current(ctx)
}

// Refresh returns a token to replace one that the EHR answered with a 401.
// Callers with the same refused token share one refresh, on any replica.
func (l *Launch) Refresh(ctx context.Context, refused string) (string, error) {
	if l.tokens == nil {
		return "", errNoTokens
	}
	return l.tokens.replace(ctx, refused)
}

// tokens is one launch's access to the EHR.
type tokens struct {
	m                   *Manager
	id, issuer, patient string
	expires             time.Time

	mu     sync.Mutex
	access *accessRecord // a pointer, which fmt prints as an address
}

func newTokens(m *Manager, id string, rec launchRecord, access accessRecord) *tokens {
	return &tokens{m: m, id: id, issuer: rec.Issuer, patient: rec.PatientID, expires: rec.Expires, access: &access}
}

func (t *tokens) current(ctx context.Context) (string, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	now := t.m.now()
	if t.access.Last || now.Before(t.access.refreshAt()) {
		return t.access.Token, nil
	}
	// A token that still works is better than a wait or a failure.
	works := now.Before(t.access.Expires)
	err := t.renew(ctx, works)
	if refusal, ok := errors.AsType[*Error](err); err != nil && (!works || ok && refusal.Code == "launch_ended") {
		return "", err
	}
	return t.access.Token, nil
}

func (t *tokens) replace(ctx context.Context, refused string) (string, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.access.Token == refused {
		if err := t.renew(ctx, false); err != nil {
			return "", err
		}
	}
	return t.access.Token, nil
}

func newAccess(grant *auth.Grant, now time.Time) (accessRecord, error) {
	life := assumedTokenLife
	if !grant.Expires.IsZero() {
		life = min(time.Until(grant.Expires), maxLaunchLife)
	}
	if life <= 0 {
		return accessRecord{}, refuse(http.StatusBadGateway, "ehr_failed", "The EHR issued an access token that had already expired.")
	}
	return accessRecord{Token: grant.AccessToken(), Issued: now.UTC(), Expires: now.Add(life).UTC()}, nil
}

// refreshAt gives even a very short token half its life.
func (a accessRecord) refreshAt() time.Time {
	return a.Expires.Add(-min(refreshMargin, a.Expires.Sub(a.Issued)/2))
}

func (rec launchRecord) firstAccess() accessRecord {
	if !rec.Refreshable {
		return accessRecord{Token: rec.AccessToken, Expires: rec.Expires, Last: true}
	}
	return accessRecord{Token: rec.AccessToken, Issued: rec.Started, Expires: rec.TokenExpires}
}

func (m *Manager) latestAccess(ctx context.Context, id string, rec launchRecord) (accessRecord, error) {
	if rec.Refreshable {
		if access, found, err := load[accessRecord](ctx, m.store, id); found || err != nil {
			return access, err
		}
	}
	return rec.firstAccess(), nil
}
