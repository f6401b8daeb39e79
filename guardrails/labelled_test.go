package guardrails_test

import (
	"encoding/json"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/guardrails"
	"github.com/smartapp/smartapp/insights"
	"github.com/smartapp/smartapp/internal/testenv"
)

// TestLabelledSentences prints the checker's score by kind of sentence, and
// holds it to what the manual says.
func TestLabelledSentences(t *testing.T) {
	for name, set := range map[string]struct {
		// path is within testdata, or empty for the public set.
		path string
		// Both are in percent.
		leastCaught, mostFlagged int
	}{
		"shared":   {"", 99, 5},
		"public":   {"public.jsonl", 100, 19},
		"invented": {"invented.jsonl", 100, 26},
		"prompted": {"prompted.jsonl", 0, 3},
	} {
		t.Run(name, func(t *testing.T) {
			path := filepath.Join("testdata", set.path)
			if set.path == "" {
				path = testenv.Shared(t, "sentences", "labelled.jsonl")
			}
			total, flagged := score(t, path)
			if flagged["unsupported"]*100 < total["unsupported"]*set.leastCaught {
				t.Errorf("caught %d of %d unsupported sentences, want %d%%", flagged["unsupported"], total["unsupported"], set.leastCaught)
			}
			if all, some := total["supported"]+total["prompted"], flagged["supported"]+flagged["prompted"]; all == 0 || some*100 > all*set.mostFlagged {
				t.Errorf("flagged %d of %d other sentences, want at most %d%%", some, all, set.mostFlagged)
			}
		})
	}
}

// score counts sentences by label, and by label and kind.
func score(t *testing.T, path string) (total, flagged map[string]int) {
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	checkers := map[string]*guardrails.Checker{}
	total, flagged = map[string]int{}, map[string]int{}
	for decoder := json.NewDecoder(file); decoder.More(); {
		var s struct {
			Record, Text, Label, Kind string
			AsOf                      string `json:"as_of"`
		}
		if err := decoder.Decode(&s); err != nil {
			t.Fatal(err)
		}
		if checkers[s.Record+s.AsOf] == nil {
			source := filepath.Join("testdata", "records", s.Record)
			if _, err := os.Stat(source); err != nil {
				source = testenv.Shared(t, "records", s.Record)
			}
			record, err := fhir.ReadFiles([]string{source}, nil, fhir.ReadOptions{})
			if err != nil {
				t.Fatal(err)
			}
			asOf, err := time.Parse(time.DateOnly, s.AsOf)
			if err != nil {
				t.Fatal(err)
			}
			checkers[s.Record+s.AsOf] = guardrails.New(insights.Build(record, asOf))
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
		case !verdict.Supported() && s.Label != "unsupported":
			t.Logf("flagged: %s => %s", s.Text, verdict.Findings[0].Message)
		}
	}
	for _, key := range slices.Sorted(maps.Keys(total)) {
		t.Logf("%-26s %3d of %3d flagged", key, flagged[key], total[key])
	}
	return total, flagged
}
