package guardrails

import (
	_ "embed"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/smartapp/smartapp/terms"
)

// class is the part that a stretch of a sentence plays.
type class int

const (
	isWord    class = iota // in no table: only a fact's own label can account for it
	isRefused              // reads as harmless words, but says something that cannot be checked
	isConnector
	isBreak
	isColon
	isCue
	isName
	isDeath
	isAmount
	isOrdinal
	isDate
	isDosing
	isFlag
	isSex
	isAge
	isMarital
	isQuote
	isAside // a bracketed remark
	isMonth
	isBound  // "early", "by" or "almost", before a date or an amount
	isLength // of time
	isTopic  // of an insight
	isDuring // "when" or "while", before an occasion
)

// item is a stretch of a sentence with one meaning.
type item struct {
	class      class
	start, end int
	text       string

	cues cues
	// keys are a schedule's or a route's keys, a flag, a sex or an age's unit.
	keys     []string
	concepts []*terms.Concept
	// labels are the record's terms of which a name is a paraphrase.
	labels []string
	fit    fit
	// spelled are the terms of which it is a name, word for word.
	spelled []string
	// numbers holds one amount, or two joined by sep: "/" or "to".
	numbers []float64
	sep     string
	// step is the precision in which the first number is written, and slack how roughly it is meant.
	step  float64
	slack slack
	unit  *terms.Unit
	when  when
	inner []item

	// role holds the cues just before a date, an amount or a name that say what it is.
	role cues
}

// phrases is a trie over token keys.
type phrases struct {
	next    map[string]*phrases
	meaning *item
}

// node returns the place of a phrase, making it if need be.
func (p *phrases) node(tokens []terms.Token) *phrases {
	for _, t := range tokens {
		if p.next[t.Key] == nil {
			if p.next == nil {
				p.next = map[string]*phrases{}
			}
			p.next[t.Key] = &phrases{}
		}
		p = p.next[t.Key]
	}
	return p
}

// addName enters a name as it is written, and again without its commas and brackets.
func (p *phrases) addName(name string, concept *terms.Concept, labels ...string) {
	tokens := terms.Split(name)
	bare := slices.DeleteFunc(slices.Clone(tokens), func(t terms.Token) bool { return strings.ContainsAny(t.Key, ",()[]") })
	for _, spelling := range [][]terms.Token{tokens, bare} {
		if len(spelling) == 0 {
			continue
		}
		n := p.node(spelling)
		if n.meaning == nil {
			n.meaning = &item{class: isName}
		}
		n.meaning.spelled = append(n.meaning.spelled, labels...)
		if concept != nil && !slices.Contains(n.meaning.concepts, concept) {
			n.meaning.concepts = append(n.meaning.concepts, concept)
		}
	}
}

// longest returns the longest phrase at the start of tokens, and its length.
func (p *phrases) longest(tokens []terms.Token) (meaning item, length int) {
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

// lexicon holds the phrases that mean the same for every record.
type lexicon struct{ grammar, names, units phrases }

//go:embed grammar.txt
var grammarText string

var language = sync.OnceValue(func() *lexicon {
	l := &lexicon{}
	for line := range strings.Lines(grammarText) {
		name, list, ok := strings.Cut(strings.TrimSpace(line), " | ")
		if !ok || line[0] == '#' {
			continue
		}
		meaning := parseMeaning(name)
		for phrase := range strings.SplitSeq(list, "; ") {
			n := l.grammar.node(terms.Split(phrase))
			if n.meaning != nil && n.meaning != meaning {
				panic(fmt.Sprintf("guardrails: %q has two meanings", phrase))
			}
			n.meaning = meaning
		}
	}
	for _, c := range terms.Builtin().Concepts() {
		for _, name := range c.Names {
			l.names.addName(name, c)
			if use, ok := strings.CutSuffix(name, " medicine"); ok {
				for _, noun := range []string{"med", "pill", "tablet", "agent", "therapy", "treatment", "prescription"} {
					l.names.addName(use+" "+noun, c)
				}
			}
		}
	}
	for _, u := range terms.Units() {
		for _, spelling := range u.Spellings {
			// After a number, "in" starts a date far more often than it means inches, and pack-years name a measure.
			if spelling != "in" && spelling != "1" && u.Symbol != "pack-years" {
				l.units.node(terms.Split(spelling)).meaning = &item{unit: u}
			}
		}
	}
	return l
})

// parseMeaning panics on a bad row, since the grammar is compiled in and tested.
func parseMeaning(text string) *item {
	name, value, _ := strings.Cut(text, ":")
	classes := map[string]class{
		"connector": isConnector, "pause": isBreak, "refused": isRefused, "colon": isColon, "during": isDuring, "length": isLength, "marital": isMarital, "topic": isTopic, "death": isDeath, "dosing": isDosing,
		"flag": isFlag, "sex": isSex, "number": isAmount, "ordinal": isOrdinal, "month": isMonth, "bound": isBound, "date": isDate,
	}
	if c, ok := classes[name]; ok {
		meaning := &item{class: c, keys: strings.Split(strings.ReplaceAll(value, "_", " "), ",")}
		if n, err := strconv.ParseFloat(value, 64); err == nil {
			meaning.numbers, meaning.step = []float64{n}, n
		}
		if c == isDate {
			meaning.when.offset = parseOffset(meaning.keys)
		}
		return meaning
	}
	meaning := &item{class: isCue}
	for word := range strings.FieldsSeq(text) {
		if name, ok := strings.CutPrefix(word, "@"); ok {
			meaning.class, meaning.concepts = isName, []*terms.Concept{terms.Builtin().Exact(name, terms.Test)}
			continue
		}
		if cueNames[word] == 0 {
			panic(fmt.Sprintf("guardrails: unknown cue %q", word))
		}
		meaning.cues |= cueNames[word]
	}
	return meaning
}
