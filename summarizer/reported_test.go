package summarizer_test

import (
	"strings"
	"testing"

	"github.com/smartapp/smartapp/internal/fixture"
	"github.com/smartapp/smartapp/prompts"
	"github.com/smartapp/smartapp/summarizer"
)

func TestAReportedMedicineIsNotSaidToBeOrdered(t *testing.T) {
	reported := func(drug, status, day string) string {
		return fixture.Resource("MedicationRequest", drug,
			`"status":"`+status+`","reportedBoolean":true,"authoredOn":"`+day+`","medicationCodeableConcept":{"text":"`+drug+`"}`)
	}
	ch := fixture.Chart(t, reported("Doxycycline", "active", "2004-02-01"), reported("Metformin", "unknown", "2026-02-01"), reported("Lisinopril", "stopped", "2025-02-01"))
	for _, audience := range []prompts.Audience{prompts.Clinician, prompts.Patient} {
		got := writtenBy(summarize(t, openLog(t), nil, summarizer.Request{Chart: ch, Audience: audience, Type: prompts.Detailed, Actor: "test"}), summarizer.ByRules)
		for _, want := range []string{"active, recorded in 2004", "doxycycline", "metformin (recorded ", "lisinopril (recorded "} {
			if !strings.Contains(got, want) || strings.Contains(got, "ordered") {
				t.Errorf("%s: want %q and no order in %q", audience, want, got)
			}
		}
	}
}
