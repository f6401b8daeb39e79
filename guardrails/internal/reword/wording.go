// Package reword tells whether some words are a fair name for a term of a
// record. Words are compared by root, so "broke a rib" names "fracture of rib".
// A rewording may be more general than the term, never more specific.
package reword

import (
	"regexp"
	"slices"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/guardrails/internal/lex"
	"github.com/smartapp/smartapp/terms"
)

// Wording is every word that may be used for one term: those of its labels, of
// its concepts' names and of their definitions. The zero value has none.
type Wording struct {
	// Label is what a name that rewords it is marked with.
	Label string
	// IsReading lets a few of its words name it, since the value has to fit too.
	IsReading bool

	concepts []*terms.Concept
	// parts start with the term's own words.
	parts []*phraseSet
}

// allergyTo is left to the grammar, which carries it along a list.
var allergyTo = regexp.MustCompile(`(?i)^allerg(?:y|ic) to `)

// Bare is a name less the "allergy to" before it.
func Bare(name string) string { return allergyTo.ReplaceAllString(name, "") }

// NamesOf lists the ways that the chart writes a term.
func NamesOf(t chart.Term) []string { return append([]string{t.Label, t.Name, t.Lay}, t.Aliases...) }

// Of takes a term's names and concepts, and phrases whose words may stand beside them.
func Of(t chart.Term, beside ...string) *Wording {
	own := newPhraseSet()
	for _, name := range slices.Compact(NamesOf(t)) {
		own.addLabel(Bare(name))
	}
	for _, phrase := range beside {
		own.add(phrase)
	}
	w := &Wording{Label: t.Label, concepts: t.Concepts, parts: []*phraseSet{own}}
	for _, concept := range t.Concepts {
		for _, c := range concept.Lineage() {
			w.parts = append(w.parts, phrasesOf(c))
		}
	}
	return w
}

// Words makes a wording that names nothing, to look words up in.
func Words(phrases ...string) *Wording { return Of(chart.Term{}, phrases...) }

// Borrow adds another's words, and none of its names.
func (w *Wording) Borrow(other *Wording) {
	for _, part := range other.parts {
		w.parts = append(w.parts, &phraseSet{words: part.words, pairs: part.pairs})
	}
}

// HasRoot reports whether one of its words has the root.
func (w *Wording) HasRoot(root string) bool {
	return slices.ContainsFunc(w.parts, func(p *phraseSet) bool { return p.words[root] })
}

// Has reports whether every word of a text is one of the term's.
func (w *Wording) Has(text string) bool {
	found, previous := false, ""
	for stem := range lex.Roots(text) {
		if !isFiller(text, stem) || text == "A" {
			if !w.HasRoot(stem.Root) || stem.IsNumber() && !w.hasPair(previous, stem.Root) {
				return false
			}
			found = true
		}
		previous = stem.Root
	}
	return found
}

// Means is Has, where the words do not spell the name of something else.
func (w *Wording) Means(text string) bool {
	return w.Has(text) && !w.namesAnother(terms.Split(text), lex.Whole, false)
}

// IsNamedBy reports whether a text has one of the term's own names whole, and no other words than the term's.
func (w *Wording) IsNamedBy(text string) bool {
	own := Wording{parts: w.parts[:min(len(w.parts), 2)]}
	return w.Has(text) && own.fitOf(newPhraseSet().add(text)) == lex.Whole
}

// HasOneSide reports whether the term is of the left or of the right alone.
func (w *Wording) HasOneSide() bool {
	return len(w.parts) > 0 && w.parts[0].words["left"] != w.parts[0].words["right"]
}

// Resembles reports whether it shares a telling word with a concept, or with one broader.
func (w *Wording) Resembles(c *terms.Concept) bool {
	plain := Words(kindWords.With(string(c.Kind))...)
	for _, broader := range c.Lineage() {
		for root := range phrasesOf(broader).words {
			if w.HasRoot(root) && !plain.HasRoot(root) && !light.HasRoot(root) {
				return true
			}
		}
	}
	return false
}

// denies reports whether the term has the word after that negator. Only "never" bears out "never".
func (w *Wording) denies(negator, root string) bool {
	return slices.ContainsFunc(w.parts, func(p *phraseSet) bool {
		own := p.denied[root]
		return own != "" && (negator != never || own == never) && (negator == non) == (own == non)
	})
}

func (w *Wording) hasPair(first, second string) bool {
	return first != "" && slices.ContainsFunc(w.parts, func(p *phraseSet) bool { return p.pairs[[2]string{first, second}] })
}

// fitOf is how well the best of its names is kept by the roots.
func (w *Wording) fitOf(said []string) lex.Fit {
	best := lex.Unfit
	for _, p := range w.parts {
		for _, n := range p.names {
			best = max(best, n.fitOf(said, w.IsReading))
		}
	}
	return best
}
