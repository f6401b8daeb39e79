package chart_test

import (
	"fmt"
	"testing"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/fixture"
)

func emptySection(code, title, reason string, parts ...string) string {
	return fixture.Resource("Composition", "doc", fields(append(parts, `"section":[{"title":"`+title+`",`+loinc(code)+`,"emptyReason":{"coding":[{"code":"`+reason+`"}]}}]`)...))
}

func TestAllergyState(t *testing.T) {
	none, peanut := allergy("n", active, snomed("716186003", "No known allergy")), named("Peanut")
	visit := fixture.Resource("Encounter", "e", `"status":"finished"`)
	for name, c := range map[string]struct {
		resources    []string
		state, scope string
	}{
		"silence":               {nil, "not-recorded", ""},
		"no status":             {list(allergy("a", peanut)), "present", ""},
		"unconfirmed":           {list(allergy("a", peanut, active, verified("unconfirmed"))), "present", ""},
		"dated later":           {list(allergy("a", peanut, `"recordedDate":"2030"`)), "present", ""},
		"inactive":              {list(allergy("a", peanut, clinical("inactive"))), "not-recorded", ""},
		"resolved":              {list(allergy("a", peanut, clinical("resolved"))), "not-recorded", ""},
		"refuted":               {list(allergy("a", peanut, active, verified("refuted"))), "not-recorded", ""},
		"in error":              {list(allergy("a", peanut, verified("entered-in-error"))), "not-recorded", ""},
		"none known":            {list(none), "none-known", ""},
		"none known, in words":  {list(allergy("a", named("No Known Allergies."))), "none-known", ""},
		"none known, outranked": {list(none, allergy("a", peanut)), "present", ""},
		"none known, refuted":   {list(allergy("a", named("NKA"), verified("refuted"))), "not-recorded", ""},
		"none known, later":     {list(allergy("a", named("NKA"), `"recordedDate":"2030"`)), "not-recorded", ""},
		"none known, but named": {list(allergy("a", `"code":{"text":"Penicillin","coding":[{"code":"716186003"}]}`)), "present", ""},
		"none known, but more":  {list(allergy("a", named("No known drug allergies, latex allergy"))), "present", ""},
		"no drug allergy":       {list(allergy("a", snomed("409137002", ""))), "none-known", "drug"},
		"NKDA coded as NKA":     {list(allergy("a", `"code":{"text":"NKDA","coding":[{"code":"716186003"}]}`)), "none-known", "drug"},
		"no food allergy":       {list(allergy("a", named("No known food allergies"))), "not-recorded", ""},
		"not to penicillin":     {list(allergy("a", named("No known allergy to penicillin"))), "not-recorded", ""},
		"no information":        {list(allergy("a", coded("", "no-allergy-info", ""))), "not-recorded", ""},
		"unknown modifier":      {list(none, allergy("a", peanut, `"modifierExtension":[{"url":"urn:x"}]`)), "unavailable", ""},
		"unreadable entry":      {list(none, allergy("a", peanut, `"clinicalStatus":7`)), "unavailable", ""},
		"nil known":             {list(visit, emptySection("48765-2", "Allergies", "nilknown")), "none-known", ""},
		"nil known drugs":       {list(visit, emptySection("48765-2", "Medication allergies", "nilknown")), "none-known", "drug"},
		"nil known, outranked":  {list(emptySection("48765-2", "Allergies", "nilknown"), allergy("a", peanut)), "present", ""},
		"nil known, in error":   {list(visit, emptySection("48765-2", "Allergies", "nilknown", `"status":"entered-in-error"`)), "not-recorded", ""},
		"not asked":             {list(visit, emptySection("48765-2", "Allergies", "notasked")), "not-recorded", ""},
		"withheld":              {list(visit, emptySection("48765-2", "Allergies", "withheld")), "unavailable", ""},
	} {
		t.Run(name, func(t *testing.T) {
			got := read(t, c.resources...).Allergies
			equal(t, list(got.State, got.Scope), list(c.state, c.scope))
			equal(t, len(got.Items) > 0, c.state == "present")
		})
	}
}

func TestAllergyLines(t *testing.T) {
	reactions := func(items string) string { return `"reaction":[` + items + `]` }
	const hives, codeine = `"manifestation":[{"text":"Hives"}]`, `"substance":{"text":"Codeine"}`
	checkLines(t, map[string]lineCase{
		"unconfirmed": {list(allergy("a", named("Allergy to penicillin"), verified("unconfirmed"), `"criticality":"high"`)), list("Allergy: penicillin — unconfirmed; high criticality; drug")},
		"history": {
			list(allergy("a", named("Egg allergy"), clinical("resolved")), allergy("b", named("Latex"), verified("refuted"))),
			list("Allergy: egg — no longer active; food", "Allergy: latex — ruled out"),
		},
		"miscategorised":   {list(allergy("a", named("Grass pollen"), `"category":["food"]`)), list("Allergy: grass pollen")},
		"only a code":      {list(allergy("a", snomed("123", ""))), list("Allergy: unnamed allergen (SNOMED CT 123)")},
		"only in reaction": {list(allergy("a", reactions(`{`+codeine+`,"severity":"severe"},{`+hives+`}`))), list("Allergy: codeine — drug; reaction: severe unspecified reaction, hives")},
		"two substances": {
			list(allergy("a", snomed("416098002", "Drug allergy"), reactions(`{`+codeine+`,`+hives+`},{"substance":{"text":"Aspirin"}}`))),
			list("Allergy: aspirin — drug", "Allergy: codeine — drug; reaction: hives"),
		},
		"named twice": {list(allergy("a", named("Opioids"), reactions(`{`+codeine+`}`))), list("Allergy: opioids — drug; reacted to codeine")},
		"repeated": {
			list(allergy("a", named("Codeine"), verified("unconfirmed"), reactions(`{`+hives+`,"severity":"mild"}`)),
				allergy("b", named("CODEINE"), `"criticality":"high"`, reactions(`{`+hives+`,"severity":"severe"}`))),
			list("Allergy: codeine — drug; high criticality; reaction: severe hives"),
		},
	}, chart.Allergy)
}

func TestNoneKnownSpeaksOnlyForItsOwnSection(t *testing.T) {
	checkLines(t, map[string]lineCase{
		"medicines":          {list(statement("m", `"status":"active","medicationCodeableConcept":{"coding":[{"code":"787481004"}]}`)), list("No known current medicines.")},
		"problems":           {list(condition("c", active, snomed("160245001", ""))), list("No known current problems.")},
		"no information":     {list(condition("c", active, coded("", "no-problem-info", ""))), nil},
		"on a problem list":  {list(condition("c", active, named("No known allergies"))), nil},
		"document":           {list(emptySection("10160-0", "Medicines", "nilknown")), list("No known current medicines.")},
		"past illness alone": {list(emptySection("11348-0", "Past problems", "nilknown")), nil},
	}, chart.NoneKnown, chart.Condition, chart.Medicine)
}

func TestNoneKnownSurvivesASnapshot(t *testing.T) {
	snapshot, err := fixture.Record(t, emptySection("48765-2", "Allergies", "nilknown")).MarshalBinary()
	if err != nil {
		t.Fatal(err)
	}
	var record fhir.Record
	if err := record.UnmarshalBinary(snapshot); err != nil {
		t.Fatal(err)
	}
	equal(t, chart.Build(&record, fixture.Today).Of(chart.NoneKnown)[0].Sources, list("Composition/doc"))
}

func TestWordsThatMakeAnExceptionOutrankANoneKnownCode(t *testing.T) {
	for text, want := range map[string]string{
		"No known drug allergies except penicillin": "present", "NKDA other than codeine": "present", "NKDA, allergic to peanuts": "present",
		"No known allergies but reacts to latex": "present", "No known allergies; penicillin rash as a child": "present",
		"No known drug allergies (reviewed today)": "none-known", "Keine bekannten Allergien": "none-known",
	} {
		code := fmt.Sprintf(`"code":{"text":%q,"coding":[{"system":"http://snomed.info/sct","code":"409137002"}]}`, text)
		if got := read(t, allergy("a", active, code)).Allergies.State; got != want {
			t.Errorf("%q gives %s, want %s", text, got, want)
		}
	}
}
