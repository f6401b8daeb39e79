package fhir_test

import (
	"context"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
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

// A section that the EHR refuses is empty, and a gap says that this does not mean "none".
func ExampleServer_Pull() {
	ehr := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Path {
		case "/Patient/p":
			fmt.Fprint(w, `{"resourceType": "Patient", "id": "p"}`)
		case "/AllergyIntolerance":
			w.WriteHeader(http.StatusForbidden)
		default:
			fmt.Fprint(w, `{"resourceType": "Bundle", "type": "searchset"}`)
		}
	}))
	defer ehr.Close()

	server, err := fhir.NewServer(ehr.URL, fhir.SearchSettings{})
	if err != nil {
		panic(err)
	}
	record, _, err := server.Pull(context.Background(), "p", fhir.PullOptions{})
	if err != nil {
		panic(err)
	}
	for _, gap := range record.Gaps {
		fmt.Println(gap.Sections, gap.Reason)
	}
	// Output:
	// [allergies] The EHR denied access, so the allergies may be incomplete.
}
