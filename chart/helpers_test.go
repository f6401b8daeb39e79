package chart_test

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/internal/fixture"
)

// Charts are dated 15 June 2026.

const (
	pkb    = "http://fhir.patientsknowbest.com/"
	active = `"clinicalStatus":{"coding":[{"code":"active"}]}`
	daily  = `"timing":{"repeat":{"frequency":1,"period":1,"periodUnit":"d"}}`
)

func fields(parts ...string) string { return strings.Join(parts, ",") }

func clinical(status string) string { return `"clinicalStatus":{"coding":[{"code":"` + status + `"}]}` }

func verified(status string) string {
	return `"verificationStatus":{"coding":[{"code":"` + status + `"}]}`
}

func named(text string) string { return fmt.Sprintf(`"code":{"text":%q}`, text) }

func coded(system, code, display string) string {
	return fmt.Sprintf(`"code":{"coding":[{"system":%q,"code":%q,"display":%q}]}`, system, code, display)
}

func snomed(code, display string) string { return coded("http://snomed.info/sct", code, display) }

func loinc(code string) string { return coded("http://loinc.org", code, "") }

func drug(text string) string { return fmt.Sprintf(`"medicationCodeableConcept":{"text":%q}`, text) }

func dose(value float64, unit string) string {
	return fmt.Sprintf(`"doseAndRate":[{"doseQuantity":{"value":%v,"unit":%q}}]`, value, unit)
}

func repeat(parts string) string { return `"timing":{"repeat":{` + parts + `}}` }

func dosage(parts ...string) string { return `"dosageInstruction":[{` + fields(parts...) + `}]` }

func quantity(value float64, unit string) string {
	return fmt.Sprintf(`"valueQuantity":{"value":%v,"code":%q}`, value, unit)
}

func secured(system, code string) string {
	return fmt.Sprintf(`"meta":{"security":[{"system":%q,"code":%q}]}`, system, code)
}

func labelled(code string) string { return secured(pkb+"codesystem/privacy-label", code) }

func request(id string, parts ...string) string {
	return fixture.Resource("MedicationRequest", id, fields(parts...))
}

func order(id, name string, parts ...string) string {
	return request(id, append(parts, `"status":"active","intent":"order"`, drug(name))...)
}

func statement(id string, parts ...string) string {
	return fixture.Resource("MedicationStatement", id, fields(parts...))
}

func allergy(id string, parts ...string) string {
	return fixture.Resource("AllergyIntolerance", id, fields(parts...))
}

func condition(id string, parts ...string) string {
	return fixture.Resource("Condition", id, fields(parts...))
}

func observation(id, date string, parts ...string) string {
	return fixture.Resource("Observation", id, fields(append(parts, `"status":"final","effectiveDateTime":"`+date+`"`)...))
}

// contract is the chart JSON as an outside script reads it.
type contract struct {
	Conditions, Observations []item
	Medicines                struct{ Current, Past []medicine }
	Allergies                struct {
		State, Scope string
		Items        []item
	}
	Incomplete, Warnings []string
}

type item struct {
	Name, Status, Value, Standard, Flag string
	Sources, Attachments                []string
}

type medicine struct {
	Name, Status, Standing, Start, End, Dose, Frequency string
	FrequencyText                                       string `json:"frequency_text"`
	Instructions, Regimen, Directions, Origin           string
	Codes, Attribution, Attachments, Sources            []string
}

func encode(t fixture.TB, c *chart.Chart) string {
	t.Helper()
	text, err := json.Marshal(c)
	if err != nil {
		t.Fatalf("encoding the chart: %v", err)
	}
	return string(text)
}

func decode(t fixture.TB, c *chart.Chart) contract {
	t.Helper()
	var out contract
	if err := json.Unmarshal([]byte(encode(t, c)), &out); err != nil {
		t.Fatalf("decoding the chart: %v", err)
	}
	return out
}

func read(t fixture.TB, resources ...string) contract {
	t.Helper()
	return decode(t, fixture.Chart(t, resources...))
}

// onlyMedicine returns the one medicine that the resources give, and whether it is current.
func onlyMedicine(t fixture.TB, resources ...string) (medicine, bool) {
	t.Helper()
	got := read(t, resources...).Medicines
	all := slices.Concat(got.Current, got.Past)
	if len(all) != 1 {
		t.Fatalf("got %d medicines, want one: %+v", len(all), all)
	}
	return all[0], len(got.Current) == 1
}

func lines(c *chart.Chart, kinds ...chart.Kind) []string {
	var texts []string
	for _, f := range c.Of(kinds...) {
		texts = append(texts, f.Text)
	}
	return texts
}

func equal[T any](t fixture.TB, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		t.Fatalf("-want +got:\n%s", diff)
	}
}

func list(items ...string) []string { return items }

// lineCase is a record and the lines that it gives.
type lineCase struct{ resources, want []string }

func checkLines(t *testing.T, cases map[string]lineCase, kinds ...chart.Kind) {
	t.Helper()
	for name, c := range cases {
		t.Run(name, func(t *testing.T) { equal(t, lines(fixture.Chart(t, c.resources...), kinds...), c.want) })
	}
}
