package chart_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/fixture"
)

const (
	actCode = "http://terminology.hl7.org/CodeSystem/v3-ActCode"
	note    = "This view may not show everything in the record."
)

// whoSees lists the viewers in whose chart JSON a word appears.
func whoSees(t *testing.T, word string, resources ...string) string {
	t.Helper()
	var viewers []string
	c := fixture.Chart(t, resources...)
	for _, viewer := range []chart.Viewer{chart.ForClinician, chart.ForPatient, chart.ForProxy, chart.ForModel, "stranger"} {
		if strings.Contains(strings.ToLower(encode(t, c.For(viewer))), word) {
			viewers = append(viewers, string(viewer))
		}
	}
	return strings.Join(viewers, " ")
}

func TestWhoSeesALabelledEntry(t *testing.T) {
	const everyone, own = "clinician patient proxy model stranger", "clinician patient"
	const confidentiality = "http://terminology.hl7.org/CodeSystem/v3-Confidentiality"
	for meta, want := range map[string]string{
		labelled("GENERAL_HEALTH"): everyone,
		labelled("MENTAL_HEALTH"):  own,
		labelled("SEXUAL_HEALTH"):  own,
		labelled("SOCIAL_CARE"):    own,
		labelled("A_NEW_LABEL"):    own,
		secured("https://fhir.patientsknowbest.com/codesystem/privacy-label", "MENTAL_HEALTH"): own,
		secured(confidentiality, "N"):                everyone,
		secured(confidentiality, "R"):                own,
		secured(confidentiality, "V"):                own,
		secured(actCode, "PSY"):                      own,
		secured(actCode, "ETH"):                      own,
		secured(actCode, "HIV"):                      own,
		secured(actCode, "STD"):                      own,
		secured(actCode, "SDV"):                      own,
		secured(actCode, "NOPAT"):                    "clinician",
		secured(pkb+"codesystem/source-team", "HIV"): everyone,
	} {
		if got := whoSees(t, "lithium", order("m", "lithium", meta)); got != want {
			t.Errorf("%s: seen by %q, want %q", meta, got, want)
		}
	}
}

func TestLabelsFollowTheirEntries(t *testing.T) {
	hidden := secured(actCode, "NOPAT")
	for name, resources := range map[string][]string{
		"folded":   {order("a", "lithium", hidden, `"authoredOn":"2020"`), order("b", "lithium", `"authoredOn":"2026"`)},
		"product":  {`{"resourceType":"Medication","id":"d",` + fields(named("lithium"), hidden) + `}`, request("m", `"status":"active","medicationReference":{"reference":"Medication/d"}`)},
		"modifier": {order("a", "lithium", hidden, `"modifierExtension":[{"url":"urn:x"}]`)},
	} {
		if got := whoSees(t, "lithium", resources...); got != "clinician" {
			t.Errorf("%s: seen by %q", name, got)
		}
	}
	equal(t, whoSees(t, "dated after", condition("c", hidden, named("Gout"), `"onsetDateTime":"2030"`)), "clinician")
	equal(t, whoSees(t, `"incomplete":["conditions"]`, condition("c", hidden, named("Gout"), `"modifierExtension":[{"url":"urn:x"}]`)), "clinician")
}

func TestReasonsRevealNoRestrictedOrRefutedCondition(t *testing.T) {
	const byReference, byText = `"reasonReference":[{"reference":"Condition/c","display":"Major depressive disorder"}]`, `"reasonCode":[{"text":"major depressive disorder"}]`
	restricted := labelled("MENTAL_HEALTH")
	for name, c := range map[string]struct {
		condition, medicine string
		shown               bool
	}{
		"plain":              {active, byReference, true},
		"restricted":         {restricted, byReference, false},
		"restricted by text": {restricted, byText, false},
		"by a broader name":  {restricted, `"reasonCode":[{"text":"Depression"}]`, false},
		"by its code":        {restricted, `"reasonCode":[{"text":"Low","coding":[{"system":"http://snomed.info/sct","code":"1"}]}]`, false},
		"another reason":     {restricted, `"reasonCode":[{"text":"Gout"}]`, true},
		"equally restricted": {restricted, fields(byReference, restricted), true},
		"less restricted":    {secured(actCode, "NOPAT"), fields(byReference, restricted), false},
		"refuted":            {verified("refuted"), byReference, false},
		"refuted by text":    {verified("refuted"), byText, false},
		"provisional":        {verified("provisional"), byReference, false},
		"in error":           {verified("entered-in-error"), byReference, false},
	} {
		got := fixture.Chart(t, condition("c", snomed("1", "Major depressive disorder"), c.condition), order("m", "sertraline", c.medicine),
			fixture.Resource("Procedure", "x", fields(named("Review"), c.medicine)))
		for _, f := range got.Of(chart.Medicine, chart.Procedure) {
			if (len(f.Reasons) > 0) != c.shown {
				t.Errorf("%s: %s", name, f.Text)
			}
		}
	}
}

func TestHidingCreatesNoFalsehood(t *testing.T) {
	hidden := labelled("SEXUAL_HEALTH")
	view := fixture.Chart(t, allergy("a", named("Latex"), hidden), allergy("n", named("NKA")), order("m", "tenofovir", hidden)).For(chart.ForProxy)
	equal(t, view.AllergyState(), "unavailable")
	equal(t, lines(view, chart.NoneKnown, chart.NotRecorded), list("No current problems are recorded."))
	equal(t, []bool{view.Complete(fhir.Medicines), view.Complete(fhir.Conditions)}, []bool{false, true})
}

func TestARestrictedViewLooksTheSameWhetherOrNotItHides(t *testing.T) {
	open := list(order("m", "warfarin"))
	hiding := fixture.Chart(t, append(open, order("h", "lithium", secured(actCode, "NOPAT")))...)
	for _, viewer := range []chart.Viewer{chart.ForPatient, chart.ForProxy} {
		equal(t, encode(t, hiding.For(viewer)), encode(t, fixture.Chart(t, open...).For(viewer)))
		equal(t, hiding.For(viewer).For(viewer).Warnings(), list(note))
	}
	equal(t, slices.Contains(hiding.Warnings(), note), false)
	equal(t, hiding.For(chart.ForModel).Of(chart.Medicine)[0].ID, "M2")
}
