package web

import (
	"strings"
	"unicode/utf8"

	"github.com/smartapp/smartapp/guardrails"
)

// Part is a stretch of a sentence, marked if it is at fault.
type Part struct {
	Text   string
	Marked bool
}

// Mark splits a sentence at the words of its findings, which may overlap. It looks
// for the words where the offset does not lead to them, as in entries that have none.
func Mark(text string, findings []guardrails.Finding) (parts []Part) {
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
			parts, from = append(parts, Part{text[from:i], marked[from]}), i
		}
	}
	return parts
}
