package read

import (
	"fmt"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/guardrails/internal/cue"
	"github.com/smartapp/smartapp/guardrails/internal/lex"
	"github.com/smartapp/smartapp/terms"
)

// test is what one word of a pattern has to be. senses.txt gives the notation.
type test struct {
	// all have to hold.
	all       []choice
	spellings []string
	repeats   bool
}

// choice holds when any of its features does, or else when none does.
type choice struct {
	features []feature
	negated  bool
}

type feature func(*lex.Item) bool

var paired = lex.NewList("paired")

// features are those that are neither a class, a cue, a table nor a key.
var features = map[string]feature{
	"any":    func(*lex.Item) bool { return true },
	"edge":   isEdge,
	"drug":   (*lex.Item).IsDrug,
	"tally":  (*lex.Item).IsTally,
	"bare":   (*lex.Item).IsBareNumber,
	"polar":  (*lex.Item).IsPolar,
	"answer": (*lex.Item).IsAnswer,
	"unit":   func(it *lex.Item) bool { return it.Unit != nil },
	"hint":   func(it *lex.Item) bool { return it.Fit == lex.Hinted && len(it.Concepts) == 0 },
	"times":  func(it *lex.Item) bool { return it.IsRepetition },
	"mass":   func(it *lex.Item) bool { return it.Measures("mass") },
	"paired": func(it *lex.Item) bool { return paired.HasRoot(lex.RootOf(it.Text)) },
}

// isEdge is true past either end of the sentence.
func isEdge(it *lex.Item) bool { return it.Text == "" }

func parseTest(text string) (t test) {
	text, t.repeats = strings.CutSuffix(text, "*")
	for part := range strings.SplitSeq(text, "&") {
		var c choice
		part, c.negated = strings.CutPrefix(part, "!")
		for name := range strings.SplitSeq(part, "/") {
			if spelling := strings.Trim(name, `"`); spelling != name {
				t.spellings = append(t.spellings, spelling)
				c.features = append(c.features, func(it *lex.Item) bool { return strings.EqualFold(it.Text, spelling) })
			} else {
				c.features = append(c.features, parseFeature(name))
			}
		}
		t.all = append(t.all, c)
	}
	return t
}

// parseFeature panics on an unknown name, since the file is compiled in and tested.
func parseFeature(name string) feature {
	if class, ok := lex.ClassNamed(name); ok {
		return func(it *lex.Item) bool { return it.Class == class }
	}
	if cues := cue.Named(name); cues != 0 {
		return func(it *lex.Item) bool { return it.Cues.Has(cues) }
	}
	if table, ok := strings.CutPrefix(name, ":"); ok {
		return func(it *lex.Item) bool { return it.IsKind(terms.Kind(table)) }
	}
	if key, ok := strings.CutPrefix(name, "="); ok {
		return func(it *lex.Item) bool { return it.HasKey(key) }
	}
	if features[name] == nil {
		panic(fmt.Sprintf("guardrails: unknown test %q", name))
	}
	return features[name]
}

func (t test) passes(it *lex.Item) bool {
	return !slices.ContainsFunc(t.all, func(c choice) bool {
		return slices.ContainsFunc(c.features, func(has feature) bool { return has(it) }) == c.negated
	})
}

func (t test) spells(text string) bool {
	return slices.ContainsFunc(t.spellings, func(own string) bool { return strings.EqualFold(own, text) })
}
