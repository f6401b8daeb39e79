package chart_test

import (
	"testing"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/internal/fixture"
)

func TestConditions(t *testing.T) {
	gout := func(id string, parts ...string) string {
		return condition(id, append(parts, named("Gout (disorder)"))...)
	}
	resolved := gout("b", clinical("resolved"), `"onsetDateTime":"2025","abatementDateTime":"2025-03"`)
	checkLines(t, map[string]lineCase{
		"no status":         {list(gout("a")), list("Gout — status unknown")},
		"bare status":       {list(gout("a", `"clinicalStatus":"active"`)), list("Gout")},
		"relapse":           {list(gout("a", clinical("relapse"))), list("Gout")},
		"remission":         {list(gout("a", clinical("remission"))), list("Gout — no longer active; in remission")},
		"provisional":       {list(gout("a", active, verified("provisional"))), list("Gout — unconfirmed")},
		"differential":      {list(gout("a", active, verified("differential"))), list("Gout — unconfirmed")},
		"refuted":           {list(gout("a", active, verified("refuted"))), list("Gout — ruled out")},
		"in error":          {list(gout("a", active, verified("entered-in-error"))), nil},
		"active but abated": {list(gout("a", active, `"abatementDateTime":"2020"`)), list("Gout — status unknown; until 2020")},
		"abates later":      {list(gout("a", clinical("resolved"), `"abatementDateTime":"2027"`)), list("Gout")},
		"onset period":      {list(gout("a", active, `"onsetPeriod":{"start":"2020-02"}`)), list("Gout — onset Feb-2020")},
		"rough dates":       {list(gout("a", `"onsetAge":{"value":52,"code":"a"},"abatementString":"last spring"`)), list("Gout — no longer active; onset at age 52 years; ended “last spring”")},
		"invalid date":      {list(gout("a", active, `"onsetDateTime":"2020-13-45"`)), list("Gout")},
		"no time zone":      {list(gout("a", active, `"onsetDateTime":"2020-01-02T03:04:05"`)), list("Gout — onset 02-Jan-2020")},
		"one still active":  {list(gout("a", active, `"onsetDateTime":"2020"`), resolved), list("Gout — last onset 2025")},
		"one with none":     {list(gout("a"), resolved), list("Gout — status unknown; last onset 2025; until Mar-2025")},
		"two sides": {
			list(gout("a", active, `"bodySite":[{"text":"Left foot"}]`), gout("b", active, `"bodySite":[{"text":"Right foot"}]`)),
			list("Gout — left foot", "Gout — right foot"),
		},
		"site in the name": {list(condition("a", active, named("Burn of left ear"), `"bodySite":[{"text":"Left ear"}]`)), list("Burn of left ear")},
		"no name":          {list(condition("a", active)), list("Unnamed condition")},
		"control codes":    {list(condition("a", active, `"code":{"text":"Gout\u001b\u202e\nflare"}`)), list("Gout flare")},
	}, chart.Condition)
}

func TestConditionsInTheJSON(t *testing.T) {
	equal(t, read(t, condition("a", active, named("Gout")), condition("b", active, named("gout")), condition("c", named("Rash")),
		condition("d", clinical("inactive"), named("Burn")), condition("e", verified("refuted"), named("Asthma"))).Conditions, []item{
		{Name: "Gout", Status: "active", Sources: list("Condition/a", "Condition/b")},
		{Name: "Rash", Status: "unknown", Sources: list("Condition/c")},
		{Name: "Burn", Status: "resolved", Sources: list("Condition/d")},
	})
}

func TestSocialFindingsStayApartFromDiseases(t *testing.T) {
	for code, social := range map[string]bool{
		named("Full-time employment (finding)"):                                   true,
		named("Body mass index 30+ - obesity (finding)"):                          false,
		named("Stress and depression"):                                            false,
		named("Family history of glaucoma"):                                       true,
		named("Cold home") + `,"category":[{"coding":[{"code":"sdoh"}]}]`:         true,
		coded("http://hl7.org/fhir/sid/icd-10-cm", "Z59.1", "Inadequate shelter"): true,
		coded("http://hl7.org/fhir/sid/icd-10-cm", "V60.1", "Lorry crash"):        false,
	} {
		if got := len(fixture.Chart(t, condition("c", active, code)).Of(chart.Social)) == 1; got != social {
			t.Errorf("%s: social is %v", code, got)
		}
	}
}

func TestHistory(t *testing.T) {
	event := func(resourceType string, parts ...string) []string {
		return list(fixture.Resource(resourceType, "e", fields(parts...)))
	}
	const flu = `"vaccineCode":{"coding":[{"system":"http://hl7.org/fhir/sid/cvx","code":"88"}]}`
	checkLines(t, map[string]lineCase{
		"given":       {event("Immunization", flu, `"status":"completed","occurrenceDateTime":"2025-10"`), list("Influenza vaccine — Oct-2025")},
		"in words":    {event("Immunization", flu, `"status":"completed","occurrenceString":"last autumn"`), list("Influenza vaccine — “last autumn”")},
		"not given":   {event("Immunization", flu, `"status":"not-done"`), list("Influenza vaccine — not done; date unknown")},
		"null flavor": {event("Immunization", `"status":"completed","vaccineCode":{"text":"Unknown","coding":[{"system":"urn:NullFlavor","code":"UNK","display":"unknown"}]}`), list("Unnamed vaccine — date unknown")},
		"in error":    {event("Procedure", named("Colonoscopy"), `"status":"entered-in-error"`), nil},
		"period":      {event("Procedure", named("Colonoscopy"), `"status":"completed","performedPeriod":{"start":"2020"}`), list("Colonoscopy — 2020")},
		"planned":     {event("Encounter", `"status":"planned"`), nil},
		"prose":       {event("Encounter", `"status":"finished","class":{"code":"EMER"},"reasonCode":[{"text":"Fell at home. Ann drove."}]`), list("Emergency visit — reason: “Fell at home. Ann drove.”; date unknown")},
	}, chart.Immunization, chart.Procedure, chart.Encounter)
	report := event("DiagnosticReport", named("Letter"), `"status":"final","presentedForm":[{"title":"Scan.pdf"}]`)
	equal(t, fixture.Chart(t, report...).Of(chart.Report)[0].Attachments, list("Scan.pdf"))
}

func TestWarnings(t *testing.T) {
	const modifier = `"modifierExtension":[{"url":"urn:x"}]`
	checkLines(t, map[string]lineCase{
		"unknown modifier": {
			list(condition("c", active, named("Gout"), modifier)),
			list("The entry “Gout” among the conditions has a modifier that this app does not understand, so it is left out. Check it in the source record."),
		},
		"on the patient": {
			list(`{"resourceType":"Patient","id":"p",` + modifier + `}`),
			list("The patient's own entry has a modifier that this app does not understand. Check it in the source record."),
		},
		"dated later": {list(observation("o", "2026-06-16", pressure(120, 80))), list("Entries dated after 15-Jun-2026 are left out (1).")},
	}, chart.Warning, chart.Condition, chart.Vital)
}

func TestPatient(t *testing.T) {
	born := func(parts string) []string { return list(`{"resourceType":"Patient","id":"p",` + parts + `}`) }
	checkLines(t, map[string]lineCase{
		"eve of a birthday": {born(`"gender":"male","birthDate":"2008-06-16"`), list("17-year-old boy")},
		"infant":            {born(`"gender":"female","birthDate":"2026-01-10"`), list("5-month-old girl")},
		"age left open":     {born(`"gender":"female","birthDate":"1980"`), list("Female patient")},
		"age at death":      {born(`"birthDate":"1950-01-01","deceasedDateTime":"2020-05-01"`), list("70-year-old patient; died 01-May-2020")},
		"undated death":     {born(`"birthDate":"1950-01-01","deceasedBoolean":true`), list("Patient; deceased")},
		"dies later":        {born(`"deceasedDateTime":"2027"`), list("Patient")},
	}, chart.Person)
}
