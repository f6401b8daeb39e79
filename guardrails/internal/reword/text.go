package reword

import (
	"slices"

	"github.com/smartapp/smartapp/guardrails/internal/cue"
	"github.com/smartapp/smartapp/guardrails/internal/lex"
	"github.com/smartapp/smartapp/terms"
)

// Text is some tokens of a sentence, prepared for comparing with many wordings.
type Text struct {
	source string
	tokens []terms.Token
	// words has the word that starts at each token.
	words []word
}

// word is a stem, with what the grammar makes of it.
type word struct {
	lex.Stem
	// weighty words mean something in the grammar too, as "high" and "2" do.
	weighty bool
	// mayClose words can end a name where they are paired, as the number of "type 2" does.
	mayClose bool
	// idle words are connectors.
	idle bool
	// joins is set for a word that joins two parts of a sentence, and so opens no name.
	joins bool
	// tense is set for a "was" or a "has", which may stand inside a name.
	tense cue.Set
}

var innerVerbs = lex.NewList("inner-verb")

// NewText takes tokens of the source.
func NewText(source string, tokens []terms.Token) Text {
	words := make([]word, len(tokens))
	for i, t := range tokens {
		w := word{Stem: lex.StemAt(tokens[i:])}
		meaning, length := lex.Grammar().Longest(tokens[i:])
		w.weighty = t.IsNumber() || isAfterVerb(words[:i]) && isModifier(w.Stem) || length >= w.Length && !isPlain(meaning, tokens, i)
		w.mayClose = t.IsNumber() || t.Key == "a" || meaning.Is(lex.Dosing) || meaning.IsPolar()
		w.idle, w.joins = meaning.Is(lex.Connector), meaning.Says(cue.With|cue.Clause)
		if w.Length == 1 && innerVerbs.Has(t.Key) {
			alone, _ := lex.Grammar().Longest(tokens[i : i+1])
			w.tense = alone.Cues | cue.Verb
		}
		words[i] = w
	}
	return Text{source, tokens, words}
}

func isAfterVerb(before []word) bool { return len(before) > 0 && before[len(before)-1].tense != 0 }

// isPlain reports whether a word of the grammar claims nothing once it is inside a name.
func isPlain(meaning lex.Item, tokens []terms.Token, i int) bool {
	const naming = cue.Alias | cue.Noun | cue.Roles&^(cue.Medicine|cue.Allergy)
	switch {
	case meaning.Is(lex.Connector, lex.Name):
		return true // "lost your appetite"
	case meaning.Says(cue.Taking):
		return tokens[i].Key != "on"
	case meaning.Says(cue.Directions):
		return i > 0 && tokens[i-1].Key == "of" // "risk of falling"
	}
	return meaning.Is(lex.Cue) && meaning.Cues.Within(naming)
}

// From is the text after n tokens.
func (t Text) From(n int) Text { return Text{t.source, t.tokens[n:], t.words[n:]} }

// NamesVaccine reports whether one of the first n tokens is a word for a vaccine.
func (t Text) NamesVaccine(n int) bool {
	return slices.ContainsFunc(t.words[:n], func(w word) bool { return w.Root == lex.VaccineRoot() })
}
