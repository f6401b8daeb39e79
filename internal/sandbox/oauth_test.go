package sandbox

import (
	"net/http"
	"strings"
	"testing"
)

func TestDiscoveryDocumentsAgree(t *testing.T) {
	s := start(t, false)
	smart := decode[configuration](get(s.Client().Issuer+"/.well-known/smart-configuration", ""))
	openID := decode[configuration](get(smart.Issuer+"/.well-known/openid-configuration", ""))
	if openID.Issuer != smart.Issuer || len(decode[keySet](get(openID.KeysURL, "")).Keys) != 1 {
		t.Errorf("SMART says %+v, and OpenID %+v", smart, openID)
	}
	if metadata := get(s.Client().Issuer+"/metadata", "").body; !strings.Contains(metadata, smart.TokenURL) {
		t.Errorf("no token endpoint in %s", metadata)
	}
}

func TestAuthorizeRefusals(t *testing.T) {
	s := start(t, false)
	for _, test := range []struct{ name, value, want string }{
		{"client_id", "other", ""},
		{"redirect_uri", testApp + "/callback/other", ""},
		{"nonce", strings.Repeat("x", maxAuthorizeQuery), ""},
		{"response_type", "token", "unsupported_response_type"},
		{"state", "", "invalid_request"},
		{"aud", s.baseURL, "invalid_request"},
		{"code_challenge", "", "invalid_request"},
		{"code_challenge_method", "plain", "invalid_request"},
		{"launch", "invented", "invalid_request"},
		{"scope", "openid", "invalid_scope"},
	} {
		query := s.authorizeQuery("ana", "")
		query.Set(test.name, test.value)
		got := s.ask(query)
		wantStatus := http.StatusFound
		if test.want == "" { // there is no trusted address to send the error to
			wantStatus = http.StatusBadRequest
		}
		if answer := got.redirectQuery(); got.status != wantStatus || answer.Get("error") != test.want || answer.Has("code") {
			t.Errorf("wrong %s: got HTTP %d, %v", test.name, got.status, answer)
		}
	}
	query := s.authorizeQuery("ana", "")
	if !s.ask(query).redirectQuery().Has("code") || s.ask(query).redirectQuery().Has("code") {
		t.Error("a launch must work exactly once")
	}
}

func wantOAuthError(t *testing.T, what string, got reply, status int, code string) {
	t.Helper()
	if got.status != status || decode[oauthError](got).Code != code {
		t.Errorf("%s: got HTTP %d %s, want %d %s", what, got.status, got.body, status, code)
	}
}

func TestTokenRefusals(t *testing.T) {
	s := start(t, false)
	for name, want := range map[string]string{
		"grant_type": "unsupported_grant_type", "code": "invalid_grant", "redirect_uri": "invalid_grant", "code_verifier": "invalid_grant",
	} {
		form := s.tokenForm(s.authorizeQuery("ana", ""))
		form.Set(name, "wrong")
		wantOAuthError(t, "wrong "+name, s.post(form, s.clientSecret), 400, want)
	}

	form := s.tokenForm(s.authorizeQuery("ana", ""))
	form.Set("client_id", clientID)
	wantOAuthError(t, "no secret", s.post(form, ""), 401, "invalid_client")
	wantOAuthError(t, "wrong secret", s.post(form, "wrong"), 401, "invalid_client")
	if got := s.post(form, s.clientSecret); got.status != http.StatusOK || got.header.Get("Cache-Control") != "no-store" {
		t.Errorf("a good request: got %+v", got)
	}
	wantOAuthError(t, "used code", s.post(form, s.clientSecret), 400, "invalid_grant")

	form = s.tokenForm(s.authorizeQuery("ana", ""))
	s.ahead.Store(int64(codeLife))
	wantOAuthError(t, "expired code", s.post(form, s.clientSecret), 400, "invalid_grant")
}

func TestPublicClientMustNameItself(t *testing.T) {
	s := start(t, true)
	form := s.tokenForm(s.authorizeQuery("ana", ""))
	wantOAuthError(t, "no client_id", s.post(form, ""), 401, "invalid_client")
	form.Set("client_id", clientID)
	if got := s.post(form, ""); got.status != http.StatusOK || s.Client().ClientSecret != "" {
		t.Errorf("got %+v", got)
	}
}

func TestGrantIsNarrowed(t *testing.T) {
	got := start(t, false).grant("ana", "patient/*.rs user/Condition.rs patient/Condition.cruds offline_access patient/Patient.read")
	if got.Scope != "launch patient/Patient.read" || got.IDToken != "" || got.Patient != "ana" {
		t.Errorf("got %+v", got)
	}
}
