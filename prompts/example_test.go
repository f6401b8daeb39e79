package prompts_test

import (
	"fmt"
	"log"
	"strings"
	"time"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/prompts"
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
	prompt, err := prompts.Build(chart.Build(read, time.Date(2026, 6, 1, 0, 0, 0, 0, time.UTC)), prompts.Options{Audience: prompts.Clinician, Type: prompts.Brief, ProseTokens: 500})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("has the medicine:", strings.Contains(prompt.User, "Simvastatin"))
	fmt.Println("has the birth date:", strings.Contains(prompt.User, "1954"))
	// Output:
	// has the medicine: true
	// has the birth date: false
}

func ExampleParseReply() {
	sentences, err := prompts.ParseReply(`{"paragraphs": [{"sentences": [{"text": "She takes simvastatin.", "facts": ["M1"]}]}]}`)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(sentences[0].Text, sentences[0].Facts)
	// Output:
	// She takes simvastatin. [M1]
}
