package sandbox

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
)

func TestEachTypeFailsAlone(t *testing.T) {
	s := startQuirky(t, FHIRQuirks{Failing: map[string]int{"AllergyIntolerance": 403, "Condition": 504, "Procedure": 200}})
	s.expect(pulled{"0 2 0 62", "allergies conditions procedures", "Allergies could not be read. The EHR denied access."})
	if s.requests("AllergyIntolerance") != 1 || s.requests("Condition") != 3 {
		t.Errorf("asked %q", s.asked)
	}
	s.quirks = FHIRQuirks{}
	s.expect(pulled{counts: wholeRecord})
}

func TestASearchThatHangsCostsOnlyItsSection(t *testing.T) {
	s := startQuirky(t, FHIRQuirks{Hanging: []string{"Observation"}, IgnoresInclude: true})
	s.settings.RequestTimeout = 2 * time.Second
	s.expect(pulled{"1 2 1 0", "observations", "did not answer in time"})
}

func TestPullWaitsAsLongAsItIsAsked(t *testing.T) {
	for header, value := range map[string]string{"Retry-After": "2", "x-ms-retry-after-ms": "2000"} {
		t.Run(header, func(t *testing.T) {
			s := startQuirky(t, FHIRQuirks{})
			opens := sync.OnceValue(func() time.Time { return time.Now().Add(2 * time.Second) })
			s.before = func(w http.ResponseWriter, _ *http.Request) bool {
				early := time.Now().Before(opens())
				if early {
					w.Header().Set(header, value)
					w.WriteHeader(http.StatusTooManyRequests)
				}
				return early
			}
			s.expect(pulled{counts: wholeRecord}) // its own three attempts end sooner than that
		})
	}
}

func TestPullsShareTheLimitOnRequestsInFlight(t *testing.T) {
	s := startQuirky(t, FHIRQuirks{})
	s.settings.MaxConcurrent = 2
	var inFlight atomic.Int32
	s.before = func(http.ResponseWriter, *http.Request) bool {
		if inFlight.Add(1) > 2 {
			t.Error("more than two requests at once")
		}
		time.Sleep(2 * time.Millisecond)
		inFlight.Add(-1)
		return false
	}
	var pulls sync.WaitGroup
	for range 4 {
		pulls.Go(func() { s.expect(pulled{counts: wholeRecord}) })
	}
	pulls.Wait()
}

// staleToken starts with a token that the sandbox no longer knows.
type staleToken struct {
	refresh func(context.Context, string) (string, error)
}

func (staleToken) Token(context.Context) (string, error) { return "stale", nil }

func (s staleToken) Refresh(ctx context.Context, refused string) (string, error) {
	if refused != "stale" {
		return "", errors.New("asked to replace another token")
	}
	return s.refresh(ctx, refused)
}

func TestA401BringsOneRefresh(t *testing.T) {
	s := startQuirky(t, FHIRQuirks{})
	r, _, err := s.pullWith(staleToken{s.Refresh})
	if err != nil || len(r.Gaps) > 0 || len(r.Observations) != 62 || s.refreshes.Load() != 1 {
		t.Fatalf("%d refreshes gave %v and %v", s.refreshes.Load(), r, err)
	}

	ended := errors.New("SECRET")
	for _, failure := range []error{nil, ended} {
		var calls atomic.Int32
		_, _, err = s.pullWith(staleToken{func(context.Context, string) (string, error) { calls.Add(1); return "no better", failure }})
		if !errors.Is(err, fhir.ErrUnauthorized) || errors.Is(err, ended) != (failure != nil) || calls.Load() != 1 || strings.Contains(err.Error(), "SECRET") {
			t.Errorf("%d refreshes gave %v", calls.Load(), err)
		}
	}
}

func TestATokenThatEndsBetweenPages(t *testing.T) {
	s := startQuirky(t, FHIRQuirks{Failing: map[string]int{}})
	s.before = func(_ http.ResponseWriter, r *http.Request) bool {
		if r.URL.Query().Get("_offset") == "50" && s.refreshes.Load() == 0 {
			r.Header.Set("Authorization", "Bearer ended")
		}
		return false
	}
	s.expect(pulled{counts: wholeRecord})

	s.quirks.Failing["AllergyIntolerance"] = http.StatusUnauthorized // as some servers answer a missing scope
	s.expect(pulled{"0 2 1 62", "allergies", "denied access"})
	if s.refreshes.Load() != 2 {
		t.Errorf("two pulls made %d refreshes", s.refreshes.Load())
	}
}

func TestOtherPatientsEntriesAreDroppedAndReported(t *testing.T) {
	other := Patient{ID: "joe", Resources: []json.RawMessage{
		raw("Patient", "joe", ""),
		raw("Condition", "c", `,"subject":{"reference":"Patient/joe"},"code":{"text":"Gout"}`),
	}}
	s := startQuirky(t, FHIRQuirks{IgnoresPatient: []string{"Condition"}}, ida(), other)
	c := s.expect(pulled{wholeRecord, "conditions", "1 entry about someone else was left out"})
	if got := textsOf(c, chart.Condition, chart.Warning); strings.Contains(got, "gout") || strings.Contains(got, "joe") || !strings.Contains(got, "asthma") {
		t.Errorf("the chart says %q", got)
	}
	_, report, err := s.pullWith(s)
	want := []fhir.DroppedEntry{{Source: "Condition/c", Subject: "Patient/joe"}}
	if err != nil || !slices.Equal(report.Dropped, want) || report.DroppedCount != 1 || report.Requests != s.requests() {
		t.Errorf("report = %+v, error = %v", report, err)
	}
}

func TestOracleHealthsEntries(t *testing.T) {
	const masked = `{"extension":[{"url":"http://hl7.org/fhir/StructureDefinition/data-absent-reason","valueCode":"masked"}]}`
	s := startQuirky(t, FHIRQuirks{}, Patient{ID: idaID, Resources: []json.RawMessage{
		raw("Patient", idaID, `,"_birthDate":`+masked),
		raw("AllergyIntolerance", "none", `,"patient":{"reference":"Patient/`+idaID+`"},"code":{"coding":[{"system":"http://snomed.info/sct","code":"716186003"}]}`),
		idas("MedicationRequest", "wrong", `,"status":"entered-in-error","intent":"order","medicationCodeableConcept":{"text":"Digoxin"}`),
		idas("MedicationRequest", "home", `,"status":"active","intent":"plan","reportedBoolean":true,"medicationCodeableConcept":{"text":"Aspirin"}`),
		idas("Condition", "wrong", `,"verificationStatus":{"coding":[{"code":"entered-in-error"}]},"code":`+masked),
		idas("Observation", "o", `,"status":"final","code":{"text":"Potassium"},"effectiveDateTime":"2024-01-02",`+
			`"valueQuantity":{"value":4,"unit":"mmol/L"},"note":[{"text":"{\\rtf1\\ansi haemolysed}"}]`+inCategories("laboratory")),
	}})
	c := s.expect(pulled{counts: "1 2 1 1"})
	got := textsOf(c, chart.Medicine, chart.Condition, chart.Result)
	if strings.Contains(got, "digoxin") || strings.Contains(got, "rtf") || !strings.Contains(got, "aspirin") || !strings.Contains(got, "potassium") ||
		len(c.Of(chart.Condition)) > 0 || len(c.Of(chart.NoneKnown)) != 1 {
		t.Errorf("the chart says %q", got)
	}
}

func TestAMergedPatientIsSaidToBe(t *testing.T) {
	linked := func(active, link string) Patient {
		return Patient{ID: "old", Resources: []json.RawMessage{
			raw("Patient", "old", `,"active":`+active+`,"link":[{"type":"`+link+`","other":{"reference":"Patient/new"}}]`),
		}}
	}
	const all = "allergies medicines conditions observations reports immunizations procedures encounters"
	for _, link := range []string{"replaced-by", "refer", "seealso"} {
		t.Run(link, func(t *testing.T) {
			s := startQuirky(t, FHIRQuirks{}, linked("false", link))
			if c := s.expect(pulled{"0 0 0 0", all, "has been replaced by another"}); len(c.Of(chart.NotRecorded)) > 0 || s.requests("new") > 0 {
				t.Errorf("the chart says %q after %q", textsOf(c, chart.NotRecorded), s.asked)
			}
		})
	}
	for name, whole := range map[string]Patient{"in use": linked("true", "seealso"), "the survivor": linked("false", "replaces")} {
		t.Run(name, func(t *testing.T) { startQuirky(t, FHIRQuirks{}, whole).expect(pulled{counts: "0 0 0 0"}) })
	}
}
