package reword

import (
	"strings"

	"github.com/smartapp/smartapp/guardrails/internal/lex"
	"github.com/smartapp/smartapp/terms"
)

// Names holds the names that one chart uses. The zero value has none.
type Names struct {
	// Exact has them word for word.
	Exact lex.Phrases

	byRoot map[string][]*Wording
	// byInitials gives the labels of readings by an abbreviation that no table has a meaning for: "JVD".
	byInitials map[string][]string
}

// Add lets a sentence reword a term.
func (n *Names) Add(w *Wording) {
	if n.byRoot == nil {
		n.byRoot, n.byInitials = map[string][]*Wording{}, map[string][]string{}
	}
	if short := initials(w.Label); w.IsReading && len(short) >= 3 {
		n.byInitials[short] = append(n.byInitials[short], w.Label)
	}
	enter := func(root string) {
		if known := n.byRoot[root]; len(known) == 0 || known[len(known)-1] != w {
			n.byRoot[root] = append(known, w)
		}
	}
	for _, p := range w.parts {
		for root := range p.words {
			enter(root)
		}
		if len(p.denied) > 0 {
			enter(never)
		}
	}
}

// initials gives none where a number or a negator would be lost.
func initials(label string) (short string) {
	text, _, _ := strings.Cut(Unbracketed(label), "\t")
	for _, t := range terms.Split(text) {
		word := lex.Stem{Token: t, Length: 1}
		if t.IsNumber() || isNegator(word) {
			return ""
		}
		if !t.IsMark() && !isFiller(text, word) {
			short += strings.ToUpper(t.Key[:1])
		}
	}
	return short
}

// Abbreviated returns the labels whose initials are the word.
func (n *Names) Abbreviated(word string) []string { return n.byInitials[word] }

// Longest finds the longest rewording at the start of a text, and its length in
// tokens. The name has the labels of all the terms that share it.
func (n *Names) Longest(text Text) (it lex.Item, length int) {
	first := text.words[0].Root
	if text.words[0].Key == `"` && len(text.words) > 1 {
		first = text.words[1].Root
	} else if isNegator(text.words[0].Stem) {
		first = never
	}
	for _, w := range n.byRoot[first] {
		switch found := w.span(text); {
		case found.length > length, found.length == length && found.fit > it.Fit:
			it, length = lex.Item{Class: lex.Name, Labels: []string{w.Label}, Fit: found.fit, Cues: found.tense}, found.length
		case found.length == length && found.fit == it.Fit && length > 0:
			it.Labels = append(it.Labels, w.Label)
		}
	}
	return it, length
}
