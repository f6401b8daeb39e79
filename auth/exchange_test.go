package auth

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"
)

func TestClientAuthentication(t *testing.T) {
	for secret, want := range map[string]string{
		"":      `basic "":"", form "test-app":""`,
		"s+c/t": `basic "test-app":"s%2Bc%2Ft", form "":""`,
	} {
		p := newProvider(t)
		p.secret = secret
		_, err := p.exchange(t, func(claims object) http.HandlerFunc {
			return func(w http.ResponseWriter, r *http.Request) {
				id, password, _ := r.BasicAuth()
				got := fmt.Sprintf("basic %q:%q, form %q:%q", id, password, r.PostFormValue("client_id"), r.PostFormValue("client_secret"))
				if got != want {
					t.Errorf("got %s, want %s", got, want)
				}
				goodTokens(claims)(w, r)
			}
		})
		if err != nil {
			t.Error(err)
		}
	}
}

func exchangeChanged(t *testing.T, changes object) (*Grant, error) {
	return newProvider(t).exchange(t, func(claims object) http.HandlerFunc {
		return answer(http.StatusOK, with(tokens(signed(claims)), changes))
	})
}

func TestLooseTokenFields(t *testing.T) {
	before := time.Now()
	grant, err := exchangeChanged(t, object{"token_type": "bearer", "expires_in": "570", "scope": nil, "__vendor": object{"a": 1}})
	if err != nil {
		t.Fatal(err)
	}
	if life := 570 * time.Second; grant.Expires.Before(before.Add(life)) || grant.Expires.After(time.Now().Add(life)) {
		t.Errorf("expires at %v, want 570 s after the exchange", grant.Expires)
	}
	if grant.AccessToken() != testToken || grant.Patient != "p1" || !strings.Contains(grant.Scope, "patient/Condition.rs") {
		t.Errorf("got %+v", grant)
	}
	for flag, want := range map[any]bool{true: true, false: false, "true": true, "False": false, nil: true, 0: true} {
		grant, err := exchangeChanged(t, object{"need_patient_banner": flag})
		if err != nil || grant.NeedPatientBanner != want {
			t.Errorf("need_patient_banner %#v: got %+v, %v", flag, grant, err)
		}
	}
}

func TestAnUnusualLifeDoesNotCostTheToken(t *testing.T) {
	for given, want := range map[any]time.Duration{569.9: 570 * time.Second, "570.0": 570 * time.Second, "": 0, "soon": 0, "NaN": 0, false: 0, 1e30: 0} {
		before := time.Now()
		grant, err := exchangeChanged(t, object{"expires_in": given})
		if err != nil {
			t.Fatalf("expires_in %#v: %v", given, err)
		}
		if grant.Expires.IsZero() != (want == 0) || want != 0 && (grant.Expires.Before(before.Add(want)) || grant.Expires.After(time.Now().Add(want))) {
			t.Errorf("expires_in %#v: ends at %v", given, grant.Expires)
		}
	}
}

func TestJSONLabelledAsTextWithANumericPatient(t *testing.T) {
	grant, err := newProvider(t).exchange(t, func(claims object) http.HandlerFunc {
		body := must(json.Marshal(with(tokens(signed(claims)), object{"patient": int64(9007199254740993)})))
		return func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Type", "text/plain")
			_, _ = w.Write(append([]byte("\ufeff"), body...))
		}
	})
	if err != nil || grant.Patient != "9007199254740993" {
		t.Errorf("got %+v, %v", grant, err)
	}
}

func TestGrantHidesItsToken(t *testing.T) {
	grant := must(exchangeChanged(t, nil))
	text := string(must(json.Marshal(grant)))
	for _, verb := range []string{"%v", "%+v", "%#v", "%s", "%q"} {
		text += fmt.Sprintf(verb, grant) + fmt.Sprintf(verb, *grant)
	}
	if strings.Contains(text, testToken) {
		t.Errorf("the token is in %s", text)
	}
}

func TestTokenEndpointFailures(t *testing.T) {
	for _, test := range []struct {
		endpoint   http.HandlerFunc
		status     int
		code, want string
	}{
		{answer(400, object{"error": "invalid_grant", "error_description": "code-1 for Rivera"}), 403, "ehr_refused", "invalid_grant"},
		{answer(500, object{"error": "invalid_client"}), 403, "ehr_refused", "client id and secret"},
		{answer(400, object{"error": "No access to Rivera"}), 403, "ehr_refused", "unreadable error code"},
		{answer(503, object{"error": "temporarily_unavailable"}), 502, "ehr_failed", "temporarily_unavailable"},
		{answer(503, object{"error": "upstream_unavailable"}), 502, "ehr_failed", "HTTP 503"},
		{func(w http.ResponseWriter, _ *http.Request) {
			http.Error(w, "<p>Rivera</p>", http.StatusGatewayTimeout)
		}, 502, "ehr_failed", "HTTP 504"},
		{func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }, 502, "ehr_failed", "could not be reached"},
		{answer(200, object{"patient": "Rivera"}), 502, "ehr_failed", "no access token"},
		{answer(200, with(tokens(""), object{"padding": strings.Repeat("x", 1<<20)})), 502, "ehr_failed", "could not be read"},
		{answer(200, with(tokens(""), object{"token_type": "DPoP"})), 502, "ehr_failed", "other than Bearer"},
		{http.RedirectHandler("/elsewhere", http.StatusTemporaryRedirect).ServeHTTP, 502, "ehr_failed", "HTTP 307"},
	} {
		t.Run(test.want, func(t *testing.T) {
			p := newProvider(t)
			_, err := p.exchange(t, func(object) http.HandlerFunc { return test.endpoint })
			wantError(t, err, test.status, test.code, test.want)
			if sent := p.count(tokenPath) + p.count("/elsewhere"); sent != 1 {
				t.Errorf("the code was sent %d times", sent)
			}
		})
	}
}

func TestUnusableCallbacks(t *testing.T) {
	p := newProvider(t)
	_, saved, err := p.authorize(t)
	if err != nil {
		t.Fatal(err)
	}
	for _, test := range []struct {
		query      url.Values
		status     int
		code, want string
	}{
		{url.Values{"error": {"access_denied"}, "error_description": {"Rivera"}, "code": {"code-1"}}, 403, "ehr_refused", "access_denied"},
		{url.Values{"error": {"server_error"}}, 502, "ehr_failed", "server_error"},
		{url.Values{"code": {"code-1"}, "iss": {p.URL + "/other"}}, 403, "wrong_issuer", "another issuer"},
		{url.Values{}, 400, "bad_request", "code parameter"},
		{url.Values{"code": {"code-1", "code-2"}}, 400, "bad_request", "code parameter"},
		{url.Values{"code": {strings.Repeat("x", maxCodeLength+1)}}, 400, "bad_request", "code parameter"},
	} {
		_, err := p.client().Exchange(t.Context(), saved, test.query)
		wantError(t, err, test.status, test.code, test.want)
	}
	if p.count(tokenPath) != 0 {
		t.Error("the token endpoint was called")
	}
}
