package summarizer_test

import (
	"strings"
	"testing"

	"github.com/smartapp/smartapp/insights"
	"github.com/smartapp/smartapp/internal/fixture"
	"github.com/smartapp/smartapp/prompts"
	"github.com/smartapp/smartapp/summarizer"
)

func TestRulesStateInsightsByTypeAndAudience(t *testing.T) {
	records := fixture.DemoRecords(t)
	for _, c := range []struct {
		patient      string
		audience     prompts.Audience
		typ          prompts.Type
		want, unsaid string
	}{
		{"rivera", prompts.Clinician, prompts.Changes, "simvastatin 40 mg/day is above the limit", "Breast cancer screening"},
		{"rivera", prompts.Clinician, prompts.Brief, "Breast cancer screening", "no clear trend"},
		{"rivera", prompts.Patient, prompts.Brief, "Weight went up quickly", "CYP3A4"},
		{"baptiste", prompts.Clinician, prompts.Detailed, "has no refill on record", "More than one source"},
		{"baptiste", prompts.Patient, prompts.Brief, "Your record lists losartan 50 mg", "You take losartan"},
		{"tanaka", prompts.Clinician, prompts.Detailed, "holds no procedures or immunizations", "No record found"},
		{"whitfield", prompts.Clinician, prompts.Detailed, "died", "Interactions"},
	} {
		request := summarizer.Request{Chart: insights.Build(records[c.patient], fixture.Today), Audience: c.audience, Type: c.typ, Actor: "test"}
		if got := writtenBy(summarize(t, openLog(t), nil, request), summarizer.ByRules); !strings.Contains(got, c.want) || strings.Contains(got, c.unsaid) {
			t.Errorf("%v: %s", c, got)
		}
	}
}

func TestRulesSpellOutUnitsForPatients(t *testing.T) {
	for _, c := range []struct{ name, unit, want string }{
		{"Platelets", "10*3/uL", "was 4.5 billion per liter."}, {"Red blood cell count", "10*6/uL", "was 4.5 trillion per liter."},
		{"Ferritin", "ug/L", "was 4.5 micrograms per liter."}, {"Cortisol", "ug/dL", "was 4.5 micrograms per deciliter."},
		{"Vancomycin level", "ug/mL", "was 4.5 micrograms per milliliter."}, {"Calprotectin", "ug/g", "was 4.5 micrograms per gram."},
	} {
		ch := fixture.Chart(t, fixture.Resource("Observation", "o", `"status":"final","code":{"text":"`+c.name+`"},"valueQuantity":{"value":4.5,"code":"`+c.unit+`"}`))
		got := writtenBy(summarize(t, openLog(t), nil, summarizer.Request{Chart: ch, Audience: prompts.Patient, Type: prompts.Brief, Actor: "test"}), summarizer.ByRules)
		if !strings.Contains(got, c.want) {
			t.Error(got)
		}
	}
}

func TestRulesSpellOutMicrogramsInAMedicinesName(t *testing.T) {
	for name, want := range map[string]string{
		"Cyanocobalamin 1000 MCG/ML injection": "You take cyanocobalamin 1,000 micrograms per milliliter injection.",
		"Paricalcitol 1 mcg capsule":           "You take paricalcitol 1 microgram capsule.",
		"Fentanyl 25 mcg/hr patch":             "You take fentanyl 25 micrograms/hour patch.",
	} {
		request := requestFor(fixture.Chart(t, fixture.Resource("MedicationRequest", "m", `"status":"active","medicationCodeableConcept":{"text":"`+name+`"}`)))
		request.Audience = prompts.Patient
		if got := writtenBy(summarize(t, openLog(t), nil, request), summarizer.ByRules); !strings.Contains(got, want) {
			t.Error(got)
		}
	}
}

func TestABriefSummarySaysWhenItLeavesInsightsOut(t *testing.T) {
	records := fixture.DemoRecords(t)
	for _, c := range []struct {
		patient  string
		audience prompts.Audience
		typ      prompts.Type
		want     string
	}{
		{"moreau", prompts.Clinician, prompts.Brief, "The detailed summary lists more of these: care gaps."},
		{"moreau", prompts.Patient, prompts.Brief, "This short summary leaves out some notes on medicines or checks. The full one has them all."},
		{"moreau", prompts.Clinician, prompts.Detailed, ""},
		{"rivera", prompts.Clinician, prompts.Brief, ""},
	} {
		request := summarizer.Request{Chart: insights.Build(records[c.patient], fixture.Today), Audience: c.audience, Type: c.typ, Actor: "test"}
		if got := strings.Join(summarize(t, openLog(t), nil, request).Notes(), " "); got != c.want {
			t.Errorf("%v: %s", c, got)
		}
	}
}
