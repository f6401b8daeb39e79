package insights_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/insights"
	"github.com/smartapp/smartapp/internal/fixture"
)

// Charts are dated 15 June 2026, and are of a 72-year-old woman unless they hold a Patient.

func ago(days int) string { return fixture.Today.AddDate(0, 0, -days).Format(time.DateOnly) }

// resource takes its id from its content, which so names it in any order.
func resource(resourceType string, parts ...string) string {
	fields := strings.Join(parts, ",")
	var sum uint32
	for _, b := range []byte(fields) {
		sum = sum*31 + uint32(b)
	}
	return fixture.Resource(resourceType, fmt.Sprint(sum), fields)
}

var systems = map[string]string{
	"sct": "http://snomed.info/sct", "loinc": "http://loinc.org", "cvx": "http://hl7.org/fhir/sid/cvx", "cpt": "http://www.ama-assn.org/go/cpt",
	"icd": "http://hl7.org/fhir/sid/icd-10-cm", "rx": "http://www.nlm.nih.gov/research/umls/rxnorm",
}

// concept is a text, or "system:code" with a text after a space if it has one.
func concept(field, name string) string {
	if system, rest, _ := strings.Cut(name, ":"); systems[system] != "" {
		code, text, _ := strings.Cut(rest, " ")
		return fmt.Sprintf(`%q:{"coding":[{"system":%q,"code":%q}],"text":%q}`, field, systems[system], code, text)
	}
	return fmt.Sprintf(`%q:{"text":%q}`, field, name)
}

func dated(field, date string) string { return fmt.Sprintf("%q:%q", field, date) }

const (
	active     = `"clinicalStatus":{"coding":[{"code":"active"}]}`
	restricted = `"meta":{"security":[{"code":"R"}]}`
)

func takes(name string, parts ...string) string {
	return resource("MedicationRequest", append(parts, `"status":"active"`, concept("medicationCodeableConcept", name))...)
}

func dosed(amount float64, unit string, timesDaily int) string {
	return fmt.Sprintf(`"dosageInstruction":[{"doseAndRate":[{"doseQuantity":{"value":%v,"unit":%q}}],"timing":{"repeat":{"frequency":%d,"period":1,"periodUnit":"d"}}}]`, amount, unit, timesDaily)
}

func has(name string, parts ...string) string {
	return resource("Condition", append(parts, active, concept("code", name))...)
}

func allergicTo(name string, parts ...string) string {
	return resource("AllergyIntolerance", append(parts, concept("code", name))...)
}

func had(name, date string, parts ...string) string {
	return resource("Procedure", append(parts, `"status":"completed"`, concept("code", name), dated("performedDateTime", date))...)
}

func vaccinated(name, date string) string {
	return resource("Immunization", `"status":"completed"`, concept("vaccineCode", name), dated("occurrenceDateTime", date))
}

func measured(name, date string, value float64, unit string, parts ...string) string {
	return resource("Observation", append(parts, `"status":"final"`, concept("code", name), dated("effectiveDateTime", date), fmt.Sprintf(`"valueQuantity":{"value":%v,"code":%q}`, value, unit))...)
}

func person(gender, born string) string {
	return fmt.Sprintf(`{"resourceType":"Patient","id":"p","gender":%q,"birthDate":%q}`, gender, born)
}

func build(t fixture.TB, resources ...string) *chart.Chart {
	t.Helper()
	return insights.Build(fixture.Record(t, resources...), fixture.Today)
}

// buildWithout is build for a record in which some sections could not be read in full.
func buildWithout(t fixture.TB, unread []fhir.Section, resources ...string) *chart.Chart {
	t.Helper()
	record := fixture.Record(t, resources...)
	record.Gaps = []fhir.Gap{{Sections: unread, Reason: "The EHR refused."}}
	return insights.Build(record, fixture.Today)
}

// contract is the chart JSON as an outside script reads it. An absent list is nil.
type contract struct {
	Interactions, Conflicts []struct {
		Kind, Severity, Mechanism string
		Medicines, Sources        []string
	}
	Trends []struct {
		Name, Direction string
		Rate, R2, P     float64
		RateUnit        string `json:"rate_unit"`
		Concerning      bool
		Points          []chart.Point
		Line            []float64
		Sources         []string
	}
	CareGaps []struct {
		Rule, Status, Priority, Why string
		DaysOverdue                 int `json:"days_overdue"`
		Quiet                       bool
	} `json:"care_gaps"`
	Supply []struct {
		Name, Level, Basis string
		RunsOut            string `json:"runs_out"`
		DaysLeft           int    `json:"days_left"`
	}
	Unchecked []struct{ Reason string }
}

func encode(t fixture.TB, c *chart.Chart) string {
	t.Helper()
	text, err := json.Marshal(c)
	if err != nil {
		t.Fatalf("encoding the chart: %v", err)
	}
	return string(text)
}

func decode(t fixture.TB, c *chart.Chart) (out contract) {
	t.Helper()
	if err := json.Unmarshal([]byte(encode(t, c)), &out); err != nil {
		t.Fatalf("decoding the chart: %v", err)
	}
	return out
}

func lines(c *chart.Chart, kinds ...chart.Kind) string {
	var texts []string
	for _, f := range c.Of(kinds...) {
		texts = append(texts, f.Text)
	}
	return strings.Join(texts, "\n")
}

func list[T any](items ...T) []T { return items }

func equal[T any](t fixture.TB, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		t.Fatalf("-want +got:\n%s", diff)
	}
}

func contains(t fixture.TB, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Fatalf("%q is missing from %q", part, text)
		}
	}
}

// example is a record, and what should come of it.
type example struct {
	resources []string
	want      string
}

func check(t *testing.T, examples map[string]example, result func(fixture.TB, *chart.Chart) string) {
	t.Helper()
	for name, e := range examples {
		t.Run(name, func(t *testing.T) { equal(t, result(t, build(t, e.resources...)), e.want) })
	}
}
