package auditor

import (
	"github.com/smartapp/smartapp/guardrails"
	"github.com/smartapp/smartapp/internal/web"
)

type sentenceView struct {
	Parts    []web.Part
	Writer   string
	Findings []guardrails.Finding
	Facts    []fact
	// Unfolded shows the facts at once.
	Unfolded bool
	// KeptBecause is a reviewer's reason for keeping it despite the findings.
	KeptBecause string
}

// learn skips the bare ids that a flag holds.
func (w *stepWriter) learn(facts []fact) {
	for _, f := range facts {
		if f.Text != "" {
			w.facts[f.ID] = f
		}
	}
}

func (w *stepWriter) sentence(s sentence) sentenceView {
	view := sentenceView{Parts: web.Mark(s.Text, s.Findings), Writer: s.Writer, Findings: s.Findings}
	for _, id := range s.Facts {
		f := w.facts[id]
		f.ID = id
		view.Facts = append(view.Facts, f)
	}
	return view
}
