package lex

import (
	"slices"
	"strings"

	"github.com/smartapp/smartapp/terms"
)

// Phrases finds the meaning of the words at the start of a text. The zero value has none.
type Phrases struct {
	next    map[string]*Phrases
	meaning *Item
}

// node returns the place of a phrase, making it if need be.
func (p *Phrases) node(tokens []terms.Token) *Phrases {
	for _, t := range tokens {
		if p.next[t.Key] == nil {
			if p.next == nil {
				p.next = map[string]*Phrases{}
			}
			p.next[t.Key] = &Phrases{}
		}
		p = p.next[t.Key]
	}
	return p
}

// Set gives a phrase its meaning.
func (p *Phrases) Set(phrase string, meaning Item) { p.node(terms.Split(phrase)).meaning = &meaning }

// AddName enters a name as it is written, and again without its commas and
// brackets. It stands for a concept, which may be nil, and for the record's labels.
func (p *Phrases) AddName(name string, concept *terms.Concept, labels ...string) {
	tokens := terms.Split(name)
	bare := slices.DeleteFunc(slices.Clone(tokens), func(t terms.Token) bool { return strings.ContainsAny(t.Key, ",()[]") })
	for _, spelling := range [][]terms.Token{tokens, bare} {
		if len(spelling) == 0 {
			continue
		}
		n := p.node(spelling)
		if n.meaning == nil {
			n.meaning = &Item{Class: Name}
		}
		n.meaning.Spelled = append(n.meaning.Spelled, labels...)
		if concept != nil && !slices.Contains(n.meaning.Concepts, concept) {
			n.meaning.Concepts = append(n.meaning.Concepts, concept)
		}
	}
}

// Longest returns the longest phrase at the start of tokens, and its length.
func (p *Phrases) Longest(tokens []terms.Token) (meaning Item, length int) {
	for i, t := range tokens {
		if p = p.next[t.Key]; p == nil {
			break
		}
		if p.meaning != nil {
			meaning, length = *p.meaning, i+1
		}
	}
	return meaning, length
}
