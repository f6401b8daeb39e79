package fhir

import (
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestWrongShapesWithOneMeaningAreRead(t *testing.T) {
	for _, c := range []struct{ resourceType, written, proper string }{
		{"Condition", `"clinicalStatus":"resolved"`, `"clinicalStatus":{"text":"resolved","coding":[{"code":"resolved"}]}`},
		{"Condition", `"code":"Gout","bodySite":{"text":"toe"}`, `"code":{"text":"Gout"},"bodySite":[{"text":"toe"}]`},
		{"Condition", `"code":[{"coding":{"code":90560007}}],"onsetDateTime":2019`, `"code":{"coding":[{"code":"90560007"}]},"onsetDateTime":"2019"`},
		{"Condition", `"code":null,"category":"","severity":"","onsetPeriod":[]`, `"language":"en"`},
		{"Observation", `"valueQuantity":{"value":" 5.40"},"valueBoolean":"false"`, `"valueQuantity":{"value":5.4},"valueBoolean":false`},
		{"Observation", `"valueInteger":3.0,"status":{"coding":[{"code":"final"}]}`, `"valueInteger":3,"status":"final"`},
		{"Observation", `"valueString":"a\ud800","valueQuantity":{"value":""}`, `"valueString":"a\ufffd"`},
		{"MedicationRequest", `"doNotPerform":"true","medicationReference":{"display":"x"}`, `"doNotPerform":true,"medicationReference":{"display":"x"}`},
	} {
		got, proper := mustRead(t, bundle(ann, anns(c.resourceType, "x", c.written))), mustRead(t, bundle(ann, anns(c.resourceType, "x", c.proper)))
		if diff := cmp.Diff(proper, got, sameFacts); diff != "" {
			t.Errorf("%s: %s", c.written, diff)
		}
	}
}

func TestNameInOtherShapes(t *testing.T) {
	record := mustRead(t, `{"resourceType":"Patient","id":"p","name":{"family":["García","López"],"given":"Ana"}}`)
	if got := record.Patient.fullName(); got != "Ana García López" || len(record.Gaps) > 0 {
		t.Errorf("name = %q, gaps %v", got, record.Gaps)
	}
}

func TestValueThatIsNoNumberIsAbsentNotZero(t *testing.T) {
	for _, value := range []string{`"<5"`, `"1,5"`, `"NaN"`, `"Inf"`, `"0x10"`, `1e999`, `true`, `{"a":1}`, `[[1]]`, `[1,2]`} {
		record := mustRead(t, bundle(ann, anns("Observation", "o", `"valueQuantity":{"value":`+value+`,"unit":"mg"}`)))
		want{"Observation/o", "observations", "Part of 1 entry"}.check(t, record)
		if got := record.Observations[0].ValueQuantity.Value; got != nil {
			t.Errorf("%s is read as %v", value, *got)
		}
	}
}

func TestUnreadableMeaningCostsTheEntry(t *testing.T) {
	for _, member := range []string{
		`"doNotPerform":"maybe"`, `"status":7`, `"status":["active","stopped"]`, `"modifierExtension":[3]`, `"meta":{"security":{"code":{}}}`, `"meta":7`,
	} {
		t.Run(member, func(t *testing.T) {
			want{"", "medicines", "1 entry could not be read"}.check(t, mustRead(t, bundle(ann, anns("MedicationRequest", "m", member))))
		})
	}
}

func TestDamagedDosageKeepsOnlyItsWords(t *testing.T) {
	record := mustRead(t, bundle(ann, anns("MedicationRequest", "m", `"medicationCodeableConcept":{"text":"Methotrexate"}`,
		`"dosageInstruction":[{"text":"On Mondays","timing":{"repeat":{"frequency":1,"period":1,"periodUnit":"d","dayOfWeek":{"mon":true}}}}]`)))
	want{"MedicationRequest/m", "medicines", "Part of 1 entry"}.check(t, record)
	if diff := cmp.Diff([]Dosage{{Text: "On Mondays"}}, record.Medicines[0].DosageInstruction); diff != "" {
		t.Error(diff)
	}
}

func TestInvalidDateIsNoted(t *testing.T) {
	record := mustRead(t, bundle(ann, anns("Condition", "c", `"onsetDateTime":"03/04/2020"`), anns("Condition", "d", `"onsetDateTime":"2020-04-03T10:00:00"`)))
	want{"Condition/c Condition/d", "", "1 entry has a date"}.check(t, record)
}

func TestOtherVersionsAreNamed(t *testing.T) {
	const bare, coded = `"clinicalStatus":"active"`, `"clinicalStatus":{"coding":[{"code":"active"}]}`
	for _, c := range []struct{ version, resource string }{
		{"DSTU2", anns("MedicationOrder", "m")},
		{"DSTU2", anns("AllergyIntolerance", "a", `"substance":{"text":"Penicillin"}`)},
		{"DSTU2", about("", "Condition", "c", `"patient":{"reference":"Patient/ann"}`, bare)},
		{"STU3", anns("MedicationStatement", "m", `"status":"active","taken":"n"`)},
		{"STU3", anns("Immunization", "i", `"status":"completed","notGiven":true`)},
		{"STU3", anns("Condition", "c", `"abatementBoolean":true`)},
		{"STU3", anns("MedicationRequest", "m", `"context":{},"dosageInstruction":[{"doseQuantity":{"value":1}}]`)},
		{"R5", anns("MedicationRequest", "m", `"medication":{"concept":{"text":"Penicillin"}}`)},
		{"R5", anns("Encounter", "e", `"class":[{"coding":[]}],"actualPeriod":{}`)},
		{"R5", anns("AllergyIntolerance", "a", `"type":{"coding":[{"code":"allergy"}]},"reaction":[{"manifestation":[{"concept":{}}]}]`)},
	} {
		_, err := read(bundle(ann, c.resource))
		checkRefused(t, err, "FHIR "+c.version)
		_, err = read(zipped(0, map[string]string{"a.json": ann, "b.json": c.resource}))
		checkRefused(t, err, "FHIR "+c.version)
	}

	stray := mustRead(t, bundle(ann, anns("Condition", "c", coded), anns("Procedure", "p", `"status":"completed","notDone":true`)))
	want{"Condition/c", "procedures", "1 entry is in FHIR STU3"}.check(t, stray)

	alike := mustRead(t, bundle(ann, anns("AllergyIntolerance", "a", bare, `"assertedDate":"2016"`)))
	want{"AllergyIntolerance/a", "", "written in FHIR STU3"}.check(t, alike)
	if got := alike.Allergies[0]; got.RecordedDate != "2016" || !got.ClinicalStatus.hasCode("active") {
		t.Errorf("read as %+v", got)
	}
}
