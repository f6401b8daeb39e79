package sandbox

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
)

func TestFHIRAccess(t *testing.T) {
	s := start(t, false)
	const scope = "patient/Patient.r patient/Condition.read patient/Observation.rs patient/Procedure.s"
	ana, ben := s.grant("ana", scope).AccessToken, s.grant("ben", scope).AccessToken
	for _, test := range []struct {
		token, path string
		status      int
		want        string
	}{
		{ana, "/Condition/c1", 200, "Asthma"},
		{ben, "/Condition/c1", 200, "Gout"},
		{ben, "/Condition?patient=Patient/ben", 200, "Gout"},
		{ana, "/Procedure?patient=ana", 200, `"total":0`},
		{ana, "/Observation?patient=ana&_offset=9223372036854775807", 200, `"total":120`},
		{"", "/Patient/ana", 401, "login"},
		{"invented", "/Patient/ana", 401, "login"},
		{ana, "/Patient/ben", 404, "not-found"},
		{ana, "/Condition?patient=ben", 403, "another patient"},
		{ana, "/Medication/m1", 403, "forbidden"},
		{ana, "/Patient?patient=ana", 403, "forbidden"},
		{ana, "/Procedure/p1", 403, "forbidden"},
		{ben, "/Observation?patient=ben", 403, "forbidden"},
		{ana, "/Condition", 400, "one patient parameter"},
		{ana, "/Condition?patient=ana&_count=-1", 400, "_count"},
		{ana, "/Patient/ana/$everything", 404, "not-supported"},
	} {
		got := get(s.fhirURL()+test.path, test.token)
		isOutcome := decode[outcome](got).Type == "OperationOutcome"
		if got.status != test.status || !strings.Contains(got.body, test.want) || isOutcome != (test.status != 200) {
			t.Errorf("%s: got HTTP %d %s", test.path, got.status, got.body)
		}
	}
	if got := send(must(http.NewRequest(http.MethodDelete, s.fhirURL()+"/Condition/c1", nil))); got.status != http.StatusMethodNotAllowed {
		t.Errorf("a write: got HTTP %d", got.status)
	}
	s.ahead.Store(int64(s.tokens.life))
	if got := get(s.fhirURL()+"/Patient/ana", ana); got.status != http.StatusUnauthorized {
		t.Errorf("an expired token: got HTTP %d", got.status)
	}
}

// pages follows next links, and returns each page's entries as "mode Type/id".
func (s *running) pages(path, token string) [][]string {
	var pages [][]string
	for next := s.fhirURL() + path; next != ""; {
		page := decode[bundle](get(next, token))
		var entries []string
		for _, e := range page.Entries {
			entries = append(entries, e.Search.Mode+" "+strings.TrimPrefix(e.FullURL, s.fhirURL()+"/"))
		}
		pages, next = append(pages, entries), ""
		for _, l := range page.Links {
			if l.Relation == "next" {
				next = l.URL
			}
		}
	}
	return pages
}

func TestPaging(t *testing.T) {
	s := start(t, false)
	token := s.grant("ana", "patient/Observation.rs").AccessToken
	for count, want := range map[string][]int{"": {50, 50, 20}, "&_count=1000": {50, 50, 20}, "&_count=40": {40, 40, 40}, "&_count=0": {0}} {
		var sizes []int
		pages := s.pages("/Observation?patient=ana"+count, token)
		for _, page := range pages {
			sizes = append(sizes, len(page))
		}
		if !slices.Equal(sizes, want) {
			t.Errorf("%q: page sizes %v, want %v", count, sizes, want)
		}
		for i, got := range slices.Concat(pages...) {
			if got != fmt.Sprint("match Observation/o", i) {
				t.Fatalf("%q: entry %d is %s", count, i, got)
			}
		}
	}
}

func TestIncludeMedication(t *testing.T) {
	s := start(t, false)
	const scope = "patient/MedicationRequest.rs patient/MedicationStatement.rs patient/Condition.rs"
	without, with := s.grant("ana", scope).AccessToken, s.grant("ana", scope+" patient/Medication.r").AccessToken
	const requests = "/MedicationRequest?patient=ana&_include=MedicationRequest:medication"
	const statements = "/MedicationStatement?patient=ana&_include=MedicationStatement:medication"
	for _, test := range []struct{ path, token, want string }{
		{requests, with, "[[match MedicationRequest/r1 match MedicationRequest/r2 match MedicationRequest/r3 include Medication/m1]]"},
		{requests + "&_count=1", with,
			"[[match MedicationRequest/r1 include Medication/m1] [match MedicationRequest/r2 include Medication/m1] [match MedicationRequest/r3]]"},
		{statements, with, "[[match MedicationStatement/s1 include Medication/m1]]"},
		{statements, without, "[[match MedicationStatement/s1]]"},
		{"/MedicationStatement?patient=ana", with, "[[match MedicationStatement/s1]]"},
	} {
		if got := fmt.Sprint(s.pages(test.path, test.token)); got != test.want {
			t.Errorf("%s: got %s", test.path, got)
		}
	}
}
