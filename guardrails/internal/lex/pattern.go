package lex

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/guardrails/internal/cue"
	"github.com/smartapp/smartapp/terms"
)

// Test is what one item has to be, in senses.txt and rules.txt:
//
//	name       of that class, with that cue, or with one of the features below
//	"for"      spelled so, in any case
//	:tests     a name from that table of the vocabulary
//	=oral      with that key
//	~refusal   with a phrase of that list in it
//	a/b        either
//	a&b        both
//	!a/b       neither
type Test struct {
	// all have to hold.
	all       []choice
	spellings []string
}

// choice holds when any of its features does, or else when none does.
type choice struct {
	features []feature
	negated  bool
}

type feature func(*Item) bool

var features = map[string]feature{
	"any":      func(*Item) bool { return true },
	"edge":     (*Item).IsEdge,
	"drug":     (*Item).IsDrug,
	"disease":  (*Item).IsDisease,
	"major":    (*Item).IsMajor,
	"several":  (*Item).IsPlural,
	"bare":     (*Item).IsBareNumber,
	"tally":    (*Item).IsTally,
	"polar":    (*Item).IsPolar,
	"answer":   (*Item).IsAnswer,
	"unit":     func(it *Item) bool { return it.Unit != nil },
	"times":    func(it *Item) bool { return it.IsRepetition },
	"hint":     func(it *Item) bool { return it.Fit == Hinted && len(it.Concepts) == 0 },
	"reason":   func(it *Item) bool { return it.GovernedBy.Has(cue.Link) },
	"occasion": func(it *Item) bool { return it.When.IsOccasion },
}

// Terms cuts a row into its tests. Only a spelling may have a space in it.
func Terms(row string) []string { return term.FindAllString(row, -1) }

var term = regexp.MustCompile(`(?:"[^"]*"|\S)+`)

// ParseTest panics on an unknown name, since the data files are compiled in and tested.
func ParseTest(text string) (t Test) {
	for part := range strings.SplitSeq(text, "&") {
		var c choice
		part, c.negated = strings.CutPrefix(part, "!")
		for name := range strings.SplitSeq(part, "/") {
			if name[0] == '"' {
				t.spellings = append(t.spellings, strings.Trim(name, `"`))
			}
			c.features = append(c.features, parseFeature(name))
		}
		t.all = append(t.all, c)
	}
	return t
}

func parseFeature(name string) feature {
	switch rest := strings.TrimSuffix(name[1:], `"`); name[0] {
	case '"':
		return func(it *Item) bool { return strings.EqualFold(it.Text, rest) }
	case ':':
		return func(it *Item) bool { return it.IsKind(terms.Kind(rest)) }
	case '=':
		return func(it *Item) bool { return it.HasKey(rest) }
	case '~':
		list := NewList(rest)
		return func(it *Item) bool { return list.In(it.Text) }
	}
	if class, ok := classes[name]; ok {
		return func(it *Item) bool { return it.Class == class }
	}
	if cues := cue.Named(name); cues != 0 {
		return func(it *Item) bool { return it.Cues.Has(cues) }
	}
	if features[name] == nil {
		panic(fmt.Sprintf("guardrails: unknown test %q", name))
	}
	return features[name]
}

// Passes reports whether an item is as the test says.
func (t Test) Passes(it *Item) bool {
	return !slices.ContainsFunc(t.all, func(c choice) bool {
		return slices.ContainsFunc(c.features, func(has feature) bool { return has(it) }) == c.negated
	})
}

// Find returns the index of the first item that passes, or -1.
func (t Test) Find(items Items) int {
	for i := range items {
		if t.Passes(&items[i]) {
			return i
		}
	}
	return -1
}

// Spells reports whether the test gives the text as a spelling.
func (t Test) Spells(text string) bool {
	return slices.ContainsFunc(t.spellings, func(own string) bool { return strings.EqualFold(own, text) })
}
