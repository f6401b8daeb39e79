package review_test

import (
	"strings"
	"testing"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/fixture"
	"github.com/smartapp/smartapp/internal/review"
)

func TestAnApprovalIsUnconfirmedOnceASectionCannotBeRead(t *testing.T) {
	lacking := func(sections ...fhir.Section) review.Charts {
		record := fixture.Record(t, problem("gout", ""), medicine("warfarin 5 mg", "active", ""))
		for _, s := range sections {
			record.Gaps = append(record.Gaps, fhir.Gap{Sections: []fhir.Section{s}, Reason: "Some " + string(s) + " could not be read."})
		}
		return views(record)
	}
	for name, c := range map[string]struct {
		then, now review.Charts
		want      review.Standing
	}{
		"allergies, of which there were none": {lacking(), lacking(fhir.Allergies), review.Unconfirmed},
		"the rest of the medicines":           {lacking(), lacking(fhir.Medicines), review.Unconfirmed},
		"results":                             {lacking(), lacking(fhir.Observations), review.Current},
		"what the reviewer lacked too":        {lacking(fhir.Allergies), lacking(fhir.Allergies), review.Current},
		"more than the reviewer lacked":       {lacking(fhir.Allergies), lacking(fhir.Allergies, fhir.Conditions), review.Unconfirmed},
	} {
		a := approve(t, newDesk(t, ""), blank, "You have gout.", c.then)
		if patient, proxy := a.Standing(c.now, chart.ForPatient), a.Standing(c.now, chart.ForProxy); patient != c.want || proxy != c.want {
			t.Errorf("%s: the patient's standing is %d and the proxy's %d", name, patient, proxy)
		}
	}
}

func TestAChangeWithinAnEntryEndsAnApproval(t *testing.T) {
	entries := []string{
		medicine("metoprolol tartrate 50 mg oral tablet", "active", ""),
		fixture.Resource("MedicationRequest", "m", `"status":"active","intent":"order","medicationCodeableConcept":{"text":"insulin glargine"},"dosageInstruction":[
			{"sequence":1,"route":{"text":"subcutaneous"},"timing":{"repeat":{"frequency":1,"period":1,"periodUnit":"d","when":["MORN"]}},"doseAndRate":[{"doseQuantity":{"value":10,"unit":"units"}}]},
			{"sequence":2,"patientInstruction":"Skip it if fasting","doseAndRate":[{"doseQuantity":{"value":14,"unit":"units"}}]}]`),
		fixture.Resource("AllergyIntolerance", "a", `"code":{"text":"latex"},"criticality":"low","verificationStatus":{"coding":[{"code":"confirmed"}]},"reaction":[{"manifestation":[{"text":"rash"}],"severity":"mild"}]`),
		problem("chronic kidney disease stage 3", ""), problem("fracture of left wrist", ""), problem("type 2 diabetes mellitus without complication", ""),
	}
	a := approve(t, newDesk(t, ""), blank, "You are allergic to latex.", views(fixture.Record(t, entries...)))
	for from, to := range map[string]string{
		"tartrate": "succinate", "oral tablet": "extended release oral tablet", "glargine": "lispro", "subcutaneous": "intravenous", "MORN": "EVE",
		`"value":14`: `"value":41`, "Skip it": "Halve it", `"low"`: `"high"`, `"confirmed"`: `"refuted"`, "rash": "anaphylaxis", "mild": "severe",
		"stage 3": "stage 4", "left": "right", "without complication": "with foot ulcer",
	} {
		var changed []string
		for _, entry := range entries {
			changed = append(changed, strings.Replace(entry, from, to, 1))
		}
		if got := a.Standing(views(fixture.Record(t, changed...)), chart.ForPatient); got != review.OutOfDate {
			t.Errorf("from %s to %s, the standing is %d", from, to, got)
		}
	}
}

func TestAHiddenNameIsBarredEvenWhereNoLongWordGivesItAway(t *testing.T) {
	charts := views(fixture.Record(t, problem("lung cancer", "NOPAT"), problem("MS", "NOPAT"), problem("skin cancer", ""), problem("interstitial lung disease", "")))
	desk := newDesk(t, "")
	for text, barred := range map[string]bool{
		"We will talk about the Lung Cancer.": true, "We will talk about your MS.": true, "Ms Lee will talk about the skin cancer and your lungs.": false,
	} {
		checked, err := desk.Check(t.Context(), session, blank, text, charts)
		must(t, err)
		if checked.Sentences[0].Barred != barred {
			t.Errorf("%q: %+v", text, checked.Sentences[0])
		}
	}
}
