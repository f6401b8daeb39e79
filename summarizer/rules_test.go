package summarizer_test

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/insights"
	"github.com/smartapp/smartapp/internal/fixture"
	"github.com/smartapp/smartapp/prompts"
	"github.com/smartapp/smartapp/summarizer"
)

// logFunc lets a test see entries as they are written.
type logFunc func(audit.Event) error

func (f logFunc) Append(_ context.Context, events ...audit.Event) error {
	for _, e := range events {
		if err := f(e); err != nil {
			return err
		}
	}
	return nil
}

func TestRulesPassTheGuardrailsOnDemoPatients(t *testing.T) {
	checkRules(t, fixture.DemoRecords(t), fixture.Today)
}

func TestRulesPassTheGuardrailsOnSharedRecords(t *testing.T) {
	checkRules(t, fixture.SharedRecords(t), fixture.Today, time.Date(2021, 3, 1, 0, 0, 0, 0, time.UTC), time.Date(2015, 2, 1, 0, 0, 0, 0, time.UTC))
}

// checkRules wants every composed sentence to pass, so that no fact's raw line
// has to stand in, and every must-mention fact to be there.
func checkRules(t *testing.T, records map[string]*fhir.Record, days ...time.Time) {
	var name string
	reported := map[string]bool{}
	s, err := summarizer.New(summarizer.Config{Log: logFunc(func(e audit.Event) error {
		if e.Action != audit.Verdict {
			return nil
		}
		var entry struct {
			Sentences []struct {
				Text     string
				Findings []struct{ Message string }
			}
		}
		err := json.Unmarshal(e.Content, &entry)
		for _, v := range entry.Sentences {
			if len(v.Findings) > 0 && !reported[v.Findings[0].Message] {
				reported[v.Findings[0].Message] = true
				t.Errorf("%s: %s\n\t%s", name, v.Findings[0].Message, v.Text)
			}
		}
		return err
	})})
	if err != nil {
		t.Fatal(err)
	}
	for name = range records {
		for _, day := range days {
			full := insights.Build(records[name], day)
			for _, viewer := range []chart.Viewer{chart.ForClinician, chart.ForPatient, chart.ForProxy} {
				for _, typ := range []prompts.Type{prompts.Brief, prompts.Detailed, prompts.Changes} {
					request := summarizer.Request{Chart: full.For(viewer), Audience: prompts.Patient, Type: typ, ThirdPerson: viewer == chart.ForProxy, Actor: "test"}
					if viewer == chart.ForClinician {
						request.Audience = prompts.Clinician
					}
					summary, err := s.Summarize(t.Context(), request)
					if err != nil {
						t.Fatal(err)
					}
					for _, f := range request.Chart.Facts {
						if f.MustMention() && !slices.ContainsFunc(summary.Facts, func(o *chart.Fact) bool { return o.ID == f.ID && o.Text == f.Text }) {
							t.Errorf("%s, %s, %s: missing %s", name, viewer, typ, f.Text)
						}
					}
				}
			}
		}
	}
}

func TestRulesWording(t *testing.T) {
	ch := fixture.Chart(t,
		fixture.Resource("Condition", "c", `"code":{"text":"Hypertension (disorder)"},"clinicalStatus":{"coding":[{"code":"active"}]}`),
		fixture.Resource("AllergyIntolerance", "a", `"code":{"text":"Codeine"},"reaction":[{"manifestation":[{"text":"Hives"}],"severity":"severe"}]`),
		fixture.Resource("MedicationRequest", "m", `"status":"active","authoredOn":"2026-02-01","medicationCodeableConcept":{"text":"Levothyroxine 50 MCG Oral Tablet"},
			"dosageInstruction":[{"timing":{"repeat":{"frequency":1,"period":1,"periodUnit":"d"}},"doseAndRate":[{"doseQuantity":{"value":1}}]}]`),
		fixture.Resource("MedicationRequest", "old", `"status":"active","authoredOn":"2004-02-01","medicationCodeableConcept":{"text":"Doxycycline 100 MG"}`),
		fixture.Resource("Observation", "o", `"status":"final","code":{"text":"Potassium"},"effectiveDateTime":"2026-06-01",
			"valueQuantity":{"value":5.912,"unit":"mmol/L"},"interpretation":[{"coding":[{"code":"H"}]}]`))
	for audience, want := range map[prompts.Audience][]string{
		prompts.Clinician: {
			"72-year-old woman.", "Allergies: codeine (severe hives).", "Active problems: hypertension.",
			"Current medicines: levothyroxine 50 mcg once daily.",
			"Also listed as active, last ordered in 2004: doxycycline 100 mg.", "Results on 01-Jun-2026: potassium 5.91 mmol/L (high).",
		},
		prompts.Patient: {
			"You are allergic to codeine, which has caused severe hives.", "Your record lists this health problem: high blood pressure.",
			"You take levothyroxine 50 micrograms once daily.",
			"Your record lists doxycycline 100 mg as active, last ordered in 2004.",
			"On June 1, 2026, your potassium was 5.91 mmol/L (above the normal range).", "This view may not show everything in the record.",
		},
	} {
		var got []string
		for _, s := range summarize(t, openLog(t), nil, summarizer.Request{Chart: ch, Audience: audience, Type: prompts.Brief, Actor: "test"}).Sentences {
			got = append(got, s.Text)
		}
		if diff := cmp.Diff(want, got); diff != "" {
			t.Errorf("%s: %s", audience, diff)
		}
	}
}

func TestWhatMattersIsNotCutOrLeftUndated(t *testing.T) {
	result := func(name, flag string) string {
		return fixture.Resource("Observation", name, `"status":"final","code":{"text":"`+name+`"},"effectiveDateTime":"2026-06-01",
			"valueQuantity":{"value":7},"interpretation":[{"coding":[{"code":"`+flag+`"}]}]`)
	}
	resources := []string{result("Zinc", "HH"), fixture.Resource("MedicationRequest", "m", `"status":"active","authoredOn":"2026-03-01",
		"medicationCodeableConcept":{"text":"Amoxicillin"},"dosageInstruction":[{"timing":{"repeat":{"boundsDuration":{"value":7,"code":"d"},"frequency":3,"period":1,"periodUnit":"d"}}}]`)}
	resources = append(resources, fixture.Resource("MedicationStatement", "s", `"status":"active","medicationCodeableConcept":{"text":"Warfarin"},"effectiveDateTime":"2016"`))
	for i := range 14 {
		resources = append(resources, result(fmt.Sprint("Analyte", i), "H"))
	}
	got := writtenBy(summarize(t, openLog(t), nil, summarizer.Request{Chart: fixture.Chart(t, resources...), Audience: prompts.Clinician, Type: prompts.Brief, Actor: "test"}), summarizer.ByRules)
	if !strings.Contains(got, "include zinc 7 (critically high)") || !strings.Contains(got, "last ordered in 2026: amoxicillin") || !strings.Contains(got, "warfarin (from 2016)") {
		t.Errorf("got %q", got)
	}
}

func TestALabelThatReadsLikeGrammarIsStillStated(t *testing.T) {
	ch := fixture.Chart(t, fixture.Resource("AllergyIntolerance", "a", `"code":{"text":"Not"}`), fixture.Resource("AllergyIntolerance", "b", `"code":{"text":"Latex"}`))
	got := writtenBy(summarize(t, openLog(t), nil, summarizer.Request{Chart: ch, Audience: prompts.Clinician, Type: prompts.Brief, Actor: "test"}), summarizer.ByRules)
	if !strings.Contains(got, "Allergy: not.") || !strings.Contains(got, "Allergy: latex.") {
		t.Errorf("got %q", got)
	}
}

func TestChangesSayWhatTheyCountFrom(t *testing.T) {
	r := request(t, "rivera")
	r.Type = prompts.Changes
	s := summarize(t, openLog(t), nil, r)
	if got := writtenBy(s, summarizer.ByRules); s.Since == "" || !strings.Contains(got, "kidney disease") || strings.Contains(got, "hypertension") || !strings.Contains(got, "earlier") {
		t.Errorf("since %q: %s", s.Since, got)
	}
	r.Chart = fixture.Chart(t)
	if s := summarize(t, openLog(t), nil, r); s.Since != "" || !strings.Contains(strings.Join(s.Notes(), ""), "No earlier visit") {
		t.Errorf("since %q, with notes %v", s.Since, s.Notes())
	}
}

func TestChangesWithNoEarlierVisitAreTheBriefSummary(t *testing.T) {
	r := requestFor(insights.Build(fixture.Record(t, medicine("warfarin"), medicine("ibuprofen"),
		fixture.Resource("Procedure", "x", `"status":"completed","code":{"text":"Appendectomy"},"performedDateTime":"2001"`),
		fixture.Resource("Condition", "c", `"code":{"text":"Asthma"},"clinicalStatus":{"coding":[{"code":"active"}]},"onsetDateTime":"2020"`)), fixture.Today))
	server := fixture.NewModel(t, fixture.Says(takesWarfarin))
	var written []string
	for _, r.Type = range []prompts.Type{prompts.Brief, prompts.Changes} {
		summarize(t, openLog(t), modelAt(server.URL), r)
		written = append(written, writtenBy(summarize(t, openLog(t), nil, r), summarizer.ByRules))
	}
	if written[0] != written[1] || !strings.Contains(written[0], "No record found") {
		t.Errorf("the rules wrote %q, and then %q", written[0], written[1])
	}
	if calls := server.Calls(); calls[0].Body != calls[1].Body {
		t.Errorf("the model was asked %s, and then %s", calls[0].Body, calls[1].Body)
	}
}
