package sandbox

import (
	"net/http"
	"net/url"
	"sync/atomic"
	"time"
)

const (
	codeLife = time.Minute
	// maxAuthorizeQuery bounds what one code can hold in memory.
	maxAuthorizeQuery = 4096
	challengeLength   = 43 // a SHA-256 digest in base64url
)

// authorization is what a code stands for.
type authorization struct {
	session   session
	scopes    scopes
	challenge string
	nonce     string
	// revoked is shared by all the refresh tokens that descend from the code.
	revoked *atomic.Bool
}

// oauthError is an error in the form of RFC 6749.
type oauthError struct {
	Code        string `json:"error"`
	Description string `json:"error_description"`
}

// serveAuthorize asks for no password or consent. An EHR launch already says who
// is there, and a standalone launch asks on a page, whose links add patient and role.
func (e *EHR) serveAuthorize(w http.ResponseWriter, r *http.Request) {
	r.Body = http.MaxBytesReader(w, r.Body, maxAuthorizeQuery)
	unreadable := r.ParseForm() != nil
	query := r.Form
	// Until the client and its address are known, there is nowhere safe to redirect to.
	var fault string
	switch {
	case unreadable || len(r.URL.RawQuery) > maxAuthorizeQuery:
		fault = "The authorization request is too long."
	case query.Get("client_id") != clientID:
		fault = "The client_id is not registered with the sandbox."
	case query.Get("redirect_uri") != e.redirectURI():
		fault = "The redirect_uri is not the one registered for this client."
	}
	if fault != "" {
		http.Error(w, fault, http.StatusBadRequest)
		return
	}

	if !query.Has("launch") && !query.Has("patient") && grantScopes(query.Get("scope")).has("launch/patient") {
		e.serveSignIn(w, query)
		return
	}

	answer := url.Values{"iss": {e.authURL()}}
	if state := query.Get("state"); state != "" {
		answer.Set("state", state)
	}
	if code, refusal := e.authorize(query); refusal != nil {
		answer.Set("error", refusal.Code)
		answer.Set("error_description", refusal.Description)
	} else {
		answer.Set("code", code)
	}
	http.Redirect(w, r, e.redirectURI()+"?"+answer.Encode(), http.StatusFound)
}

func (e *EHR) authorize(query url.Values) (string, *oauthError) {
	granted := grantScopes(query.Get("scope"))
	switch {
	case query.Get("response_type") != "code":
		return "", &oauthError{"unsupported_response_type", "response_type must be code"}
	case query.Get("state") == "":
		return "", &oauthError{"invalid_request", "state is required"}
	case query.Get("aud") != e.fhirURL():
		return "", &oauthError{"invalid_request", "aud must be this server's FHIR base"}
	case query.Get("code_challenge_method") != "S256" || len(query.Get("code_challenge")) != challengeLength:
		return "", &oauthError{"invalid_request", "PKCE with S256 is required"}
	case query.Has("launch") && !granted.has("launch"):
		return "", &oauthError{"invalid_scope", "an EHR launch needs the launch scope"}
	case !query.Has("launch") && !granted.has("launch/patient"):
		return "", &oauthError{"invalid_scope", "a standalone launch needs the launch/patient scope"}
	}
	s, ok := e.launches.take(query.Get("launch"), e.now())
	if !query.Has("launch") {
		s = e.chosenSession(query)
		ok = s.patient != nil && s.role != role{}
	}
	if !ok {
		return "", &oauthError{"invalid_request", "launch is unknown, used or expired"}
	}
	a := authorization{session: s, scopes: granted, challenge: query.Get("code_challenge"), nonce: query.Get("nonce"), revoked: new(atomic.Bool)}
	return e.codes.issue(a, e.now()), nil
}
