package summarizer

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/guardrails"
	"github.com/smartapp/smartapp/prompts"
)

// draft is one reply of the model, checked.
type draft struct {
	verdicts []guardrails.Verdict
	kept     []Sentence
	withheld int
}

// modelDraft asks the model, and asks once more if any sentence fails. The
// second reply stands unless less of it passes.
func (j *job) modelDraft(ctx context.Context) (draft, error) {
	// Checking against the model's own view keeps sensitive facts out of the repair request too.
	checker := guardrails.New(j.Chart.For(chart.ForModel))
	prompt, err := prompts.Build(j.Chart, j.options)
	if err != nil {
		return draft{}, err
	}
	best, err := j.attempt(ctx, prompt, checker)
	if err != nil || best.withheld == 0 {
		return best, err
	}
	if prompt, err = prompt.Repair(best.faults()); err != nil {
		return draft{}, err
	}
	switch second, err := j.attempt(ctx, prompt, checker); {
	case err == nil && len(second.kept) >= len(best.kept):
		best = second
	case err != nil && !errors.As(err, new(modelError)):
		return draft{}, err
	}
	if len(best.kept) == 0 {
		return best, modelError("none of its sentences passed the check")
	}
	return best, nil
}

func (j *job) attempt(ctx context.Context, prompt prompts.Prompt, checker *guardrails.Checker) (draft, error) {
	sentences, err := j.ask(ctx, prompt)
	if err != nil {
		return draft{}, err
	}
	var d draft
	for _, s := range sentences {
		verdict := checker.CheckCited(s.Text, s.Facts)
		d.verdicts = append(d.verdicts, verdict)
		switch {
		case !verdict.Supported():
			d.withheld++
		case !slices.ContainsFunc(d.kept, func(k Sentence) bool { return strings.EqualFold(k.Text, s.Text) }):
			// The reader gets the facts that bore the sentence out, not whatever it cited.
			d.kept = append(d.kept, Sentence{Text: s.Text, Facts: append([]string{}, verdict.Facts...), Writer: ByModel, Paragraph: s.Paragraph})
		}
	}
	return d, record(ctx, j, audit.Verdict, outcomeOf(d.verdicts), verdictEntry{ByModel, d.verdicts})
}

func (d draft) faults() []prompts.Draft {
	var sentences []prompts.Draft
	for _, v := range d.verdicts {
		s := prompts.Draft{Text: v.Text}
		for _, f := range v.Findings {
			s.Faults = append(s.Faults, f.Message)
		}
		sentences = append(sentences, s)
	}
	return sentences
}

// complete fills the summary with the model's sentences and whatever the rules
// have to add, and returns the verdicts on the latter.
func (j *job) complete(d draft) []guardrails.Verdict {
	checker := guardrails.New(j.Chart)
	facts := prompts.Select(j.Chart, j.Type)
	w := &rulesWriter{Request: j.Request, checker: checker}
	if j.Type == prompts.Changes {
		j.noteChanges(facts)
		w.since = j.summary.Since
	}
	if len(d.kept) > 0 {
		// The model never saw the sensitive facts, so they are the rules' to state.
		omitted := checker.Omitted(d.verdicts)
		facts = slices.DeleteFunc(facts, func(f *chart.Fact) bool { return !f.Sensitive() && !slices.Contains(omitted, f) })
		j.summary.Writer, w.adding = ByModel, true
		w.paragraph = d.kept[len(d.kept)-1].Paragraph + 1
	}
	w.write(facts)

	s := j.summary
	s.Sentences, s.Withheld = slices.Concat(d.kept, w.sentences), d.withheld
	for i, paragraph, previous := 0, -1, -1; i < len(s.Sentences); i++ {
		if s.Sentences[i].Paragraph != previous {
			paragraph, previous = paragraph+1, s.Sentences[i].Paragraph
		}
		s.Sentences[i].Paragraph = paragraph
	}
	s.Facts = slices.DeleteFunc(slices.Clone(j.Chart.Facts), func(f *chart.Fact) bool {
		return !slices.ContainsFunc(s.Sentences, func(sentence Sentence) bool { return slices.Contains(sentence.Facts, f.ID) })
	})
	return append([]guardrails.Verdict{}, w.verdicts...)
}

func (j *job) noteChanges(facts []*chart.Fact) {
	since, ok := j.Chart.PreviousVisit()
	if j.summary.Since = since; !ok {
		j.summary.Warnings = append(j.summary.Warnings, "No earlier visit was found to compare with, so this is a brief summary.")
	} else if !slices.ContainsFunc(facts, func(f *chart.Fact) bool { return f.Kind != chart.Encounter && changed(f, since) }) {
		j.summary.Warnings = append(j.summary.Warnings, "No problems, medicines or results dated after the previous visit were found.")
	}
}
