package launch

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"
)

const testToken = "access-token-1234"

func TestTokenStaysOnItsOrigin(t *testing.T) {
	other := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { t.Error("another origin got a request") }))
	defer other.Close()
	ehr := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if got := r.Header.Get("Authorization"); got != "Bearer "+testToken {
			t.Errorf("%s came with Authorization %q", r.URL, got)
		}
		if target := r.URL.Query().Get("to"); target != "" {
			http.Redirect(w, r, target, http.StatusFound)
		}
	}))
	defer ehr.Close()

	client := launchAt(ehr.URL + "/fhir").Client()
	for address, want := range map[string]error{
		ehr.URL + "/fhir/Patient/1":                           nil,
		ehr.URL + "/fhir?to=/pages/2":                         nil,
		other.URL + "/fhir/Patient/1":                         errOtherOrigin,
		ehr.URL + "/fhir?to=" + other.URL:                     errOtherOrigin,
		strings.Replace(ehr.URL, "http", "https", 1):          errOtherOrigin,
		strings.Replace(ehr.URL, "127.0.0.1", "localhost", 1): errOtherOrigin,
	} {
		resp, err := client.Get(address)
		if err == nil {
			resp.Body.Close()
		}
		if !errors.Is(err, want) {
			t.Errorf("%s: got %v, want %v", address, err, want)
		}
	}
}

func launchAt(issuer string) *Launch {
	rec := launchRecord{Issuer: issuer, AccessToken: testToken}
	return (&Manager{now: time.Now}).launch("id", rec, rec.firstAccess(), time.Now())
}

func TestLaunchHidesItsToken(t *testing.T) {
	l := launchAt("https://ehr.example.org")
	text := string(must(json.Marshal(l)))
	for _, verb := range []string{"%v", "%+v", "%#v", "%s", "%q"} {
		text += fmt.Sprintf(verb, l) + fmt.Sprintf(verb, *l) + fmt.Sprintf(verb, l.Client())
	}
	if strings.Contains(text, testToken) {
		t.Errorf("the token is in %s", text)
	}
}
