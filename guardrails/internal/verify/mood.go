package verify

import (
	"strings"

	"github.com/smartapp/smartapp/guardrails/internal/cue"
	"github.com/smartapp/smartapp/guardrails/internal/lex"
)

var (
	commands = lex.NewList("command")
	subjects = lex.NewList("subject")
	// plurals can follow the "and" of a plural subject.
	plurals = lex.NewList("also-plural")
)

// Mood refuses an order, and leave to take two medicines together.
func (j *Judge) Mood(items lex.Items) {
	if i := items.Find(cue.May); i >= 0 && items[i:].Says(cue.With) {
		j.fail("advice", items[i], "the record does not say what may be taken together")
	}
	hasSubject := false
	for i, it := range items {
		first, _, _ := strings.Cut(it.Text, " ")
		hasSubject = subjects.Has(first) || hasSubject && it.Text != lex.Semicolon
		before := items.At(i - 1)
		opens := (before.Is(lex.Pause, lex.Colon) || before.Says(cue.Clause)) && (before.Text != lex.And || !plurals.Has(it.Text))
		if opens && !hasSubject && !it.Is(lex.Name) && commands.Has(it.Text) {
			j.fail("advice", it, "the sentence gives an instruction")
		}
	}
}
