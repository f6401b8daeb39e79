package sandbox

import (
	"net/http"
	"net/url"
	"slices"

	"github.com/golang-jwt/jwt/v5"
	"golang.org/x/oauth2"
)

// AuditorSubject is the account of the demo's auditor, and StaffClientID the app's id at the staff sign-in.
const (
	AuditorSubject = "demo-auditor"
	StaffClientID  = "smartapp-demo-audit"
)

// staffAccounts has one who is no auditor, to show the refusal.
var staffAccounts = []role{{Name: AuditorSubject, Label: "Auditor"}, {Name: "demo-receptionist", Label: "Receptionist, who is not an auditor"}}

// IsStaff reports whether an account is one of the staff sign-in's.
func IsStaff(account string) bool {
	return slices.ContainsFunc(staffAccounts, func(known role) bool { return known.Name == account })
}

// staff is the hospital's own OpenID provider, which knows nothing of patients.
type staff struct {
	*EHR
	signIns *tickets[url.Values]
}

// StaffIssuer is the issuer of the provider that [EHR.WithStaff] adds.
func (e *EHR) StaffIssuer() string { return e.baseURL + "/staff" }

// WithStaff serves the sandbox, and beneath it an OpenID provider for auditors, with the app as a public client.
func (e *EHR) WithStaff() http.Handler {
	s, mux, path := staff{e, newTickets[url.Values](codeLife)}, http.NewServeMux(), e.basePath+"/staff"
	mux.HandleFunc("GET "+path+"/.well-known/openid-configuration", s.serveConfiguration)
	mux.HandleFunc("GET "+path+"/authorize", s.serveAuthorize)
	mux.HandleFunc("POST "+path+"/token", s.serveToken)
	mux.Handle("/", e)
	return mux
}

func (s staff) serveConfiguration(w http.ResponseWriter, _ *http.Request) {
	writeJSON(w, http.StatusOK, plainJSON, configuration{
		Issuer: s.StaffIssuer(), KeysURL: s.authURL() + "/keys", AuthorizeURL: s.StaffIssuer() + "/authorize", TokenURL: s.StaffIssuer() + "/token",
		GrantTypes: []string{"authorization_code"}, ResponseTypes: []string{"code"}, ChallengeMethods: []string{"S256"},
		ClientAuthMethods: []string{"none"}, SubjectTypes: []string{"public"}, SigningAlgorithms: []string{"RS256"},
	})
}

// serveAuthorize asks who is there on a page, whose links add the account.
func (s staff) serveAuthorize(w http.ResponseWriter, r *http.Request) {
	query, callback := r.URL.Query(), s.appURL+"/audit/callback"
	if len(r.URL.RawQuery) > maxAuthorizeQuery || query.Get("client_id") != StaffClientID || query.Get("redirect_uri") != callback ||
		query.Get("response_type") != "code" || query.Get("code_challenge_method") != "S256" {
		http.Error(w, "The staff sign-in needs its registered client and redirect_uri, and a code flow with PKCE.", http.StatusBadRequest)
		return
	}
	if IsStaff(query.Get("account")) {
		answer := url.Values{"state": {query.Get("state")}, "code": {s.signIns.issue(query, s.now())}}
		http.Redirect(w, r, callback+"?"+answer.Encode(), http.StatusFound)
		return
	}
	p := page{Title: "Staff sign-in"}
	for _, account := range staffAccounts {
		query.Set("account", account.Name)
		p.Accounts = append(p.Accounts, roleLink{account, s.StaffIssuer() + "/authorize?" + query.Encode()})
	}
	s.render(w, http.StatusOK, "staff.html", p)
}

func (s staff) serveToken(w http.ResponseWriter, r *http.Request) {
	r.Body = http.MaxBytesReader(w, r.Body, maxTokenRequest)
	asked, ok := s.signIns.take(r.PostFormValue("code"), s.now())
	if !ok || oauth2.S256ChallengeFromVerifier(r.PostFormValue("code_verifier")) != asked.Get("code_challenge") {
		writeJSON(w, http.StatusBadRequest, plainJSON, oauthError{"invalid_grant", "the code or its verifier is wrong"})
		return
	}
	signed, err := s.signIDToken(jwt.MapClaims{"iss": s.StaffIssuer(), "sub": asked.Get("account"), "aud": StaffClientID, "nonce": asked.Get("nonce")})
	if err != nil {
		writeJSON(w, http.StatusInternalServerError, plainJSON, unsigned)
		return
	}
	// The access token opens nothing, but OAuth requires one.
	writeJSON(w, http.StatusOK, plainJSON, tokenResponse{AccessToken: "none", TokenType: "Bearer", Scope: "openid", IDToken: signed})
}
