package web

import (
	"strings"
	"testing"
	"unicode/utf8"

	"pgregory.net/rapid"

	"github.com/smartapp/smartapp/guardrails"
	"github.com/smartapp/smartapp/internal/fixture"
)

func TestMarkingKeepsTheSentenceAndCoversEachSpan(t *testing.T) {
	fixture.Property(t, func(r *rapid.T) {
		runes := rapid.SliceOfN(rapid.SampledFrom([]rune("ab µ😀")), 1, 20).Draw(r, "text")
		text := string(runes)
		var findings []guardrails.Finding
		for range rapid.IntRange(0, 3).Draw(r, "findings") {
			from := rapid.IntRange(0, len(runes)).Draw(r, "from")
			span := string(runes[from:rapid.IntRange(from, len(runes)).Draw(r, "to")])
			offset := rapid.SampledFrom([]int{len(string(runes[:from])), 0, -1, 999}).Draw(r, "offset")
			findings = append(findings, guardrails.Finding{Span: span, Offset: offset})
		}
		var whole, marked string
		for _, p := range Mark(text, append(findings, guardrails.Finding{Span: "absent"})) {
			if whole += p.Text; p.Marked {
				marked += p.Text
			}
			if !utf8.ValidString(p.Text) {
				r.Fatalf("%q splits a character", p.Text)
			}
		}
		if whole != text || findings == nil && marked != "" {
			r.Fatalf("got %q, with %q marked", whole, marked)
		}
		for _, f := range findings {
			if !strings.Contains(marked, f.Span) {
				r.Fatalf("%q is not in the marked %q", f.Span, marked)
			}
		}
	})
}
