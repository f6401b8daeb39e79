package chart_test

import (
	"fmt"
	"testing"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/internal/fixture"
)

func TestALaterEntryThatContradictsAnOpenOneIsSaid(t *testing.T) {
	warfarin := func(resourceType, id, fields string) string {
		return fixture.Resource(resourceType, id, `"medicationCodeableConcept":{"text":"Warfarin"},`+fields)
	}
	order := warfarin("MedicationRequest", "a", `"status":"active","authoredOn":"2025-01-01"`)
	gout := func(id, clinical, verified, onset string) string {
		return fixture.Resource("Condition", id, fmt.Sprintf(`"code":{"text":"Gout"},"clinicalStatus":{"coding":[{"code":%q}]},
			"verificationStatus":{"coding":[{"code":%q}]},"onsetDateTime":%q`, clinical, verified, onset))
	}
	active := gout("a", "active", "provisional", "2024-01-05")
	for _, c := range []struct{ open, other, want string }{
		{order, warfarin("MedicationStatement", "b", `"status":"stopped","effectivePeriod":{"start":"2025-01-01","end":"2025-11-01"}`), "stopped (01-nov-2025)"},
		{order, warfarin("MedicationStatement", "b", `"status":"not-taken","effectiveDateTime":"2025-06-01"`), "not taken (01-jun-2025)"},
		{order, warfarin("MedicationRequest", "b", `"status":"active","doNotPerform":true,"authoredOn":"2025-06-01"`), "not to be given"},
		{order, warfarin("MedicationRequest", "b", `"status":"stopped","authoredOn":"2024-01-01"`), ""},
		{order, warfarin("MedicationRequest", "b", `"status":"cancelled","authoredOn":"2025-01-01"`), ""},
		{active, gout("b", "inactive", "refuted", "2024-03-01"), "ruled out"},
		{active, gout("b", "resolved", "confirmed", "2024-01-05"), "no longer active"},
		{active, gout("b", "resolved", "confirmed", "2025-01-05"), ""},
	} {
		got := fixture.Chart(t, c.open, c.other)
		if len(got.Warnings()) != min(len(c.want), 1) || c.want != "" && !shows(t, got, "another entry has it as "+c.want) || !got.Of(chart.Medicine, chart.Condition)[0].Current() {
			t.Errorf("%s: want %q, got %q", c.other, c.want, got.Warnings())
		}
	}
}

func TestNothingThatChangesADoseOrAResultIsLost(t *testing.T) {
	daily := func(more string) string {
		return fixture.Resource("MedicationRequest", "m", `"status":"active","medicationCodeableConcept":{"text":"Methotrexate"},"dosageInstruction":[{`+more+`,
			"doseAndRate":[{"doseQuantity":{"value":10,"unit":"mg"}}],"timing":{"repeat":{"frequency":1,"period":1,"periodUnit":"d"}}}]`)
	}
	potassium := func(id, fields string) string {
		return fixture.Resource("Observation", id, `"status":"final","code":{"text":"Potassium"},"effectiveDateTime":"2026-01-02",`+fields)
	}
	for want, resources := range map[string][]string{
		"Methotrexate — 10 mg; directions: “Once a week on Monday only”": {daily(`"additionalInstruction":[{"text":"Once a week on Monday only"}]`)},
		"Methotrexate — 10 mg once daily; directions: “Only if fever”":   {daily(`"text":"10 mg daily","patientInstruction":"Only if fever"`)},
		"Methotrexate — status unknown": {fixture.Resource("MedicationStatement", "m",
			`"status":"active","medicationCodeableConcept":{"text":"Methotrexate"},"effectivePeriod":{"end":"03/15/2020"}`)},
		"Potassium — 6.8 (critically high, 02-Jan-2026); also 4 (02-Jan-2026)": {
			potassium("a", `"valueQuantity":{"value":4}`), potassium("b", `"valueQuantity":{"value":6.8},"interpretation":[{"coding":[{"code":"HH"}]}]`)},
		"Potassium (about Fetus) — 4 (02-Jan-2026)": {potassium("a", `"valueQuantity":{"value":4},"focus":[{"display":"Fetus"}]`)},
	} {
		equal(t, lines(fixture.Chart(t, resources...), chart.Medicine, chart.Result), list(want))
	}
}

func TestNoAllergyInEverydayWords(t *testing.T) {
	for text, want := range map[string]string{
		"No known drug allergies (NKDA)": "No known drug allergies.", "NKDA - No known allergies": "No known drug allergies.",
		"No known allergies (NKA)": "No known allergies.", "Patient denies allergies": "No known allergies.",
		"Unknown":           "No current allergies are recorded, which does not mean that there are none.",
		"NKDA (but: latex)": "Allergy: NKDA (but: latex)",
	} {
		equal(t, lines(fixture.Chart(t, fixture.Resource("AllergyIntolerance", "a", `"code":{"text":"`+text+`"}`)), chart.Allergy, chart.NoneKnown, chart.NotRecorded)[:1], list(want))
	}
}
