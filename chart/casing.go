package chart

import (
	"regexp"
	"strings"

	"github.com/smartapp/smartapp/internal/prose"
	"github.com/smartapp/smartapp/terms"
)

var (
	wordPattern = regexp.MustCompile(`\pL[\pL\d'’]*`)
	eponym      = regexp.MustCompile(`^\p{Lu}\p{Ll}+(-\p{Lu}\p{Ll}+)* (disease|syndrome)$`)
	sentenceEnd = regexp.MustCompile(`\p{Ll}{3}[.?!]( \pL|$)`)
)

// isProse reports whether a label is written as sentences, and not as a name.
func isProse(text string) bool {
	return strings.ContainsAny(text, ".?!") && sentenceEnd.MatchString(text)
}

// inSentence lowers the capitals that only mark a heading, and keeps those of
// abbreviations, brands, eponyms and prose.
func (b *builder) inSentence(text string) string {
	if isProse(text) || eponym.MatchString(text) {
		return text
	}
	shouted := text == strings.ToUpper(text)
	return wordPattern.ReplaceAllStringFunc(text, func(word string) string {
		if name, ok := listedAs(word, b.vocabulary.Exact(word, terms.Ingredient)); ok {
			return name
		}
		switch lower := strings.ToLower(word); {
		case len(word) == 1, strings.ContainsAny(word, "0123456789'’"):
			return word
		case word == prose.Capitalise(lower), word == strings.ToUpper(word) && (len(word) > 5 || shouted && len(word) > 3), lower == "tab":
			return lower
		}
		return word
	})
}

// spelling takes a label's capitals from the vocabulary, which knows Crohn's from cow's.
func (b *builder) spelling(label string, c *terms.Concept) string {
	if name, ok := listedAs(label, c); ok {
		return name
	}
	return b.inSentence(label)
}

func listedAs(text string, c *terms.Concept) (string, bool) {
	if c == nil {
		return "", false
	}
	for _, name := range c.Names {
		if strings.EqualFold(name, text) {
			return name, true
		}
	}
	return "", false
}
