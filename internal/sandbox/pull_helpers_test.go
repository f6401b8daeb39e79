package sandbox

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
)

// Epic's ids run far past the 64 characters that FHIR allows.
var (
	idaID  = "ida" + strings.Repeat("x.Y-", 32)
	drugID = "drug" + strings.Repeat("z-", 42)
)

func idas(resourceType, id, fields string) json.RawMessage {
	return raw(resourceType, id, fmt.Sprintf(`,"subject":{"reference":"Patient/%s"}%s`, idaID, fields))
}

func inCategories(codes ...string) string {
	return `,"category":[{"coding":[{"code":"` + strings.Join(codes, `"}]},{"coding":[{"code":"`) + `"}]}]`
}

// ida has one allergy, two medicines, one condition and 62 observations.
func ida() Patient {
	const result = `,"status":"final","code":{"text":"Potassium"},"effectiveDateTime":"2024-01-02","valueQuantity":{"value":4,"unit":"mmol/L"}`
	p := Patient{ID: idaID, Resources: []json.RawMessage{
		raw("Patient", idaID, `,"gender":"female","birthDate":"1960-01-01"`),
		raw("AllergyIntolerance", "a", `,"patient":{"reference":"Patient/`+idaID+`"},"code":{"text":"Penicillin"}`),
		raw("Medication", drugID, `,"code":{"text":"Warfarin"}`),
		idas("MedicationRequest", "order", `,"status":"active","intent":"order","medicationReference":{"reference":"Medication/`+drugID+`"}`),
		idas("MedicationRequest", "home", `,"status":"active","intent":"plan","reportedBoolean":true,"medicationReference":{"reference":"#m"},`+
			`"contained":[{"resourceType":"Medication","id":"m","code":{"text":"Aspirin"}}]`),
		idas("Condition", "c", `,"code":{"text":"Asthma"}`+inCategories("problem-list-item")),
		idas("Observation", "both", result+inCategories("laboratory", "vital-signs")),
		idas("Observation", "score", result+inCategories("survey")),
	}}
	for i := range 60 {
		p.Resources = append(p.Resources, idas("Observation", fmt.Sprint("lab", i), result+inCategories("laboratory")))
	}
	return p
}

// quirky is a running sandbox with quirks, and the app's view of its FHIR server.
type quirky struct {
	*EHR
	t        *testing.T
	patient  Patient
	quirks   FHIRQuirks
	settings fhir.SearchSettings
	client   *http.Client
	// before sees each request first, and reports whether it has answered.
	before func(http.ResponseWriter, *http.Request) bool
	server *fhir.Server

	mu        sync.Mutex
	asked     []string
	refreshes atomic.Int32
}

func startQuirky(t *testing.T, q FHIRQuirks, patients ...Patient) *quirky {
	t.Parallel()
	if len(patients) == 0 {
		patients = []Patient{ida()}
	}
	s := &quirky{t: t, patient: patients[0], quirks: q}
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s.mu.Lock()
		s.asked = append(s.asked, r.URL.RequestURI())
		handler := s.WithFHIRQuirks(s.quirks)
		s.mu.Unlock()
		if s.before == nil || !s.before(w, r) {
			handler.ServeHTTP(w, r)
		}
	}))
	s.EHR = must(New(Config{BaseURL: "http://" + server.Listener.Addr().String() + "/ehr", AppURL: testApp, Patients: patients}))
	server.Start()
	t.Cleanup(server.Close)
	return s
}

func (s *quirky) Token(context.Context) (string, error) {
	var granted scopes
	for _, listed := range listingWithout(nil).Rest[0].Resources {
		granted = append(granted, "patient/"+listed.Type+".rs")
	}
	return s.tokens.issue(access{patient: s.byID[s.patient.ID], scopes: granted}, s.now()), nil
}

func (s *quirky) Refresh(ctx context.Context, _ string) (string, error) {
	s.refreshes.Add(1)
	return s.Token(ctx)
}

func (s *quirky) pullWith(tokens fhir.TokenSource) (*fhir.Record, fhir.PullReport, error) {
	s.mu.Lock()
	if s.asked = nil; s.server == nil {
		s.server = must(fhir.NewServer(s.fhirURL(), s.settings))
	}
	s.mu.Unlock()
	return s.server.Pull(s.t.Context(), s.patient.ID, fhir.PullOptions{Client: s.client, Tokens: tokens})
}

// requests counts those of the last pull that hold every one of the parts.
func (s *quirky) requests(parts ...string) int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(slices.DeleteFunc(slices.Clone(s.asked), func(uri string) bool {
		return slices.ContainsFunc(parts, func(part string) bool { return !strings.Contains(uri, part) })
	}))
}

// pulled is what a pull should give, as its reader sees it in the chart.
type pulled struct {
	counts  string // of allergies, medicines, conditions and observations
	unread  string // sections
	warning string // part of a warning; "" means that there are none
}

const wholeRecord = "1 2 1 62"

func (s *quirky) expect(want pulled) *chart.Chart {
	s.t.Helper()
	r, _, err := s.pullWith(s)
	if err != nil {
		s.t.Fatal(err)
	}
	c := chart.Build(r, time.Date(2024, 6, 1, 0, 0, 0, 0, time.UTC))
	got := pulled{
		counts:  fmt.Sprint(len(r.Allergies), len(r.Medicines), len(r.Conditions), len(r.Observations)),
		unread:  strings.Trim(fmt.Sprint(c.Unread()), "[]"),
		warning: strings.Join(c.Warnings(), " "),
	}
	if want.warning != "" && strings.Contains(got.warning, want.warning) {
		got.warning = want.warning
	}
	if got != want {
		s.t.Errorf("got  %q\nwant %q", got, want)
	}
	return c
}

func textsOf(c *chart.Chart, kinds ...chart.Kind) string {
	var texts []string
	for _, f := range c.Of(kinds...) {
		texts = append(texts, f.Text)
	}
	return strings.ToLower(strings.Join(texts, " | "))
}
