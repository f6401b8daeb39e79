package auditor

import (
	"strings"
	"unicode/utf8"

	"github.com/smartapp/smartapp/guardrails"
)

type sentenceView struct {
	Parts    []part
	Writer   string
	Findings []guardrails.Finding
	Facts    []fact
	// Unfolded shows the facts at once.
	Unfolded bool
	// KeptBecause is a reviewer's reason for keeping it despite the findings.
	KeptBecause string
}

// part is a stretch of a sentence, marked if it is at fault.
type part struct {
	Text   string
	Marked bool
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
	view := sentenceView{Parts: mark(s.Text, s.Findings), Writer: s.Writer, Findings: s.Findings}
	for _, id := range s.Facts {
		f := w.facts[id]
		f.ID = id
		view.Facts = append(view.Facts, f)
	}
	return view
}

// mark splits a sentence at the words of its findings, which may overlap. It looks
// for the words where the offset does not lead to them, as in entries that have none.
func mark(text string, findings []guardrails.Finding) (parts []part) {
	marked := make([]bool, len(text))
	for _, f := range findings {
		start := f.Offset
		if start < 0 || start > len(text) || !strings.HasPrefix(text[start:], f.Span) {
			start = strings.Index(text, f.Span)
		}
		for i := start; start >= 0 && i < start+len(f.Span); i++ {
			marked[i] = true
		}
	}
	from := 0
	for i := 1; i <= len(text); i++ {
		if i == len(text) || marked[i] != marked[from] && utf8.RuneStart(text[i]) {
			parts, from = append(parts, part{text[from:i], marked[from]}), i
		}
	}
	return parts
}
