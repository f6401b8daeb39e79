package guardrails_test

import (
	"fmt"
	"log"
	"strings"
	"time"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/guardrails"
)

func ExampleChecker_Check() {
	const record = `{"resourceType": "Bundle", "entry": [
		{"resource": {"resourceType": "Patient", "id": "p", "gender": "female", "birthDate": "1954-02-03"}},
		{"resource": {"resourceType": "MedicationRequest", "id": "m1", "subject": {"reference": "Patient/p"},
			"status": "active", "medicationCodeableConcept": {"text": "Simvastatin 40 MG Oral Tablet"}}}
	]}`
	read, err := fhir.Read(strings.NewReader(record), "example.json", fhir.ReadOptions{})
	if err != nil {
		log.Fatal(err)
	}
	checker := guardrails.New(chart.Build(read, time.Date(2026, 6, 1, 0, 0, 0, 0, time.UTC)))
	fmt.Println(checker.Check("You take a statin.").Supported())
	fmt.Println(checker.Check("You take simvastatin 80 mg.").Findings[0].Message)
	// Output:
	// true
	// record says simvastatin 40 mg oral tablet, sentence says 80 mg
}
