package read

import (
	_ "embed" // for the data file
	"slices"
	"strings"
	"sync"

	"github.com/smartapp/smartapp/guardrails/internal/lex"
)

//go:embed senses.txt
var sensesText string

// sense is a row of senses.txt.
type sense struct {
	apply func(*lex.Item)
	word  lex.Test
	// Both run outwards from the word.
	before, after []step
	// holds is the row's "if" or "unless".
	holds func(sentence lex.Items) bool
}

// step is a test of a neighbour.
type step struct {
	lex.Test
	// repeats lets any number of neighbours pass it.
	repeats bool
}

var senses = sync.OnceValue(func() (all []*sense) {
	for meaning, where := range lex.Rows(sensesText) {
		all = append(all, parseSense(meaning, where))
	}
	return all
})

func parseSense(meaning, where string) *sense {
	pattern, condition, _ := strings.Cut(where, " | ")
	s := &sense{apply: parseEffect(meaning), holds: parseCondition(condition)}
	side := &s.before
	for _, text := range lex.Terms(pattern) {
		if own, ok := strings.CutPrefix(text, "["); ok {
			s.word, side = lex.ParseTest(strings.TrimSuffix(own, "]")), &s.after
		} else {
			text, repeats := strings.CutSuffix(text, "*")
			*side = append(*side, step{lex.ParseTest(text), repeats})
		}
	}
	slices.Reverse(s.before)
	return s
}

func parseEffect(text string) func(*lex.Item) {
	if text == "as-is" {
		return func(*lex.Item) {}
	}
	text, adds := strings.CutPrefix(text, "+")
	meaning := lex.ParseMeaning(text)
	if adds {
		return func(it *lex.Item) { it.Cues |= meaning.Cues }
	}
	return func(it *lex.Item) {
		it.Class, it.Cues, it.Keys, it.Concepts = meaning.Class, meaning.Cues, meaning.Keys, meaning.Concepts
	}
}

func parseCondition(text string) func(lex.Items) bool {
	word, rest, ok := strings.Cut(text, " ")
	if !ok {
		return func(lex.Items) bool { return true }
	}
	t := lex.ParseTest(rest)
	return func(sentence lex.Items) bool { return t.Find(sentence) >= 0 == (word == "if") }
}

// Settle gives each word the sense that its neighbours call for.
func Settle(items lex.Items) lex.Items {
	sentence := items.Flat()
	for i := range items {
		it := &items[i]
		it.Inner = Settle(it.Inner)
		at := slices.IndexFunc(senses(), func(s *sense) bool { return s.fits(items, i, sentence) })
		if at >= 0 {
			senses()[at].apply(it)
		}
	}
	nameTests(items)
	return items
}

func (s *sense) fits(items lex.Items, i int, sentence lex.Items) bool {
	return s.word.Passes(&items[i]) && follow(s.before, items, i-1, -1) && follow(s.after, items, i+1, 1) && s.holds(sentence)
}

// follow reports whether the items from i on, in one direction, pass the tests in turn.
func follow(tests []step, items lex.Items, i, way int) bool {
	if len(tests) == 0 {
		return true
	}
	t := tests[0]
	if t.repeats && follow(tests[1:], items, i, way) {
		return true
	}
	for items.At(i).Is(lex.Connector) && !t.Spells(items[i].Text) {
		i += way
	}
	it := items.At(i)
	if !t.repeats {
		return t.Passes(&it) && follow(tests[1:], items, i+way, way)
	}
	return !it.IsEdge() && t.Passes(&it) && follow(tests, items, i+way, way)
}
