package phr

import (
	"strings"
	"testing"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/expect"
	"github.com/smartapp/smartapp/internal/fixture"
)

func TestNothingShowsThroughAnotherEntry(t *testing.T) {
	r := fixture.Record(t,
		condition("c1", "Lung cancer", labelled("NOPAT")),
		entry("Observation", "o", labelled("NOPAT")+`"status":"final","code":{"text":"Biopsy"},"identifier":[{"system":"urn:lab","value":"7"}]`),
		condition("c2", "Asthma", `"encounter":{"reference":"Encounter/old","display":"Detox stay"},"recorder":{"reference":"Practitioner/x","display":"Dr Vale"},`),
		order("byNumber", "aspirin", `"supportingInformation":[{"identifier":{"system":"urn:lab","value":"7"},"display":"Malignant cells"}],`),
		order("byName", "ondansetron", `"supportingInformation":[{"display":"Lung cancer"}],"note":[{"text":"for the tumour"}],`),
		statement("s", "warfarin", `"dosage":[{"text":"5 mg daily"}],"basedOn":[{"reference":"#a","display":"Oncology referral"},{"reference":"#b"}],"contained":[
			{"resourceType":"ServiceRequest","id":"a",`+labelled("NOPAT")+`"code":{"text":"Chemotherapy"}},{"resourceType":"CarePlan","id":"b","title":"Counselling"}],`),
		entry("MedicationRequest", "named", `"status":"active","medicationReference":{"display":"Lung cancer trial drug"}`),
		allergy("a", "Latex", `"reaction":[{"manifestation":[{"text":"Hives"}],"note":[{"text":"seen at the shelter"}]}],`))
	notForPatient := []string{`"Lung cancer"`, "malignant", "tumour", "oncology", "chemotherapy"}
	notForProxy := []string{"detox", "counselling", "shelter"}
	kept := []string{"Dr Vale", "5 mg daily", "hives", "trial drug"}
	for viewer, gone := range map[chart.Viewer][]string{chart.ForClinician: nil, chart.ForPatient: notForPatient, chart.ForProxy: append(notForProxy, notForPatient...)} {
		all := everything(t, hold(r), viewer)
		has(t, all, kept...)
		if lacks(t, all, gone...); viewer != chart.ForProxy {
			has(t, all, notForProxy...)
		}
	}
}

func TestAnExportDoesNotNameWhatConsentWithholds(t *testing.T) {
	r := fixture.Record(t, condition("c", "Asthma", `"evidence":[{"detail":[{"reference":"DocumentReference/d","display":"Custody letter"},
		{"reference":"Observation/old","display":"Spirometry"},{"reference":"#n"}]}],"contained":[{"resourceType":"DocumentReference","id":"n","description":"Police report"}],`))
	h := hold(r, consent(`{"type":"permit","provision":[{"type":"deny","class":[{"code":"DocumentReference"}]}]}`))
	content, _ := export(t, h.ExportView(chart.ForClinician, today), ExportOptions{Types: []string{"Condition", "Consent"}})
	has(t, content, "asthma", "spirometry", "Consent resources are withheld")
	lacks(t, content, "custody", "police")
}

func TestAFilesOwnLabelsHold(t *testing.T) {
	secret := condition("c", "Lung nodule", "")
	document := func(more string) string {
		return strings.Replace(fixture.Bundle(entry("Composition", "cover", more+`"status":"final"`), secret), "collection", "document", 1)
	}
	for _, c := range []struct {
		file   string
		hidden chart.Viewer
	}{
		{"{" + labelled("NOPAT") + fixture.Bundle(secret)[1:], chart.ForPatient},
		{document(labelled("NOPAT")), chart.ForPatient},
		{document(`"confidentiality":"R",`), chart.ForProxy},
		{fixture.Bundle(entry("DocumentReference", "d", `"securityLabel":[{"coding":[{"code":"NOPAT"}]}],"description":"Lung nodule"`)), chart.ForPatient},
	} {
		r := importInto(t, fixture.Record(t, allergy("a", "Latex", "")), c.file)
		has(t, everything(t, hold(r), chart.ForClinician), "nodule")
		shown := everything(t, hold(r), c.hidden) + text(t, chartOf(hold(r), c.hidden)) + text(t, chartOf(hold(r), chart.ForModel))
		has(t, shown, "latex")
		lacks(t, shown, "nodule")
	}
}

func TestAProxyIsNotToldWhereAnImportIsFrom(t *testing.T) {
	r := importInto(t, fixture.Record(t), fixture.Bundle(condition("c", "Gout", `"meta":{"source":"hiv-clinic.json"},`)))
	has(t, everything(t, hold(r), chart.ForPatient), "hiv-clinic")
	proxy := everything(t, hold(r), chart.ForProxy)
	has(t, proxy, "gout")
	lacks(t, proxy, "hiv-clinic")
	expect.Equal(t, "a search by it", search(t, hold(r).View(chart.ForProxy, today), "Condition?_source:below=hiv").ids(), "")
}

func TestAWithheldImportDoesNotHideTheEHRsCondition(t *testing.T) {
	r := importInto(t, fixture.Record(t, condition("own", "Asthma", "")), fixture.Bundle(condition("outside", "Asthma", labelled("X"))))
	h := hold(r, consent(`{"type":"permit","provision":[{"type":"deny","securityLabel":[{"code":"X"}]}]}`))
	expect.Equal(t, "conditions", names(chartOf(h, chart.ForProxy).Of(chart.Condition)), "asthma active 1/1[]")
}

func TestAConclusionIsAsRestrictedAsItsResults(t *testing.T) {
	report := func(id, more string) string {
		return entry("DiagnosticReport", id, more+`"status":"final","code":{"text":"Report `+id+`"},"result":[{"reference":"Observation/panel"}]`)
	}
	own := []string{
		entry("Observation", "panel", `"status":"final","code":{"text":"Panel"},"hasMember":[{"reference":"Observation/o"}]`),
		report("worded", `"conclusion":"Malignant cells",`), report("bare", ""),
	}
	result := entry("Observation", "o", labelled("NOPAT")+`"status":"final","code":{"text":"Biopsy"},"valueString":"positive"`)
	seen := func(r *fhir.Record) string {
		return everything(t, hold(r), chart.ForPatient) + text(t, chartOf(hold(r), chart.ForPatient)) + text(t, chartOf(hold(r), chart.ForModel))
	}
	shown := seen(fixture.Record(t, append(own, result)...))
	has(t, shown, "Report bare")
	lacks(t, shown, "malignant")
	has(t, seen(importInto(t, fixture.Record(t, own...), fixture.Bundle(result))), "malignant")
}
