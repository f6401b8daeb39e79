package summarizer

import (
	"context"
	"slices"
	"time"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/guardrails"
	"github.com/smartapp/smartapp/prompts"
)

// Review says who approved a summary.
type Review struct {
	Reviewer string    `json:"reviewer"`
	Time     time.Time `json:"time"`
	// Edited is set where the reviewer changed the draft.
	Edited bool `json:"edited"`
}

// Approved is a patient's summary that a clinician approved, as far as one reader may see it.
type Approved struct {
	// ID and Writer are the draft's.
	ID     string
	Writer Writer
	Review Review
	// Sentences cite the reader's chart, and Omitted are its facts that they should state and do not.
	Sentences []Sentence
	Omitted   []*chart.Fact
}

// Present makes a summary of approved text, and logs it as viewed under the
// draft's ID. The rules add what it omits. No model is asked.
func (s *Summarizer) Present(ctx context.Context, r Request, a Approved) (*Summary, error) {
	if r.Chart == nil {
		return nil, errNoChart
	}
	r.Audience, r.Type = prompts.Patient, prompts.Brief
	w := &rulesWriter{Request: r, checker: guardrails.New(r.Chart), adding: true}
	if len(a.Sentences) > 0 {
		w.paragraph = a.Sentences[len(a.Sentences)-1].Paragraph + 1
	}
	w.write(a.Omitted)
	summary := &Summary{
		ID: a.ID, Writer: a.Writer, Audience: r.Audience, Type: r.Type, AsOf: r.Chart.AsOf, Written: a.Review.Time, Review: &a.Review,
		Warnings: r.Chart.Warnings(),
		Disclaimer: guardrails.Disclaimer{
			ByModel: a.Writer == ByModel, ForPatient: true, Contact: s.config.Contact,
			Reviewer: a.Review.Reviewer, Reviewed: a.Review.Time.Local(), Edited: a.Review.Edited,
		}.String(),
	}
	summary.fill(slices.Concat(a.Sentences, w.sentences), r.Chart)
	summary.noteUnlisted(r.Chart)
	j := &job{Summarizer: s, Request: r, id: a.ID}
	if len(w.verdicts) > 0 {
		if err := j.recordVerdicts(ctx, verdictEntry{Writer: ByRules, Sentences: w.verdicts}); err != nil {
			return nil, err
		}
	}
	if err := logEntry(ctx, j, audit.View, "summary", viewEntry{r.Launch, summary}); err != nil {
		return nil, err
	}
	return summary, nil
}

// HowToReach is the sentence that tells a patient how to reach a person.
func (s *Summarizer) HowToReach() string {
	return guardrails.Disclaimer{Contact: s.config.Contact}.HowToReach()
}
