package summarizer_test

import (
	"context"
	"encoding/json"
	"slices"
	"testing"
	"time"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/fixture"
	"github.com/smartapp/smartapp/prompts"
	"github.com/smartapp/smartapp/summarizer"
)

// logFunc lets a test see entries as they are written.
type logFunc func(audit.Event) error

func (f logFunc) Append(_ context.Context, events ...audit.Event) error {
	for _, e := range events {
		if err := f(e); err != nil {
			return err
		}
	}
	return nil
}

func TestRulesPassTheGuardrailsOnDemoPatients(t *testing.T) {
	checkRules(t, fixture.DemoRecords(t), fixture.Today)
}

func TestRulesPassTheGuardrailsOnSharedRecords(t *testing.T) {
	checkRules(t, fixture.SharedRecords(t), fixture.Today, time.Date(2021, 3, 1, 0, 0, 0, 0, time.UTC), time.Date(2015, 2, 1, 0, 0, 0, 0, time.UTC))
}

// checkRules wants every composed sentence to pass, so that no fact's raw line
// has to stand in, and every must-mention fact to be there.
func checkRules(t *testing.T, records map[string]*fhir.Record, days ...time.Time) {
	var name string
	reported := map[string]bool{}
	s, err := summarizer.New(summarizer.Config{Log: logFunc(func(e audit.Event) error {
		if e.Action != audit.Verdict {
			return nil
		}
		var entry struct {
			Sentences []struct {
				Text     string
				Findings []struct{ Message string }
			}
		}
		err := json.Unmarshal(e.Content, &entry)
		for _, v := range entry.Sentences {
			if len(v.Findings) > 0 && !reported[v.Findings[0].Message] {
				reported[v.Findings[0].Message] = true
				t.Errorf("%s: %s\n\t%s", name, v.Findings[0].Message, v.Text)
			}
		}
		return err
	})})
	if err != nil {
		t.Fatal(err)
	}
	for name = range records {
		for _, day := range days {
			full := chart.Build(records[name], day)
			for _, viewer := range []chart.Viewer{chart.ForClinician, chart.ForPatient, chart.ForProxy} {
				for _, typ := range []prompts.Type{prompts.Brief, prompts.Detailed, prompts.Changes} {
					request := summarizer.Request{Chart: full.For(viewer), Audience: prompts.Patient, Type: typ, ThirdPerson: viewer == chart.ForProxy, Actor: "test"}
					if viewer == chart.ForClinician {
						request.Audience = prompts.Clinician
					}
					summary, err := s.Summarize(t.Context(), request)
					if err != nil {
						t.Fatal(err)
					}
					for _, f := range request.Chart.Facts {
						if f.MustMention() && !slices.ContainsFunc(summary.Facts, func(o *chart.Fact) bool { return o.ID == f.ID && o.Text == f.Text }) {
							t.Errorf("%s, %s, %s: missing %s", name, viewer, typ, f.Text)
						}
					}
				}
			}
		}
	}
}
