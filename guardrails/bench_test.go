package guardrails_test

import (
	"testing"
	"time"

	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/guardrails"
	"github.com/smartapp/smartapp/insights"
	"github.com/smartapp/smartapp/internal/testenv"
)

func BenchmarkLargeRecord(b *testing.B) {
	record, err := fhir.ReadFiles([]string{testenv.Shared(b, "records", "synthea-elderly-polypharmacy.json")}, nil, fhir.ReadOptions{})
	if err != nil {
		b.Fatal(err)
	}
	ch := insights.Build(record, time.Date(2022, 1, 10, 0, 0, 0, 0, time.UTC))
	b.Run("index", func(b *testing.B) {
		for b.Loop() {
			guardrails.New(ch)
		}
	})
	checker := guardrails.New(ch)
	b.Run("check", func(b *testing.B) {
		for b.Loop() {
			checker.Check("Takes warfarin 5 mg, and her weight was 73 kg on 3 January 2022.")
		}
	})
}
