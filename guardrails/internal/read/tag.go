// Package read gives every stretch of a sentence one meaning. No word is
// skipped: one that no table and no name of the record has stays an unknown word.
//
// Tag takes the longest reading at each place. PlaceDates puts dates on the
// calendar, and Settle gives a word the sense that its neighbours call for.
package read

import (
	"strings"

	"github.com/smartapp/smartapp/guardrails/internal/cue"
	"github.com/smartapp/smartapp/guardrails/internal/lex"
	"github.com/smartapp/smartapp/guardrails/internal/reword"
	"github.com/smartapp/smartapp/terms"
)

// maxDepth is how deeply brackets may nest.
const maxDepth = 3

type tagger struct {
	text  string
	names *reword.Names
}

// Tag reads a text with the grammar, the vocabulary and a record's names.
func Tag(text string, names *reword.Names) lex.Items {
	return tagger{text, names}.items(terms.Split(text), 0)
}

// Plain is Tag with no record.
func Plain(text string) lex.Items { return Tag(text, &reword.Names{}) }

func (t tagger) items(tokens []terms.Token, depth int) (items lex.Items) {
	for rest := reword.NewText(t.text, tokens); len(tokens) > 0; {
		it, n := t.next(tokens, depth)
		it, n = t.withRecord(it, n, tokens, rest)
		if it.Is(lex.Name) && (it.IsKind(terms.Vaccine) || rest.NamesVaccine(n)) {
			it.Cues |= cue.Vaccine
		}
		it.Start, it.End = tokens[0].Start, tokens[n-1].End
		it.Text = t.text[it.Start:it.End]
		// The "A" of "influenza A" and the "AS" of aortic stenosis are not small words.
		if (it.Is(lex.Connector) || it.Says(cue.Or|cue.All)) && isInCapitals(it) {
			it.Class, it.Cues = lex.Word, 0
		}
		items, tokens, rest = append(items, it), tokens[n:], rest.From(n)
	}
	t.completeLists(items)
	return items
}

// isInCapitals leaves out a lone capital that opens the sentence.
func isInCapitals(it lex.Item) bool {
	return it.Text == strings.ToUpper(it.Text) && it.Text != strings.ToLower(it.Text) && (it.Start > 0 || len(it.Text) > 1)
}

// next takes the longest reading. Between equals the earlier reader wins, so a
// record cannot give a word of the grammar another meaning.
func (t tagger) next(tokens []terms.Token, depth int) (best lex.Item, length int) {
	if it, n := t.enclosed(tokens, depth); n > 0 {
		return it, n
	}
	for _, read := range []func([]terms.Token) (lex.Item, int){
		t.date, t.age, schedule, timeSpan, amount, againstRange, lex.Grammar().Longest, lex.Names().Longest, t.names.Exact.Longest,
	} {
		if it, n := read(tokens); n > length {
			best, length = it, n
		}
	}
	if length > 0 && !best.Is(lex.Month) && !runsOn(tokens, length) {
		return best, length
	}
	// An unknown word keeps the number that belongs to it: "stage 3a".
	length = max(length, 1)
	if length < len(tokens) && !tokens[0].IsMark() && tokens[length].IsNumber() && len(tokens[length].Key) == 1 && keyAt(tokens, length+1) != "/" {
		if it, _ := amount(tokens[length:]); it.Unit == nil {
			length++
		}
	}
	for runsOn(tokens, length) {
		length++
	}
	return lex.Item{Class: lex.Word}, length
}

// withRecord adds what the record's own terms make of the words. A rewording has
// to be longer than any other reading, or else add to a name or an unknown word.
func (t tagger) withRecord(it lex.Item, n int, tokens []terms.Token, text reword.Text) (lex.Item, int) {
	switch other, length := t.names.Longest(text); {
	case length > n, length == n && it.Is(lex.Word):
		it, n = other, length
	case length == n && it.Is(lex.Name):
		it.Labels, it.Fit = other.Labels, other.Fit
	}
	if exact, length := t.names.Exact.Longest(tokens[:n]); length == n {
		it.Spelled = exact.Spelled
	}
	if labels := t.names.Abbreviated(t.text[tokens[0].Start:tokens[0].End]); it.Is(lex.Word) && n == 1 && labels != nil {
		it.Class, it.Labels, it.Fit = lex.Name, labels, lex.Whole
	}
	return it, n
}

// runsOn reports whether a reading that ends after n tokens would cut "3a" in two.
func runsOn(tokens []terms.Token, n int) bool {
	return n < len(tokens) && tokens[n-1].IsNumber() && tokens[n-1].End == tokens[n].Start && !tokens[n].IsMark()
}

// enclosed reads a quotation or a bracketed remark.
func (t tagger) enclosed(tokens []terms.Token, depth int) (lex.Item, int) {
	switch tokens[0].Key {
	case `"`:
		for i := 1; i < len(tokens); i++ {
			if tokens[i].Key == `"` {
				return lex.Item{Class: lex.Quote, Keys: []string{t.text[tokens[0].End:tokens[i].Start]}}, i + 1
			}
		}
	case "(":
		open, quoted := 0, false
		for i, token := range tokens {
			switch {
			case token.Key == `"`:
				quoted = !quoted
			case quoted:
			case token.Key == "(":
				open++
			case token.Key == ")":
				open--
			}
			if open == 0 && depth < maxDepth {
				return lex.Item{Class: lex.Aside, Inner: t.items(tokens[1:i], depth+1)}, i + 1
			}
		}
	}
	return lex.Item{}, 0
}

// keyAt is the key of a token, or nothing past the end.
func keyAt(tokens []terms.Token, i int) string {
	if i < len(tokens) {
		return tokens[i].Key
	}
	return ""
}

// skip returns the index after token i if that has the key, and else i.
func skip(tokens []terms.Token, i int, key string) int {
	if keyAt(tokens, i) == key {
		return i + 1
	}
	return i
}
