package lex

import (
	_ "embed" // for the data file
	"fmt"
	"iter"
	"strconv"
	"strings"
	"sync"

	"github.com/smartapp/smartapp/guardrails/internal/cue"
	"github.com/smartapp/smartapp/terms"
)

// The data files are compiled in and tested, so a bad row panics.

//go:embed grammar.txt
var grammarText string

// Rows yields the two sides of each "left | right" line of a data file.
func Rows(text string) iter.Seq2[string, string] {
	return func(yield func(string, string) bool) {
		for line := range strings.Lines(text) {
			if line = strings.TrimSpace(line); line == "" || line[0] == '#' {
				continue
			}
			left, right, ok := strings.Cut(line, " | ")
			if !ok {
				panic(fmt.Sprintf("guardrails: the row %q has no bar", line))
			}
			if !yield(strings.TrimSpace(left), right) {
				return
			}
		}
	}
}

// Grammar holds every word and phrase of grammar.txt.
var Grammar = sync.OnceValue(func() *Phrases {
	grammar := &Phrases{}
	for name, list := range Rows(grammarText) {
		meaning := ParseMeaning(name)
		for phrase := range strings.SplitSeq(list, "; ") {
			n := grammar.node(terms.Split(phrase))
			if n.meaning != nil && n.meaning != &meaning {
				panic(fmt.Sprintf("guardrails: %q has two meanings", phrase))
			}
			n.meaning = &meaning
		}
	}
	return grammar
})

var medicineNouns = NewList("medicine-noun")

// Names holds every name of the vocabulary.
var Names = sync.OnceValue(func() *Phrases {
	names := &Phrases{}
	for _, c := range terms.Builtin().Concepts() {
		for _, name := range c.Names {
			names.AddName(name, c)
			if use, ok := strings.CutSuffix(name, " medicine"); ok {
				for _, noun := range medicineNouns.Phrases() {
					names.AddName(use+" "+noun, c)
				}
			}
		}
	}
	return names
})

var notUnits = NewList("no-unit")

// Units holds the spellings of units that may follow a number.
var Units = sync.OnceValue(func() *Phrases {
	units := &Phrases{}
	for _, u := range terms.Units() {
		for _, spelling := range u.Spellings {
			if !notUnits.Has(spelling) && !notUnits.Has(u.Symbol) {
				units.Set(spelling, Item{Unit: u})
			}
		}
	}
	return units
})

var classes = map[string]Class{
	"word": Word, "refused": Refused, "connector": Connector, "pause": Pause, "colon": Colon, "cue": Cue, "name": Name,
	"death": Death, "number": Amount, "ordinal": Ordinal, "date": Date, "dosing": Dosing, "flag": Flag, "sex": Sex, "age": Age,
	"marital": Marital, "month": Month, "bound": Bound, "length": Length, "topic": Topic, "during": During, "aside": Aside,
}

// ParseMeaning reads the left side of a row of the grammar.
func ParseMeaning(text string) Item {
	name, value, _ := strings.Cut(text, ":")
	class, ok := classes[name]
	if !ok {
		return parseCues(text)
	}
	meaning := Item{Class: class}
	if value == "" {
		return meaning
	}
	meaning.Keys = strings.Split(value, ",")
	if n, err := strconv.ParseFloat(meaning.Keys[0], 64); err == nil {
		meaning.Numbers, meaning.Step, meaning.IsRepetition = []float64{n}, n, meaning.HasKey("times")
	}
	if class == Date {
		from, _ := strconv.Atoi(meaning.Keys[2])
		to, _ := strconv.Atoi(meaning.Keys[3])
		precision := map[string]int{"year": InYears, "month": InMonths, "day": InDays}[meaning.Keys[1]]
		meaning.When.Offset = Offset{Anchor(meaning.Keys[0]), precision, from, to}
	}
	return meaning
}

func parseCues(text string) Item {
	meaning := Item{Class: Cue}
	for word := range strings.FieldsSeq(text) {
		if name, ok := strings.CutPrefix(word, "@"); ok {
			meaning.Class, meaning.Concepts = Name, []*terms.Concept{concept(strings.ReplaceAll(name, "_", " "))}
			continue
		}
		if cue.Named(word) == 0 {
			panic(fmt.Sprintf("guardrails: unknown cue %q", word))
		}
		meaning.Cues |= cue.Named(word)
	}
	return meaning
}

func concept(name string) *terms.Concept {
	c := terms.Builtin().Exact(name, terms.Test, terms.Condition, terms.Procedure)
	if c == nil {
		panic(fmt.Sprintf("guardrails: the vocabulary has no %q", name))
	}
	return c
}
