package lex

import (
	_ "embed" // for the data file
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/smartapp/smartapp/terms"
)

//go:embed lists.txt
var listsText string

// List is the rows of lists.txt with one name. Each way of matching is prepared on first use.
type List struct {
	phrases []string
	byValue map[string][]string
	// values has each phrase in lower case, with what its row gives after the colon.
	values  map[string]string
	roots   func() map[string]bool
	pattern func() *regexp.Regexp
	trie    func() *Phrases
}

// allLists reads the file once, so that the stages share each list and what is prepared for it.
var allLists = sync.OnceValue(func() map[string]*List {
	all := map[string]*List{}
	for left, right := range Rows(listsText) {
		name, value, _ := strings.Cut(left, ":")
		if all[name] == nil {
			all[name] = emptyList()
		}
		l := all[name]
		for phrase := range strings.SplitSeq(right, "; ") {
			l.phrases, l.values[phrase] = append(l.phrases, phrase), value
			l.byValue[value] = append(l.byValue[value], phrase)
		}
	}
	return all
})

// NewList returns the list with a name, and panics where there is none.
func NewList(name string) *List {
	l := allLists()[name]
	if l == nil {
		panic(fmt.Sprintf("guardrails: there is no list %q", name))
	}
	return l
}

func emptyList() *List {
	l := &List{values: map[string]string{}, byValue: map[string][]string{}}
	l.roots = sync.OnceValue(func() map[string]bool {
		roots := map[string]bool{}
		for _, phrase := range l.phrases {
			roots[RootOf(phrase)] = true
		}
		return roots
	})
	l.pattern = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`\b` + l.Pattern() + `\b`) })
	l.trie = sync.OnceValue(func() *Phrases {
		trie := &Phrases{}
		for _, phrase := range l.phrases {
			trie.Set(phrase, Item{Text: l.values[phrase]})
		}
		return trie
	})
	return l
}

// Phrases returns the list as it is written.
func (l *List) Phrases() []string { return l.phrases }

// With returns the phrases of the rows that give a value.
func (l *List) With(value string) []string { return l.byValue[value] }

// Values returns those of its rows, sorted.
func (l *List) Values() []string { return slices.Sorted(maps.Keys(l.byValue)) }

// Has reports whether the whole text is on the list, in any case.
func (l *List) Has(text string) bool {
	_, ok := l.values[strings.ToLower(text)]
	return ok
}

// Value returns what the list gives for the whole text, or nothing.
func (l *List) Value(text string) string { return l.values[strings.ToLower(text)] }

// HasRoot reports whether a word of the list has the root.
func (l *List) HasRoot(root string) bool { return l.roots()[root] }

// RootIn reports whether a word of the text has the root of one on the list.
func (l *List) RootIn(text string) bool {
	for word := range Roots(text) {
		if l.HasRoot(word.Root) {
			return true
		}
	}
	return false
}

// In reports whether a phrase of the list stands anywhere in the text.
func (l *List) In(text string) bool { return l.pattern().MatchString(text) }

// Pattern is a regular expression for any one of the phrases.
func (l *List) Pattern() string {
	quoted := make([]string, len(l.phrases))
	for i, phrase := range l.phrases {
		quoted[i] = strings.ReplaceAll(regexp.QuoteMeta(phrase), `\*`, `\w*`)
	}
	return `(?i:` + strings.Join(quoted, "|") + `)`
}

// At returns the value of the longest phrase that starts at token i, and the index after it. That is i if there is none.
func (l *List) At(tokens []terms.Token, i int) (value string, end int) {
	meaning, length := l.trie().Longest(tokens[min(i, len(tokens)):])
	return meaning.Text, i + length
}

// Skip is At, without the value.
func (l *List) Skip(tokens []terms.Token, i int) int {
	_, end := l.At(tokens, i)
	return end
}
