package sandbox

import (
	"crypto/subtle"
	"net/http"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"golang.org/x/oauth2"
)

const (
	tokenLife       = time.Hour
	idTokenLife     = 5 * time.Minute
	maxTokenRequest = 16 << 10
)

type tokenResponse struct {
	AccessToken       string `json:"access_token"`
	TokenType         string `json:"token_type"`
	ExpiresIn         int    `json:"expires_in"`
	Scope             string `json:"scope"`
	IDToken           string `json:"id_token,omitempty"`
	Patient           string `json:"patient"`
	NeedPatientBanner bool   `json:"need_patient_banner"`
}

func (e *EHR) serveToken(w http.ResponseWriter, r *http.Request) {
	r.Body = http.MaxBytesReader(w, r.Body, maxTokenRequest)
	if r.ParseForm() != nil {
		writeJSON(w, http.StatusBadRequest, plainJSON, oauthError{"invalid_request", "the body is not a form of a reasonable size"})
		return
	}
	if !e.isClient(r) {
		w.Header().Set("WWW-Authenticate", `Basic realm="sandbox"`)
		writeJSON(w, http.StatusUnauthorized, plainJSON, oauthError{"invalid_client", "the client id or secret is wrong"})
		return
	}
	a, refusal := e.redeem(r)
	if refusal != nil {
		writeJSON(w, http.StatusBadRequest, plainJSON, refusal)
		return
	}
	idToken, err := e.idToken(a)
	if err != nil {
		writeJSON(w, http.StatusInternalServerError, plainJSON, oauthError{"server_error", "the id_token could not be signed"})
		return
	}
	writeJSON(w, http.StatusOK, plainJSON, tokenResponse{
		AccessToken:       e.tokens.issue(access{patient: a.session.patient, scopes: a.scopes}, e.now()),
		TokenType:         "Bearer",
		ExpiresIn:         int(tokenLife.Seconds()),
		Scope:             strings.Join(a.scopes, " "),
		IDToken:           idToken,
		Patient:           a.session.patient.ID,
		NeedPatientBanner: !a.session.framed,
	})
}

func (e *EHR) isClient(r *http.Request) bool {
	id, secret, basic := r.BasicAuth()
	if e.clientSecret == "" {
		return !basic && r.PostForm.Get("client_id") == clientID
	}
	return id == clientID && subtle.ConstantTimeCompare([]byte(secret), []byte(e.clientSecret)) == 1
}

// redeem uses up the code even when the rest is wrong, so that a verifier gets one guess.
func (e *EHR) redeem(r *http.Request) (authorization, *oauthError) {
	form := r.PostForm
	if form.Get("grant_type") != "authorization_code" {
		return authorization{}, &oauthError{"unsupported_grant_type", "grant_type must be authorization_code"}
	}
	a, ok := e.codes.take(form.Get("code"), e.now())
	switch {
	case !ok:
		return authorization{}, &oauthError{"invalid_grant", "the code is unknown, used or expired"}
	case form.Get("redirect_uri") != e.redirectURI():
		return authorization{}, &oauthError{"invalid_grant", "redirect_uri differs from the authorization request's"}
	case oauth2.S256ChallengeFromVerifier(form.Get("code_verifier")) != a.challenge:
		return authorization{}, &oauthError{"invalid_grant", "code_verifier does not match the challenge"}
	}
	return a, nil
}

type idClaims struct {
	jwt.RegisteredClaims
	Nonce    string `json:"nonce,omitempty"`
	FHIRUser string `json:"fhirUser,omitempty"`
}

// idToken is empty unless the openid scope was granted.
func (e *EHR) idToken(a authorization) (string, error) {
	if !a.scopes.has("openid") {
		return "", nil
	}
	now := e.now()
	claims := idClaims{Nonce: a.nonce, RegisteredClaims: jwt.RegisteredClaims{
		Issuer:    e.authURL(),
		Subject:   a.session.user(),
		Audience:  jwt.ClaimStrings{clientID},
		IssuedAt:  jwt.NewNumericDate(now),
		ExpiresAt: jwt.NewNumericDate(now.Add(idTokenLife)),
	}}
	if a.scopes.has("fhirUser") {
		claims.FHIRUser = e.fhirURL() + "/" + a.session.user()
	}
	token := jwt.NewWithClaims(jwt.SigningMethodRS256, claims)
	token.Header["kid"] = e.keyID
	return token.SignedString(e.key)
}
