package sandbox

import (
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"golang.org/x/oauth2"
)

const (
	idTokenLife     = 5 * time.Minute
	maxTokenRequest = 16 << 10
)

type tokenResponse struct {
	AccessToken       string `json:"access_token"`
	TokenType         string `json:"token_type"`
	ExpiresIn         int    `json:"expires_in"`
	Scope             string `json:"scope"`
	RefreshToken      string `json:"refresh_token,omitempty"`
	IDToken           string `json:"id_token,omitempty"`
	Patient           string `json:"patient"`
	NeedPatientBanner bool   `json:"need_patient_banner"`
}

var unsigned = oauthError{"server_error", "the id_token could not be signed"}

func (e *EHR) serveToken(w http.ResponseWriter, r *http.Request) {
	var a authorization
	refusal := &oauthError{"unsupported_grant_type", "grant_type must be authorization_code or refresh_token"}
	switch r.PostForm.Get("grant_type") {
	case "authorization_code":
		a, refusal = e.redeem(r.PostForm)
	case "refresh_token":
		a, refusal = e.renew(r.PostForm.Get("refresh_token"))
	}
	if refusal != nil {
		writeJSON(w, http.StatusBadRequest, plainJSON, refusal)
		return
	}
	idToken, err := e.idToken(a)
	if err != nil {
		writeJSON(w, http.StatusInternalServerError, plainJSON, unsigned)
		return
	}
	answer := tokenResponse{
		AccessToken:       e.tokens.issue(access{patient: a.session.patient, scopes: a.scopes}, e.now()),
		TokenType:         "Bearer",
		ExpiresIn:         int(e.tokens.life.Seconds()),
		Scope:             strings.Join(a.scopes, " "),
		IDToken:           idToken,
		Patient:           a.session.patient.ID,
		NeedPatientBanner: !a.session.framed,
	}
	if a.scopes.has("online_access") && (!e.oauth.LastingRefreshToken || !r.PostForm.Has("refresh_token")) {
		answer.RefreshToken = e.renewals.issue(&renewal{grant: a}, e.now())
	}
	writeJSON(w, http.StatusOK, plainJSON, answer)
}

// redeem uses up the code even when the rest is wrong, so that a verifier gets one guess.
func (e *EHR) redeem(form url.Values) (authorization, *oauthError) {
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

// idToken is empty unless the openid scope was granted.
func (e *EHR) idToken(a authorization) (string, error) {
	if !a.scopes.has("openid") {
		return "", nil
	}
	claims := jwt.MapClaims{"iss": e.authURL(), "sub": a.session.user(), "aud": clientID}
	if a.nonce != "" {
		claims["nonce"] = a.nonce
	}
	if a.scopes.has("fhirUser") {
		claims["fhirUser"] = e.fhirURL() + "/" + a.session.user()
	}
	return e.signIDToken(claims)
}

// signIDToken dates the claims and signs them.
func (e *EHR) signIDToken(claims jwt.MapClaims) (string, error) {
	now, key := e.now(), e.key.Load()
	claims["iat"], claims["exp"] = now.Unix(), now.Add(idTokenLife).Unix()
	token := jwt.NewWithClaims(jwt.SigningMethodRS256, claims)
	token.Header["kid"] = key.id
	if e.oauth.EditIDToken != nil {
		e.oauth.EditIDToken(token.Header, claims)
	}
	return token.SignedString(key.PrivateKey)
}
