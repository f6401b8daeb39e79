package sandbox

import (
	"html"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"
)

func TestPages(t *testing.T) {
	s := start(t, false)
	for _, test := range []struct {
		path   string
		status int
		want   []string
	}{
		{"/", 200, []string{"Ana &lt;b&gt;Rivera", "Born 04-Mar-1958", "Many results", "Name not recorded", "/sandbox/chart?patient=ben&amp;role=proxy", `/audit/">review the audit log`}},
		{"/chart?patient=ana&role=clinician", 200, []string{"Clinical chart", "Problems", "Asthma", "/sandbox/launch?patient=ana&amp;role=clinician"}},
		{"/chart?patient=ben&role=proxy", 200, []string{"Caregiver portal", "This excerpt is empty"}},
		{"/chart?patient=cy&role=proxy", 404, []string{"no patient with that id"}},
		{"/launch?patient=ana&role=admin", 400, []string{"clinician, patient or proxy"}},
	} {
		got := get(s.baseURL+test.path, "")
		if got.status != test.status || !strings.HasPrefix(got.header.Get("Content-Security-Policy"), "default-src 'none'") {
			t.Errorf("%s: got HTTP %d, %v", test.path, got.status, got.header)
		}
		for _, want := range append(test.want, "not for patient care") {
			if !strings.Contains(got.body, want) {
				t.Errorf("%s lacks %q", test.path, want)
			}
		}
	}
	if got := get(s.baseURL+"/sandbox.css", ""); got.status != http.StatusOK || !strings.HasPrefix(got.header.Get("Content-Type"), "text/css") {
		t.Errorf("the style sheet: got HTTP %d, %v", got.status, got.header)
	}
	if got := get(s.baseURL, "").header.Get("Location"); got != s.baseURL+"/" {
		t.Errorf("the bare base leads to %q", got)
	}
}

func TestChartFramesALaunch(t *testing.T) {
	s := start(t, false)
	chart := get(s.baseURL+"/chart?patient=ben&role=patient", "").body
	match := regexp.MustCompile(`<iframe id="app"[^>]* src="` + testApp + `/launch\?([^"]+)"`).FindStringSubmatch(chart)
	if match == nil {
		t.Fatalf("no frame in %s", chart)
	}
	frame := must(url.ParseQuery(html.UnescapeString(match[1])))
	query := s.authorizeQuery("ana", "")
	query["aud"], query["launch"] = frame["iss"], frame["launch"]
	if got := decode[tokenResponse](s.post(s.tokenForm(query), s.clientSecret)); got.Patient != "ben" || got.NeedPatientBanner {
		t.Errorf("got %+v, want ben with no banner needed", got)
	}
}
