package guardrails

import (
	_ "embed"
	"slices"
	"strings"
	"sync"
	"unicode"

	"github.com/smartapp/smartapp/terms"
)

//go:embed labels.txt
var labelsText string

// labelWords holds each list of labels.txt: the fillers by key, and the rest by root.
var labelWords = sync.OnceValue(func() (sets struct{ light, vague, essential, testing, idiom, site, paired, filler map[string]bool }) {
	byName := map[string]*map[string]bool{
		"light": &sets.light, "vague": &sets.vague, "essential": &sets.essential,
		"testing": &sets.testing, "idiom": &sets.idiom, "site": &sets.site, "paired": &sets.paired, "filler": &sets.filler,
	}
	for name, set := range byName {
		*set = map[string]bool{}
		for line := range strings.Lines(labelsText) {
			list, ok := strings.CutPrefix(line, name+" | ")
			if !ok {
				continue
			}
			for word := range strings.FieldsSeq(list) {
				if name != "filler" {
					word = rootOf(word)
				}
				(*set)[word] = true
			}
		}
	}
	return sets
})

func isNegator(t terms.Token) bool {
	return slices.Contains([]string{"no", "not", "non", never, "without", "except", "excluding"}, t.Key)
}

// isFiller tells the article from the letter of "hepatitis A" and "stage 3a".
func isFiller(text string, t terms.Token) bool {
	isLetter := t.Key == "a" && t.Start > 0 && (text[t.Start] == 'A' || unicode.IsDigit(rune(text[t.Start-1])))
	return labelWords().filler[t.Key] && !isLetter
}

// rootAt reads a comma as "and", since either joins the parts of a name.
func rootAt(tokens []terms.Token) (string, int) {
	if tokens[0].Key == "," {
		return "and", 1
	}
	return terms.Root(tokens)
}

func rootOf(word string) string {
	root, _ := terms.Root(terms.Split(word))
	return root
}

// eachRoot walks the tokens of a text by root.
func eachRoot(text string, visit func(root string, first terms.Token, length int)) {
	for tokens := terms.Split(text); len(tokens) > 0; {
		root, n := rootAt(tokens)
		visit(root, tokens[0], n)
		tokens = tokens[n:]
	}
}

var vaccineRoot = sync.OnceValue(func() string { return rootOf("vaccine") })

// isHedged reports whether a text has a word that keeps it from asserting what it names.
func isHedged(text string) bool {
	found := false
	eachRoot(text, func(root string, first terms.Token, _ int) {
		found = found || labelWords().essential[root] || isNegator(first) || first.Key == "?" || slices.Contains([]string{"seem", "likely", "history", "rule", "denies"}, first.Key)
	})
	return found
}

func speaksOfTest(text string) (found bool) {
	eachRoot(text, func(root string, _ terms.Token, _ int) { found = found || labelWords().testing[root] })
	return found
}
