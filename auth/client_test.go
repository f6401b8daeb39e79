package auth

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestNewClient(t *testing.T) {
	for issuer, want := range map[string]string{
		"https://ehr.example.org/fhir/R4/":      "",
		"http://127.0.0.1:9000/fhir":            "",
		"http://[::1]:9000":                     "",
		"http://localhost/fhir":                 "",
		"http://ehr.example.org/fhir":           "must use https",
		"http://127.0.0.1.example.org/fhir":     "must use https",
		"ehr.example.org/fhir":                  "absolute",
		"":                                      "absolute",
		"https://me:hunter2@ehr.example.org/r4": "no user name or password",
		"https://ehr.example.org/fhir?tenant=1": "no query",
	} {
		_, err := NewClient(EHR{Issuer: issuer, ClientID: testClientID}, testRedirect)
		if (err == nil) != (want == "") || err != nil && (!strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2")) {
			t.Errorf("issuer %q: got %v, want %q", issuer, err, want)
		}
	}
	if _, err := NewClient(EHR{Issuer: "https://ehr.example.org"}, testRedirect); err == nil {
		t.Error("accepted a registration with no client id")
	}
}

func TestAuthorizeURL(t *testing.T) {
	p := newProvider(t)
	first, _, err := p.authorize(t)
	if err != nil {
		t.Fatal(err)
	}
	second, _, _ := p.authorize(t)
	query := first.Query()
	for _, name := range []string{"nonce", "code_challenge"} {
		if len(query.Get(name)) < 26 || query.Get(name) == second.Query().Get(name) {
			t.Errorf("%s %q is short or repeated", name, query.Get(name))
		}
		query.Del(name)
	}
	want := url.Values{
		"response_type": {"code"}, "client_id": {testClientID}, "redirect_uri": {testRedirect},
		"state": {"state-1"}, "aud": {p.URL + "/fhir/R4"}, "launch": {"a+b/c="}, "code_challenge_method": {"S256"},
		"scope": {"launch openid fhirUser patient/Patient.rs patient/Condition.rs"},
	}
	if diff := cmp.Diff(want, query); diff != "" {
		t.Error(diff)
	}
}

func TestScopesAreV1UnlessV2IsOffered(t *testing.T) {
	p := newProvider(t)
	p.route(smartPath, answer(http.StatusOK, with(p.smart(), object{"capabilities": nil})))
	address, _, err := p.authorize(t)
	if got := address.Query().Get("scope"); err != nil || got != "launch openid fhirUser patient/Patient.read patient/Condition.read" {
		t.Errorf("scope %q, error %v", got, err)
	}
}

func TestMayRead(t *testing.T) {
	for granted, want := range map[string]bool{
		"launch patient/Patient.read": true, "user/Patient.Read": true, "Patient.search": true, "patient/*.*": true, "user/*.cruds": true,
		"patient/Patient.r": true, "patient/Patient.s": true, "patient/Patient.rs?category=a": true,
		"": false, "openid launch/patient": false, "patient/Patient.write": false, "patient/Patient.cud": false, "patient/Condition.rs": false,
	} {
		if MayRead(granted, "Patient") != want {
			t.Errorf("%q: want %t", granted, want)
		}
	}
}

func TestConsentIsPromptedOnlyForOfflineAccess(t *testing.T) {
	p := newProvider(t)
	for scope, want := range map[string]string{offlineAccess: "consent", onlineAccess: ""} {
		ehr := EHR{Issuer: p.URL + "/fhir/R4", ClientID: testClientID, Options: &Options{RefreshScope: scope, PromptConsent: true}}
		address, _, err := must(NewClient(ehr, testRedirect)).Authorize(t.Context(), Request{Refresh: true})
		if got := must(url.Parse(address)).Query().Get("prompt"); err != nil || got != want {
			t.Errorf("%s: prompt=%q, %v", scope, got, err)
		}
	}
}
