package fhir_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/smartapp/smartapp/fhir"
)

func ExampleRead() {
	const record = `{"resourceType": "Bundle", "entry": [
		{"resource": {"resourceType": "Patient", "id": "p", "gender": "female", "birthDate": "1954-02-03"}},
		{"resource": {"resourceType": "MedicationRequest", "id": "m1", "subject": {"reference": "Patient/p"},
			"status": "active", "medicationCodeableConcept": {"text": "Simvastatin 40 MG Oral Tablet"}}}
	]}`
	read, err := fhir.Read(strings.NewReader(record), "example.json", fhir.ReadOptions{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(read.Patient.BirthDate, read.Medicines[0].Source)
	// Output:
	// 1954-02-03 MedicationRequest/m1
}
