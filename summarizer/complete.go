package summarizer

import (
	"slices"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/guardrails"
	"github.com/smartapp/smartapp/prompts"
)

// complete fills the summary with the model's sentences and whatever the rules
// have to add, and returns the log's entry on the latter.
func (j *job) complete(d draft) verdictEntry {
	entry := verdictEntry{Writer: ByRules, ModelFailure: d.failure, ReusedFrom: j.reusedFrom(d)}
	checker := guardrails.New(j.Chart)
	facts := prompts.Select(j.Chart, j.Type)
	w := &rulesWriter{Request: j.Request, checker: checker}
	if j.Type == prompts.Changes {
		j.noteChanges(facts)
		if w.since = j.summary.Since; w.since == "" {
			w.Type = prompts.Brief
		}
	}
	if len(d.kept) > 0 {
		omitted := checker.Omitted(d.verdicts)
		for _, f := range omitted {
			if j.modelSees(f) && f.Kind != chart.Warning {
				entry.Omitted = append(entry.Omitted, f.ID)
			}
		}
		// What was kept from the model is the rules' to state.
		facts = slices.DeleteFunc(facts, func(f *chart.Fact) bool { return j.modelSees(f) && !slices.Contains(omitted, f) })
		j.summary.ReusedFrom, j.summary.Written = entry.ReusedFrom, d.Written
		j.summary.Writer, w.adding = ByModel, true
		w.paragraph = d.kept[len(d.kept)-1].Paragraph + 1
	}
	w.write(facts)

	j.summary.fill(slices.Concat(d.kept, w.sentences), j.Chart)
	j.summary.noteUnlisted(j.Chart)
	j.summary.Withheld = d.Withheld
	entry.Sentences = append([]guardrails.Verdict{}, w.verdicts...)
	return entry
}

func (j *job) modelSees(f *chart.Fact) bool {
	return slices.ContainsFunc(j.modelView.Facts, func(seen *chart.Fact) bool { return seen.ID == f.ID })
}

func (j *job) reusedFrom(d draft) string {
	if d.Request == j.id {
		return ""
	}
	return d.Request
}

func (j *job) noteChanges(facts []*chart.Fact) {
	since, ok := j.Chart.PreviousVisit()
	if j.summary.Since = since; !ok {
		j.summary.warn("No earlier visit was found to compare with, so this is a brief summary.")
	} else if !slices.ContainsFunc(facts, func(f *chart.Fact) bool { return f.Kind != chart.Encounter && changed(f, since) }) {
		j.summary.warn("No problems, medicines or results dated after the previous visit were found.")
	}
}

func changed(f *chart.Fact, since fhir.Date) bool {
	return since.Before(f.Latest().Start) || since.Before(f.Latest().End)
}
