package launch

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/smartapp/smartapp/auth"
)

func TestLaunch(t *testing.T) {
	users := map[Role]string{Clinician: "Practitioner/sandbox-clinician", Patient: "Patient/ana", Proxy: "RelatedPerson/caregiver-of-ana"}
	wantScope := "launch openid fhirUser online_access patient/Patient.rs patient/Condition.rs patient/MedicationRequest.rs " +
		"patient/MedicationStatement.rs patient/MedicationDispense.rs patient/Medication.rs patient/AllergyIntolerance.rs patient/Observation.rs " +
		"patient/DiagnosticReport.rs patient/Immunization.rs patient/Procedure.rs patient/Encounter.rs"
	for _, public := range []bool{true, false} {
		w := newWorld(t, options{publicClient: public})
		for role, user := range users {
			t.Run(fmt.Sprintf("%s, public client %t", role, public), func(t *testing.T) {
				l := w.browser().visit(w.startURL("ana", role)).wantPatient(t, "ana")
				if l.Role != role || l.User != user || l.Issuer != w.ehr.URL+"/fhir" || l.Scope != wantScope || !l.NeedPatientBanner {
					t.Errorf("got %+v", l)
				}
			})
		}
	}
}

func TestRefusedLaunchMakesNoRequest(t *testing.T) {
	w := newWorld(t, options{})
	issuer := w.ehr.URL + "/fhir"
	for _, test := range []struct {
		query      url.Values
		status     int
		code, want string
	}{
		{url.Values{"iss": {w.ehr.URL}, "launch": {"x"}}, 403, "unknown_issuer", "unknown issuer"},
		{url.Values{"iss": {issuer + "/other"}, "launch": {"x"}}, 403, "unknown_issuer", "unknown issuer"},
		{url.Values{"iss": {issuer + "?a=b"}, "launch": {"x"}}, 403, "unknown_issuer", "unknown issuer"},
		{url.Values{"launch": {"x"}}, 400, "bad_request", "iss parameter is missing"},
		{url.Values{"iss": {issuer, w.ehr.URL}, "launch": {"x"}}, 400, "bad_request", "more than once"},
		{url.Values{"iss": {issuer}}, 400, "bad_request", "launch parameter is missing"},
		{url.Values{"iss": {issuer}, "launch": {strings.Repeat("x", 8193)}}, 400, "bad_request", "longer than 8192"},
	} {
		got := w.browser().visit(w.app.URL + "/launch?" + test.query.Encode())
		got.wantRefusal(t, test.status, test.code, test.want)
		if got.header.Get("Set-Cookie") != "" {
			t.Errorf("%s: a refused launch set a cookie", test.want)
		}
	}
	if n := w.ehrRequests.Load(); n != 0 {
		t.Errorf("the EHR got %d requests", n)
	}
}

// clone returns a browser that has b's cookies for the address.
func (w *world) clone(b *browser, address string) *browser {
	u, twin := must(url.Parse(address)), w.browser()
	twin.Jar.SetCookies(u, b.Jar.Cookies(u))
	return twin
}

func TestStateWorksOnce(t *testing.T) {
	w := newWorld(t, options{})
	b := w.browser()
	callback := b.until("/callback", w.startURL("ana", Clinician))
	twin := w.clone(b, callback)
	b.visit(callback).wantPatient(t, "ana")
	b.visit(callback).wantRefusal(t, 400, "used_state", "already used")
	twin.visit(callback).wantRefusal(t, 400, "used_state", "already used")
	b.visit(w.app.URL+"/callback?code=x&state=invented").wantRefusal(t, 400, "used_state", "unknown")
	b.visit(w.app.URL+"/callback?code=x").wantRefusal(t, 400, "bad_request", "state parameter is missing")
	if left := b.Jar.Cookies(must(url.Parse(callback))); len(left) != 0 {
		t.Errorf("the attempt's cookie is still there: %v", left)
	}
}

func TestConcurrentCallbacks(t *testing.T) {
	w := newWorld(t, options{})
	b := w.browser()
	callback := b.until("/callback", w.startURL("ana", Clinician))
	results := make([]result, 12)
	var wg sync.WaitGroup
	for i := range results {
		twin := w.clone(b, callback)
		wg.Go(func() { results[i] = twin.visit(callback) })
	}
	wg.Wait()
	opened := 0
	for _, r := range results {
		if r.Launch != nil {
			opened++
		} else {
			r.wantRefusal(t, 400, "used_state", "already used")
		}
	}
	if opened != 1 || w.tokenRequests.Load() != 1 {
		t.Errorf("%d launches from %d token requests, want one of each", opened, w.tokenRequests.Load())
	}
}

func TestOtherBrowser(t *testing.T) {
	w := newWorld(t, options{})
	owner, other := w.browser(), w.browser()
	callback := owner.until("/callback", w.startURL("ana", Clinician))
	other.until("/callback", w.startURL("ben", Clinician))
	other.visit(callback).wantRefusal(t, 403, "other_browser", "another browser")

	u := must(url.Parse(callback))
	other.Jar.SetCookies(u, []*http.Cookie{{Name: owner.Jar.Cookies(u)[0].Name, Value: u.Query().Get("state")}})
	other.visit(callback).wantRefusal(t, 403, "other_browser", "another browser")

	l := owner.visit(callback).wantPatient(t, "ana")
	other.visit(w.launchURL(l.ID)).wantRefusal(t, 403, "other_browser", "another browser")
}

func TestTwoChartsInOneBrowser(t *testing.T) {
	w := newWorld(t, options{})
	b := w.browser()
	first := b.until("/callback", w.startURL("ana", Clinician))
	second := b.until("/callback", w.startURL("ben", Proxy))
	ben := b.visit(second).wantPatient(t, "ben")
	ana := b.visit(first).wantPatient(t, "ana")
	b.visit(w.launchURL(ben.ID)).wantPatient(t, "ben")
	b.visit(w.launchURL(ana.ID)).wantPatient(t, "ana")

	thief := w.browser()
	thief.Jar.SetCookies(must(url.Parse(w.launchURL(ana.ID))), b.Jar.Cookies(must(url.Parse(w.launchURL(ben.ID)))))
	thief.visit(w.launchURL(ana.ID)).wantRefusal(t, 403, "other_browser", "another browser")
	b.visit(w.launchURL("unknown")).wantRefusal(t, 404, "launch_ended", "never existed")
}

func TestCookieAttributes(t *testing.T) {
	for https, wantSameSite := range map[bool]http.SameSite{true: http.SameSiteNoneMode, false: http.SameSiteLaxMode} {
		w := newWorld(t, options{https: https})
		b := w.browser()
		begun := b.step(b.until("/launch", w.startURL("ana", Patient)))
		completed := b.step(b.until("/callback", begun.header.Get("Location")))
		l := b.visit(completed.header.Get("Location")).wantPatient(t, "ana")

		var paths []string
		for _, line := range append(begun.header["Set-Cookie"], completed.header["Set-Cookie"]...) {
			c := must(http.ParseSetCookie(line))
			paths = append(paths, c.Path)
			if !c.HttpOnly || c.Secure != https || c.Partitioned != https || c.SameSite != wantSameSite || c.MaxAge == 0 || c.Domain != "" {
				t.Errorf("https %t: got %s", https, line)
			}
		}
		if got, want := strings.Join(paths, " "), "/callback /callback /l/"+l.ID+"/"; got != want {
			t.Errorf("cookie paths are %s, want %s", got, want)
		}
	}
}

func setField(name, value string) options {
	return options{editTokens: func(fields map[string]json.RawMessage) {
		fields[name] = []byte(value)
		delete(fields, "refresh_token")
	}}
}

func TestALaunchWithNoRefreshTokenEndsWithItsAccessToken(t *testing.T) {
	for expiresIn, life := range map[string]time.Duration{"570": 570 * time.Second, "86400": 8 * time.Hour, "null": time.Hour} {
		w := newWorld(t, setField("expires_in", expiresIn))
		b := w.browser()
		before := time.Now()
		l := b.visit(w.startURL("ana", Clinician)).wantPatient(t, "ana")
		if l.Expires.Before(before.Add(life-time.Second)) || l.Expires.After(time.Now().Add(life)) {
			t.Errorf("expires_in %s: ends at %v, want %v after the launch", expiresIn, l.Expires, life)
		}
		w.ahead.Store(int64(life / 2))
		b.visit(w.launchURL(l.ID)).wantPatient(t, "ana")
		w.ahead.Store(int64(life))
		b.visit(w.launchURL(l.ID)).wantRefusal(t, 404, "launch_ended", "expired")
	}
}

func TestStateExpires(t *testing.T) {
	w := newWorld(t, options{})
	b := w.browser()
	callback := b.until("/callback", w.startURL("ana", Clinician))
	w.ahead.Store(int64(10 * time.Minute))
	b.visit(callback).wantRefusal(t, 400, "used_state", "expired")
}

func TestUnusableGrants(t *testing.T) {
	for _, test := range []struct {
		field, value string
		status       int
		code, want   string
	}{
		{"patient", "null", 400, "no_patient", "named no patient"},
		{"patient", `"../Group/1"`, 400, "no_patient", "not a FHIR id"},
		{"id_token", "null", 403, "bad_id_token", "id_token is missing"},
		{"expires_in", "-5", 502, "ehr_failed", "already expired"},
	} {
		w := newWorld(t, setField(test.field, test.value))
		w.browser().visit(w.startURL("ana", Clinician)).wantRefusal(t, test.status, test.code, test.want)
	}
}

func TestEHRRefusals(t *testing.T) {
	w := newWorld(t, options{})
	b := w.browser()
	start := b.until("/launch", w.startURL("ana", Clinician))
	b.visit(start).wantPatient(t, "ana")
	w.browser().visit(start).wantRefusal(t, 403, "ehr_refused", "invalid_request")

	authorize := b.until("/auth/authorize", w.startURL("ana", Clinician))
	b.visit(strings.Replace(authorize, "+fhirUser", "", 1)).wantRefusal(t, 403, "unknown_user", "no fhirUser")

	w.ehr.Close()
	w.manager = must(New(w.config)) // with no discovery remembered
	b.visit(start).wantRefusal(t, 502, "ehr_failed", "could not be read")
}

func TestStoreFailureIsNotARefusal(t *testing.T) {
	w := newWorld(t, options{})
	b := w.browser()
	l := b.visit(w.startURL("ana", Clinician)).wantPatient(t, "ana")
	callback := b.until("/callback", w.startURL("ana", Clinician))
	_ = w.db.Close()
	for _, address := range []string{w.startURL("ana", Clinician), callback, w.launchURL(l.ID)} {
		if got := b.visit(address); got.status != http.StatusServiceUnavailable {
			t.Errorf("%s: got HTTP %d, refusal %v", address, got.status, got.Refusal)
		}
	}
}

func TestReplicasShareLaunches(t *testing.T) {
	w := newWorld(t, options{})
	b := w.browser()
	r := httptest.NewRequest(http.MethodGet, b.until("/callback", w.startURL("ana", Clinician)), nil)
	r.AddCookie(b.Jar.Cookies(r.URL)[0])
	recorded := httptest.NewRecorder()
	l, cookie, err := must(New(w.config)).Complete(recorded, r)
	if err != nil {
		t.Fatal(err)
	}
	if set := strings.Join(recorded.Header().Values("Set-Cookie"), "\n"); strings.Contains(set, cookie.Value) {
		t.Errorf("Complete set the launch's cookie itself: %s", set)
	}
	r.AddCookie(cookie)
	if _, err := w.manager.Open(r, l.ID); err != nil {
		t.Errorf("the first replica: %v", err)
	}
	if _, err := must(New(Config{PublicURL: w.app.URL, Store: w.db})).Open(r, l.ID); err == nil {
		t.Error("the launch still opens after its EHR was removed")
	}
}

func TestBadConfig(t *testing.T) {
	db := newWorld(t, options{}).db
	ehr := auth.EHR{Issuer: "https://ehr.example.org/fhir", ClientID: "app"}
	twice := []auth.EHR{ehr, {Issuer: ehr.Issuer + "/", ClientID: "other"}}
	for want, cfg := range map[string]Config{
		"must be absolute":                {PublicURL: "app.example.org", Store: db},
		"no path":                         {PublicURL: "https://app.example.org/app", Store: db},
		"need a store":                    {PublicURL: "https://app.example.org"},
		"redirect URI must use https":     {PublicURL: "http://app.example.org", EHRs: []auth.EHR{ehr}, Store: db},
		"EHR 1: the client id is missing": {PublicURL: "https://app.example.org", EHRs: []auth.EHR{{Issuer: ehr.Issuer}}, Store: db},
		"is listed twice":                 {PublicURL: "https://app.example.org/", EHRs: twice, Store: db},
	} {
		if _, err := New(cfg); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
