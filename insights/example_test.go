package insights_test

import (
	"fmt"
	"log"
	"strings"
	"time"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/insights"
)

func ExampleBuild() {
	const record = `{"resourceType": "Bundle", "entry": [
		{"resource": {"resourceType": "Patient", "id": "p", "gender": "female", "birthDate": "1954-02-03"}},
		{"resource": {"resourceType": "MedicationRequest", "id": "m1", "subject": {"reference": "Patient/p"},
			"status": "active", "medicationCodeableConcept": {"text": "Simvastatin 40 MG Oral Tablet"}}},
		{"resource": {"resourceType": "MedicationRequest", "id": "m2", "subject": {"reference": "Patient/p"},
			"status": "active", "medicationCodeableConcept": {"text": "Clarithromycin 500 MG Oral Tablet"}}}
	]}`
	read, err := fhir.Read(strings.NewReader(record), "example.json", fhir.ReadOptions{})
	if err != nil {
		log.Fatal(err)
	}
	for _, f := range insights.Build(read, time.Date(2026, 6, 1, 0, 0, 0, 0, time.UTC)).Of(chart.Interaction) {
		fmt.Println(f.Insight.Clash.Severity, f.Sources)
	}
	// Output:
	// high [MedicationRequest/m1 MedicationRequest/m2]
}
