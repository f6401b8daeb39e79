package guardrails_test

import (
	"cmp"
	"encoding/json"
	"maps"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/guardrails"
	"github.com/smartapp/smartapp/internal/testenv"
)

// TestLabelledSentences prints the checker's score by kind of sentence.
// SMARTAPP_TEST_SENTENCES names another file of the same form to score.
func TestLabelledSentences(t *testing.T) {
	file, err := os.Open(cmp.Or(os.Getenv("SMARTAPP_TEST_SENTENCES"), testenv.Shared(t, "sentences", "labelled.jsonl")))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	checkers := map[string]*guardrails.Checker{}
	total, flagged := map[string]int{}, map[string]int{}
	for decoder := json.NewDecoder(file); decoder.More(); {
		var s struct {
			Record, Text, Label, Kind string
			AsOf                      string `json:"as_of"`
		}
		if err := decoder.Decode(&s); err != nil {
			t.Fatal(err)
		}
		if checkers[s.Record+s.AsOf] == nil {
			record, err := fhir.ReadFiles([]string{testenv.Shared(t, "records", s.Record)}, nil, fhir.ReadOptions{})
			if err != nil {
				t.Fatal(err)
			}
			asOf, err := time.Parse(time.DateOnly, s.AsOf)
			if err != nil {
				t.Fatal(err)
			}
			checkers[s.Record+s.AsOf] = guardrails.New(chart.Build(record, asOf))
		}
		verdict := checkers[s.Record+s.AsOf].Check(s.Text)
		for _, key := range []string{s.Label, s.Label + "/" + s.Kind} {
			total[key]++
			if !verdict.Supported() {
				flagged[key]++
			}
		}
		switch {
		case verdict.Supported() && s.Label == "unsupported":
			t.Logf("missed (%s): %s", s.Kind, s.Text)
		case !verdict.Supported() && s.Label == "supported":
			t.Logf("false alarm: %s => %s", s.Text, verdict.Findings[0].Message)
		}
	}
	for _, key := range slices.Sorted(maps.Keys(total)) {
		t.Logf("%-26s %3d of %3d flagged", key, flagged[key], total[key])
	}
	if flagged["unsupported"]*100 < total["unsupported"]*99 {
		t.Errorf("caught %d of %d unsupported sentences, want 99%%", flagged["unsupported"], total["unsupported"])
	}
	if flagged["supported"]*100 > total["supported"]*30 {
		t.Errorf("flagged %d of %d supported sentences, want at most 30%%", flagged["supported"], total["supported"])
	}
}
