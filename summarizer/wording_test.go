package summarizer_test

import (
	"encoding/json"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/guardrails"
	"github.com/smartapp/smartapp/insights"
	"github.com/smartapp/smartapp/internal/fixture"
	"github.com/smartapp/smartapp/prompts"
)

// These tests hold what the prompts tell a model against what the checker accepts.

var readers = map[string]prompts.Options{
	"clinician": {Audience: prompts.Clinician, Type: prompts.Detailed},
	"patient":   {Audience: prompts.Patient, Type: prompts.Detailed},
	"carer":     {Audience: prompts.Patient, Type: prompts.Detailed, ThirdPerson: true},
}

func promptFor(t *testing.T, ch *chart.Chart, reader string) prompts.Prompt {
	t.Helper()
	p, err := prompts.Build(ch, readers[reader])
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func order(name, status, dosage string) string {
	return fixture.Resource("MedicationRequest", strings.Fields(name)[0], fmt.Sprintf(
		`"status":%q,"intent":"order","authoredOn":"2026-05-01","medicationCodeableConcept":{"text":%q},"dosageInstruction":[%s]`, status, name, dosage))
}

func doses(count float64, unit string, daily int, more string) string {
	return fmt.Sprintf(`{"doseAndRate":[{"doseQuantity":{"value":%v,"unit":%q}}],"timing":{"repeat":{"frequency":%d,"period":1,"periodUnit":"d"}}%s}`, count, unit, daily, more)
}

func problem(name, status string) string {
	return fixture.Resource("Condition", name, fmt.Sprintf(`"code":{"text":%q},"clinicalStatus":{"coding":[{"code":%q}]}`, name, status))
}

func reading(name, day string, value float64, unit, more string) string {
	return fixture.Resource("Observation", name+day, fmt.Sprintf(
		`"status":"final","code":{"text":%q},"effectiveDateTime":%q,"valueQuantity":{"value":%v,"unit":%q}%s`, name, day, value, unit, more))
}

func TestThePromptsExamplesPass(t *testing.T) {
	ch := fixture.Chart(t, `{"resourceType":"Patient","id":"p","gender":"female","birthDate":"1965-01-09"}`,
		problem("Asthma", "active"), problem("Hypertension", "active"),
		fixture.Resource("AllergyIntolerance", "a", `"code":{"text":"Latex"},"reaction":[{"manifestation":[{"text":"Rash"}]}]`),
		fixture.Resource("MedicationRequest", "m", `"status":"active","medicationCodeableConcept":{"text":"Amlodipine 5 mg"},"reasonCode":[{"text":"Hypertension"}],
			"dosageInstruction":[`+doses(1, "tablet", 1, `,"route":{"text":"oral"}`)+`]`),
		reading("Weight", "2026-03-02", 70, "kg", ""), reading("Weight", "2026-01-05", 72, "kg", ""),
		reading("Creatinine", "2026-03-02", 1.4, "mg/dL", `,"interpretation":[{"coding":[{"code":"H"}]}]`), reading("Creatinine", "2026-01-05", 1.1, "mg/dL", ""))
	checker := guardrails.New(ch)
	for reader := range readers {
		_, rest, _ := strings.Cut(promptFor(t, ch, reader).System, "when the facts say so:\n")
		line, _, _ := strings.Cut(rest, "\n")
		for example := range strings.SplitSeq(strings.Trim(line, `"`), `" "`) {
			if v := checker.Check(example); !v.Supported() {
				t.Errorf("for a %s, %q fails: %v", reader, example, v.Findings)
			}
			if saysYou := regexp.MustCompile(`(?i)\byou`).MatchString(example); saysYou != (reader == "patient") {
				t.Errorf("a %s is told %q", reader, example)
			}
		}
	}
}

func TestTheWordsThatThePromptAsksForPass(t *testing.T) {
	living := fixture.Chart(t, problem("Gout", "inactive"),
		fixture.Resource("Condition", "u", `"code":{"text":"Asthma"},"clinicalStatus":{"coding":[{"code":"active"}]},"verificationStatus":{"coding":[{"code":"provisional"}]}`),
		fixture.Resource("Condition", "k", `"code":{"text":"Eczema"}`),
		order("Warfarin", "on-hold", ""), order("Digoxin", "stopped", ""), order("Levothyroxine", "active", doses(50, "mcg", 1, "")),
		order("Ibuprofen", "active", doses(200, "mg", 3, `,"asNeededBoolean":true`)),
		order("Prednisone", "active", doses(20, "mg", 1, `,"sequence":1`)+","+doses(10, "mg", 1, `,"sequence":2`)))
	dead := fixture.Chart(t, `{"resourceType":"Patient","id":"p","deceasedDateTime":"2026-06-01"}`, medicine("warfarin"), medicine("digoxin"))
	system := promptFor(t, living, "patient").System
	for _, test := range []struct {
		chart           *chart.Chart
		words, sentence string
	}{
		{living, `"unconfirmed"`, "You have asthma (unconfirmed)."},
		{living, `"status unknown"`, "Eczema (status unknown)."},
		{living, `"on hold"`, "Warfarin is on hold."},
		{living, `"stopped"`, "Digoxin was stopped."},
		{living, `"no longer active"`, "Gout is no longer active."},
		{living, "history of", "History of gout."},
		{living, `"micrograms"`, "You take the medicine levothyroxine 50 micrograms once daily."},
		{living, `"as needed"`, "You take ibuprofen 200 mg 3 times daily as needed."},
		{living, "several steps whole, in brackets", "You take prednisone (20 mg once daily, then 10 mg once daily)."},
		{dead, `"were listed as active"`, "Warfarin and digoxin were listed as active."},
	} {
		if v := guardrails.New(test.chart).Check(test.sentence); !v.Supported() || !strings.Contains(system, test.words) {
			t.Errorf("the prompt has %s: %t; %q gives %v", test.words, strings.Contains(system, test.words), test.sentence, v.Findings)
		}
	}
}

func TestAFactThatIsCopiedWordForWordPasses(t *testing.T) {
	copied := 0
	for name, record := range fixture.SharedRecords(t) {
		ch := insights.Build(record, fixture.Today).For(chart.ForModel)
		checker, isWhole := guardrails.New(ch), map[string]bool{}
		for _, f := range ch.Facts {
			isWhole[f.ID] = f.Insight != nil || f.Kind == chart.NoneKnown || f.Kind == chart.NotRecorded
		}
		for reader := range readers {
			var data struct{ Facts []struct{ ID, Text string } }
			if err := json.Unmarshal([]byte(promptFor(t, ch, reader).User), &data); err != nil {
				t.Fatal(err)
			}
			for _, f := range data.Facts {
				if !isWhole[f.ID] {
					continue
				}
				if copied++; !checker.CheckCited(f.Text, []string{f.ID}).Supported() {
					t.Errorf("%s, for a %s: %q fails", name, reader, f.Text)
				}
			}
		}
	}
	if copied < 100 {
		t.Errorf("only %d facts were copied", copied)
	}
}
