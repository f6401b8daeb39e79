package guardrails

import (
	"slices"
	"strings"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/terms"
)

// covers reports whether a name is one of the concepts, or more general than one.
func covers(name item, concepts []*terms.Concept) bool {
	for _, general := range name.concepts {
		if slices.ContainsFunc(concepts, func(c *terms.Concept) bool { return c.Is(general) }) {
			return true
		}
	}
	return false
}

func namesTerm(name item, t chart.Term) bool {
	return covers(name, t.Concepts) || slices.Contains(name.labels, t.Label) || slices.Contains(name.spelled, t.Label)
}

// named returns the facts that a head could be about. A hint, or an answer
// with no question, counts only where nothing is named outright.
func (c *Checker) named(head item) []*fact {
	key := terms.Key(head.text)
	// An answer such as "never" says nothing without its question.
	isTelling := len(head.labels) > 0 || strings.Contains(key, " ") || len(head.concepts) > 0
	var outright, roughly []*fact
	for _, f := range c.facts {
		switch {
		case f.Insight != nil:
		case head.class == isDeath && f.Kind == chart.Person, head.class == isCue && head.cues.has(profiles[f.Kind].roles) && !f.isDerived && (f.Kind != chart.Social || !head.cues.has(cueCondition)),
			head.class == isName && f.matches(head, key):
			outright = append(outright, f)
		case head.class != isName:
		case f.Use == nil && !f.isDerived && slices.Contains(head.labels, f.wording.label), isTelling && f.isReading() && f.isAnswer(head):
			roughly = append(roughly, f)
		}
	}
	if slices.ContainsFunc(outright, (*fact).isReading) {
		return outright
	}
	return append(outright, roughly...)
}

func (f *fact) matches(name item, key string) bool {
	return slices.Contains(f.names, key) || covers(name, f.concepts) || f.Use == nil && name.fit != hinted && slices.Contains(name.labels, f.wording.label)
}

func (f *fact) isNamedBy(name item) bool { return f.matches(name, terms.Key(name.text)) }

// spells reports whether a claim names the fact itself, not just its class or one part of it.
func (f *fact) spells(names []item) bool {
	var said []*terms.Concept
	for _, name := range names {
		if slices.Contains(f.names, terms.Key(name.text)) {
			return true
		}
		said = append(said, name.concepts...)
	}
	return len(f.Concepts) > 0 && !slices.ContainsFunc(f.Concepts, func(c *terms.Concept) bool { return !slices.Contains(said, c) })
}

// hasWords reports whether the words are all the fact's own.
func (f *fact) hasWords(text string) bool { return f.wording.has(text) }

func isKind(name item, kinds ...terms.Kind) bool {
	return slices.ContainsFunc(name.concepts, func(c *terms.Concept) bool { return slices.Contains(kinds, c.Kind) })
}

func isMajor(name item) bool {
	return slices.ContainsFunc(name.concepts, func(c *terms.Concept) bool { return c.Tagged("major") })
}

func isDrugClass(name item) bool { return isKind(name, terms.Class) }

// isDrug is true of a record's own wording too, which the vocabulary may not know.
func isDrug(name item) bool {
	return name.class == isName && (len(name.concepts)+len(name.labels) == 0 || isKind(name, terms.Ingredient))
}
