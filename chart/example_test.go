package chart_test

import (
	"fmt"
	"log"
	"strings"
	"time"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
)

func ExampleBuild() {
	const record = `{"resourceType": "Bundle", "entry": [
		{"resource": {"resourceType": "Patient", "id": "p", "gender": "female", "birthDate": "1954-02-03"}},
		{"resource": {"resourceType": "MedicationRequest", "id": "m1", "subject": {"reference": "Patient/p"},
			"status": "active", "medicationCodeableConcept": {"text": "Simvastatin 40 MG Oral Tablet"}}}
	]}`
	read, err := fhir.Read(strings.NewReader(record), "example.json", fhir.ReadOptions{})
	if err != nil {
		log.Fatal(err)
	}
	for _, f := range chart.Build(read, time.Date(2026, 6, 1, 0, 0, 0, 0, time.UTC)).Facts {
		fmt.Println(f.ID, f.Text)
	}
	// Output:
	// P1 72-year-old woman
	// N1 No current allergies are recorded, which does not mean that there are none.
	// N2 No current problems are recorded.
	// M1 Simvastatin 40 mg oral tablet
}

// A proxy does not see a restricted entry, and is not told that there is none.
func ExampleChart_For() {
	const record = `{"resourceType": "Bundle", "entry": [
		{"resource": {"resourceType": "Patient", "id": "p"}},
		{"resource": {"resourceType": "Condition", "id": "c1", "subject": {"reference": "Patient/p"},
			"meta": {"security": [{"code": "PSY"}]}, "code": {"text": "Depression"}}}
	]}`
	read, err := fhir.Read(strings.NewReader(record), "example.json", fhir.ReadOptions{})
	if err != nil {
		log.Fatal(err)
	}
	whole := chart.Build(read, time.Date(2026, 6, 1, 0, 0, 0, 0, time.UTC))
	for _, viewer := range []chart.Viewer{chart.ForClinician, chart.ForProxy} {
		view := whole.For(viewer)
		fmt.Println(viewer, len(view.Of(chart.Condition)), view.Complete(fhir.Conditions), view.Warnings())
	}
	// Output:
	// clinician 1 true []
	// proxy 0 false [This view may not show everything in the record.]
}
