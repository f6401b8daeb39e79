package lex

import (
	"iter"
	"sync"

	"github.com/smartapp/smartapp/terms"
)

// Stem is a word or a short phrase, with the root that all its forms and exact synonyms share.
type Stem struct {
	// Token is the first of Length.
	terms.Token
	Length int
	Root   string
}

// StemAt reads the start of tokens. A comma is read as "and", since either joins the parts of a name.
func StemAt(tokens []terms.Token) Stem {
	if tokens[0].Key == "," {
		return Stem{tokens[0], 1, "and"}
	}
	root, length := terms.Root(tokens)
	return Stem{tokens[0], length, root}
}

// RootOf is the root of a text's first word, if it has one.
func RootOf(text string) string {
	for stem := range Roots(text) {
		return stem.Root
	}
	return ""
}

// Roots walks a text by root.
func Roots(text string) iter.Seq[Stem] {
	return func(yield func(Stem) bool) {
		for tokens := terms.Split(text); len(tokens) > 0; {
			stem := StemAt(tokens)
			if !yield(stem) {
				return
			}
			tokens = tokens[stem.Length:]
		}
	}
}

// VaccineRoot is the root of every word for a vaccine.
var VaccineRoot = sync.OnceValue(func() string { return RootOf("vaccine") })
