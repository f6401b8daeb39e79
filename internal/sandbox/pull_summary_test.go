package sandbox

import (
	"context"
	"strings"
	"testing"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/prompts"
	"github.com/smartapp/smartapp/summarizer"
)

func TestTheSummarySaysWhatWasNotRead(t *testing.T) {
	s := startQuirky(t, FHIRQuirks{Categories: []string{"vital-signs", "social-history"}, NeedsIntent: true, Failing: map[string]int{"AllergyIntolerance": 403}})
	c := s.expect(pulled{"0 2 1 1", "allergies observations", "(observations: laboratory)"})
	for _, audience := range []prompts.Audience{prompts.Clinician, prompts.Patient} {
		summary := must(must(summarizer.New(summarizer.Config{Log: noLog{}})).Summarize(t.Context(), summarizer.Request{Chart: c, Audience: audience, Type: prompts.Brief}))
		var text string
		for _, sentence := range summary.Sentences {
			text += sentence.Text + " "
		}
		for _, want := range []string{"Allergies could not be read", "observations may be incomplete", "read: vital signs and social history"} {
			if !strings.Contains(text, want) {
				t.Errorf("the %s is not told %q: %s", audience, want, text)
			}
		}
	}
}

type noLog struct{}

func (noLog) Append(context.Context, ...audit.Event) error { return nil }
