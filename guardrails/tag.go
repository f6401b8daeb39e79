package guardrails

import (
	"slices"
	"strings"

	"github.com/smartapp/smartapp/terms"
)

// tagger gives every token of a text a meaning. No token is skipped.
type tagger struct {
	text string
	// record may be empty.
	record *recordNames
}

func tag(text string, record *recordNames) []item {
	t := tagger{text: text, record: record}
	return t.items(terms.Split(text), 0)
}

func (t tagger) items(tokens []terms.Token, depth int) []item {
	words := readWords(tokens)
	var items []item
	for len(tokens) > 0 {
		it, n := t.next(tokens, depth)
		// A paraphrase has to be longer than any other reading, or else add to a name or an unknown word.
		if other, length := t.record.paraphrase(t.text, tokens, words); length > n || length == n && it.class == isWord {
			it, n = other, length
		} else if length == n && it.class == isName {
			it.labels, it.fit = other.labels, other.fit
		}
		if exact, length := t.record.exact.longest(tokens[:n]); length == n {
			it.spelled = exact.spelled
		}
		if it.class == isWord && n == 1 {
			if it.labels = t.record.byInitials[t.text[tokens[0].Start:tokens[0].End]]; it.labels != nil {
				it.class, it.fit = isName, whole
			}
		}
		if it.class == isName && (isKind(it, terms.Vaccine) || slices.ContainsFunc(words[:n], func(w word) bool { return w.root == vaccineRoot() })) {
			it.cues |= cueVaccine
		}
		it.start, it.end = tokens[0].Start, tokens[n-1].End
		it.text = t.text[it.start:it.end]
		// The "A" of "influenza A" and the "AS" of aortic stenosis are not small words.
		if small := it.class == isConnector || it.cues.has(cueOr|cueAll); small && it.text == strings.ToUpper(it.text) && it.text != strings.ToLower(it.text) && (it.start > 0 || len(it.text) > 1) {
			it.class, it.cues = isWord, 0
		}
		items, tokens, words = append(items, it), tokens[n:], words[n:]
	}
	t.completeLists(items)
	return items
}

// next takes the longest reading. Between equals the earlier reader wins, so a
// record cannot give a word of the grammar another meaning.
func (t tagger) next(tokens []terms.Token, depth int) (item, int) {
	if it, n := t.enclosed(tokens, depth); n > 0 {
		return it, n
	}
	var best item
	length := 0
	for _, read := range []func([]terms.Token) (item, int){
		t.date, t.age, t.schedule, t.length, t.amount, t.againstRange, language().grammar.longest, language().names.longest, t.record.exact.longest,
	} {
		if it, n := read(tokens); n > length {
			best, length = it, n
		}
	}
	if length > 0 && best.class != isMonth && !runsOn(tokens, length) {
		return best, length
	}
	// An unknown word keeps the number that belongs to it: "stage 3a".
	length = max(length, 1)
	if length < len(tokens) && !tokens[0].IsMark() && tokens[length].IsNumber() && len(tokens[length].Key) == 1 {
		if it, _ := t.amount(tokens[length:]); it.unit == nil {
			length++
		}
	}
	for runsOn(tokens, length) {
		length++
	}
	return item{class: isWord}, length
}

// runsOn reports whether a reading that ends after n tokens would cut "3a" in two.
func runsOn(tokens []terms.Token, n int) bool {
	return n < len(tokens) && tokens[n-1].IsNumber() && tokens[n-1].End == tokens[n].Start && !tokens[n].IsMark()
}

// maxDepth is how deeply brackets may nest.
const maxDepth = 3

// enclosed reads a quotation or a bracketed remark.
func (t tagger) enclosed(tokens []terms.Token, depth int) (item, int) {
	switch tokens[0].Key {
	case `"`:
		for i := 1; i < len(tokens); i++ {
			if tokens[i].Key == `"` {
				return item{class: isQuote, keys: []string{t.text[tokens[0].End:tokens[i].Start]}}, i + 1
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
				return item{class: isAside, inner: t.items(tokens[1:i], depth+1)}, i + 1
			}
		}
	}
	return item{}, 0
}

// keyAt is the key of a token, or nothing past the end.
func keyAt(tokens []terms.Token, i int) string {
	if i < len(tokens) {
		return tokens[i].Key
	}
	return ""
}

// skip returns the index after the first of the phrases that stands at i, or i.
func skip(tokens []terms.Token, i int, options ...string) int {
options:
	for _, option := range options {
		j := i
		for word := range strings.FieldsSeq(option) {
			if keyAt(tokens, j) != word {
				continue options
			}
			j++
		}
		return j
	}
	return i
}
