package server

import (
	"net/http"
	"net/url"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/smartapp/smartapp/internal/sandbox"
)

const routeTable = "testdata/routes.txt"

// visitor sends all that they hold to every address, whatever path a cookie was set for.
type visitor struct {
	name, launch string
	credential   string
	// hidden is what no answer to them may hold.
	hidden []string
}

func cookieHeader(t *testing.T, u *user, address string) string {
	parsed, err := url.Parse(address)
	must(t, err)
	var pairs []string
	for _, cookie := range u.client.Jar.Cookies(parsed) {
		pairs = append(pairs, cookie.String())
	}
	return "Cookie: " + strings.Join(pairs, "; ")
}

// visitors are in the order of the table's columns. The summary is a flagged draft in the clinician's launch.
func (s *site) visitors() (all []visitor, summary string) {
	launched := func(name, patient, role string, hidden ...string) visitor {
		u, page := s.launch(patient, role)
		if name == "clinician" {
			summary = u.post(page.url+"summaries", `{"audience":"patient"}`).summary().ID
			u.post(page.url+"flags", `{"summary":"`+summary+`","sentence":0,"reason":"Wrong"}`).want(http.StatusNoContent)
		}
		return visitor{name, path.Base(page.url), cookieHeader(s.t, u, page.url), hidden}
	}
	record := []string{"Maren", "methotrexate", "sertraline", "nodule"}
	clinician, other := launched("clinician", "lindqvist", "clinician"), launched("other", "rivera", "clinician", record...)
	other.launch = launched("colleague", "lindqvist", "clinician").launch
	auditor := s.newUser()
	auditor.get(auditor.get(s.url+"/audit/sign-in").url + "&account=" + sandbox.AuditorSubject).want(http.StatusOK)
	return []visitor{
		{"nobody", other.launch, "Cookie: ", record}, other, clinician,
		launched("patient", "lindqvist", "patient", "nodule"), launched("proxy", "lindqvist", "proxy", "nodule", "sertraline", "depressi", "PHQ"),
		{"api-key", other.launch, "Authorization: Bearer " + testKey, record},
		{"auditor-key", other.launch, "Authorization: Bearer " + auditorKey, nil},
		{"auditor", other.launch, cookieHeader(s.t, auditor, s.url+"/audit/"), nil},
	}, summary
}

func TestEveryRouteAgainstEveryRole(t *testing.T) {
	s := newSite(t, setup{auditors: true})
	table, err := os.ReadFile(routeTable)
	must(t, err)
	covered := map[string]bool{}
	for _, route := range s.engine.Routes() {
		covered[route.Method+" "+route.Path] = false
	}
	visitors, summary := s.visitors()
	client := &user{t: t, client: &http.Client{CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}}
	for line := range strings.Lines(string(table)) {
		row := strings.Fields(line)
		if len(row) == 0 || strings.HasPrefix(line, "#") {
			continue
		}
		if len(row) < 2+len(visitors) {
			t.Fatalf("this row needs a method, a route and %d statuses: %s", len(visitors), line)
		}
		method, address, statuses, sample := row[0], row[1], row[2:], slices.Concat(row[2+len(visitors):], []string{"-"})
		route := method + " " + address
		if _, served := covered[route]; !served {
			t.Errorf("%s is in %s, and is no route", route, routeTable)
		}
		if covered[route] = true; sample[0] != "-" {
			address = sample[0]
		}
		body, kind := strings.Join(sample[min(1, len(sample)-1):len(sample)-1], " "), "application/x-www-form-urlencoded"
		if strings.HasPrefix(body, "{") {
			kind = "application/json"
		}
		for i, v := range visitors {
			fill := strings.NewReplacer(":launch", v.launch, "{launch}", v.launch, "{summary}", summary, "{ehr}", url.QueryEscape(s.config.EHRs[0].Base()))
			got := client.send(method, s.url+fill.Replace(address), fill.Replace(body), v.credential, "Content-Type: "+kind)
			if strconv.Itoa(got.status) != statuses[i] {
				t.Errorf("%s gave %s status %d, not %s", route, v.name, got.status, statuses[i])
			}
			lacks(t, got.body, v.hidden...)
			checkHeaders(t, route, got.header)
		}
		if strings.HasSuffix(route, "/sign-out") {
			visitors, summary = s.visitors()
		}
	}
	for route, hasRow := range covered {
		if !hasRow {
			t.Errorf("%s has no row in %s", route, routeTable)
		}
	}
}

func checkHeaders(t *testing.T, route string, header http.Header) {
	t.Helper()
	policy := header.Get("Content-Security-Policy")
	if !strings.HasPrefix(policy, "default-src 'none';") || strings.Contains(policy, "unsafe") || header.Get("X-Content-Type-Options") != "nosniff" {
		t.Errorf("%s has no strict policy: %v", route, header)
	}
	if header.Get("Cache-Control") != "no-store" && !strings.HasSuffix(route, "jwks.json") {
		t.Errorf("%s may be stored: %v", route, header)
	}
}
