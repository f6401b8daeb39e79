package summarizer_test

import (
	"context"
	"fmt"
	"log"
	"strings"
	"time"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/prompts"
	"github.com/smartapp/smartapp/summarizer"
)

// printedLog stands in for an [audit.Log].
type printedLog struct{}

func (printedLog) Append(_ context.Context, events ...audit.Event) error {
	for _, e := range events {
		fmt.Println("logged:", e.Action)
	}
	return nil
}

func ExampleSummarizer_Summarize() {
	const record = `{"resourceType": "Bundle", "entry": [
		{"resource": {"resourceType": "Patient", "id": "p", "gender": "female", "birthDate": "1954-02-03"}},
		{"resource": {"resourceType": "MedicationRequest", "id": "m1", "subject": {"reference": "Patient/p"},
			"status": "active", "medicationCodeableConcept": {"text": "Simvastatin 40 MG Oral Tablet"}}}
	]}`
	read, err := fhir.Read(strings.NewReader(record), "example.json", fhir.ReadOptions{})
	if err != nil {
		log.Fatal(err)
	}
	writer, err := summarizer.New(summarizer.Config{Log: printedLog{}})
	if err != nil {
		log.Fatal(err)
	}
	summary, err := writer.Summarize(context.Background(), summarizer.Request{
		Chart: chart.Build(read, time.Date(2026, 6, 1, 0, 0, 0, 0, time.UTC)), Audience: prompts.Clinician, Type: prompts.Brief, Actor: "example", Patient: "Patient/p",
	})
	if err != nil {
		log.Fatal(err)
	}
	for _, sentence := range summary.Sentences {
		fmt.Println(sentence.Text)
	}
	// Output:
	// logged: verdict
	// logged: view
	// 72-year-old woman.
	// No current allergies are recorded, which does not mean that there are none.
	// No current problems are recorded.
	// Current medicines: simvastatin 40 mg tablet.
}
