// Package lex holds the checker's language: the items that a sentence is read
// into, the grammar (grammar.txt) and the named word lists (lists.txt).
package lex

import (
	"slices"
	"strings"
	"unicode"

	"github.com/smartapp/smartapp/guardrails/internal/cue"
	"github.com/smartapp/smartapp/internal/lists"
	"github.com/smartapp/smartapp/terms"
)

// Class is the part that a stretch of a sentence plays.
type Class int

// The classes.
const (
	Word      Class = iota // in no table: only a fact's own words can account for it
	Refused                // reads as harmless words, but says something that cannot be checked
	Connector              // has no clinical content
	Pause                  // a comma, an "and"
	Colon
	Cue
	Name
	Death
	Amount
	Ordinal
	Date
	Dosing // a schedule, a route or a form
	Flag   // "high", "negative"
	Sex
	Age
	Marital
	Quote
	Aside // a bracketed remark
	Month
	Bound  // "early", "by" or "almost", before a date or an amount
	Length // of time, in hours
	Topic  // of an insight
	During // "when" or "while", before an occasion
)

// Item is a stretch of a sentence with one meaning.
type Item struct {
	Class      Class
	Start, End int
	Text       string

	Cues cue.Set
	// GovernedBy is the cues that say what it is: the "since" before a date, the "for" before a name.
	GovernedBy cue.Set
	// Keys are a schedule's or a route's keys, a flag, a sex, a topic or an age's unit.
	Keys []string

	// Concepts are what a name means in the vocabulary.
	Concepts []*terms.Concept
	// Spelled are the record's labels that it repeats, and Labels those that it rewords, as well as Fit says.
	Spelled, Labels []string
	Fit             Fit

	// Numbers holds one amount, or two joined by Sep: "/" or "to".
	Numbers []float64
	Sep     string
	// Step is the precision in which the first number is written, and Slack how roughly it is meant.
	Step  float64
	Slack Slack
	Unit  *terms.Unit
	// IsRepetition tells "once" and "2 times" from "one" and "2".
	IsRepetition bool

	When When
	// Inner is what an aside holds.
	Inner Items
}

// Fit is how well some words name a term.
type Fit int

// The fits, from worst to best.
const (
	Unfit  Fit = iota
	Hinted     // names a reading only together with its value
	Shortened
	Whole
)

// Slack is how roughly an amount is meant.
type Slack int

// The slacks.
const (
	Exact Slack = iota
	About
	Under
	Over
)

// SlackNamed returns the slack that a key of a data file stands for.
func SlackNamed(key string) Slack { return slacks[key] }

var slacks = map[string]Slack{"about": About, "under": Under, "over": Over}

// As returns the same words with another meaning.
func (it Item) As(class Class, cues cue.Set) Item {
	return Item{Class: class, Cues: cues, Start: it.Start, End: it.End, Text: it.Text}
}

// Is reports whether the item is of one of the classes.
func (it Item) Is(classes ...Class) bool { return slices.Contains(classes, it.Class) }

// Says reports whether the item has any of the cues.
func (it Item) Says(some cue.Set) bool { return it.Cues.Has(some) }

// HasKey reports whether the key is one of the item's.
func (it Item) HasKey(key string) bool { return slices.Contains(it.Keys, key) }

// IsKind reports whether the vocabulary has the name as one of the kinds.
func (it Item) IsKind(kinds ...terms.Kind) bool {
	return slices.ContainsFunc(it.Concepts, func(c *terms.Concept) bool { return slices.Contains(kinds, c.Kind) })
}

// Covers reports whether the name is one of the concepts, or more general than one.
func (it Item) Covers(concepts ...*terms.Concept) bool {
	return slices.ContainsFunc(concepts, func(c *terms.Concept) bool { return slices.ContainsFunc(it.Concepts, c.Is) })
}

// IsDisease reports whether it names a condition, and nothing else.
func (it Item) IsDisease() bool {
	return len(it.Concepts) > 0 && lists.All(it.Concepts, func(c *terms.Concept) bool { return c.Kind == terms.Condition })
}

// IsEdge is true of what Items.At gives past either end.
func (it Item) IsEdge() bool { return it.Text == "" }

// IsMajor reports whether it names a serious or lasting condition.
func (it Item) IsMajor() bool {
	return slices.ContainsFunc(it.Concepts, func(c *terms.Concept) bool { return c.Tagged("major") })
}

// IsDrug is true of a record's own wording too, which the vocabulary may not know.
func (it Item) IsDrug() bool {
	return it.Class == Name && (len(it.Concepts)+len(it.Labels) == 0 || it.IsKind(terms.Ingredient))
}

// IsDrugClass reports whether it names a class of medicines.
func (it Item) IsDrugClass() bool { return it.IsKind(terms.Class) }

// AnswerLabel joins a question and its answer with a character that no label has.
func AnswerLabel(question, answer string) string { return question + "\n" + answer }

// IsAnswer reports whether it rewords a question together with its answer.
func (it Item) IsAnswer() bool {
	return slices.ContainsFunc(it.Labels, func(label string) bool { return strings.Contains(label, "\n") })
}

// IsPolar reports whether it says "positive" or "negative".
func (it Item) IsPolar() bool {
	return it.Class == Flag && (it.HasKey("positive") || it.HasKey("negative"))
}

// IsPlural goes by the last letter, so it errs towards the plural, which claims more.
func (it Item) IsPlural() bool { return strings.HasSuffix(it.Text, "s") }

// IsBareNumber reports whether it is one number with no unit.
func (it Item) IsBareNumber() bool { return it.Class == Amount && it.Unit == nil && it.Sep == "" }

// IsTally tells the "three" of "three readings" from a value, which is written in digits.
func (it Item) IsTally() bool {
	return it.IsBareNumber() && unicode.IsLetter(rune(it.Text[0])) && it.Numbers[0] > 0
}

// IsCount reports whether an amount is a number of tablets or the like.
func (it Item) IsCount() bool {
	if it.Unit == nil {
		return it.Sep != "/"
	}
	return strings.HasPrefix(it.Unit.Dimension, "count")
}

// Measures reports whether its unit is of the dimension, such as "mass".
func (it Item) Measures(dimension string) bool {
	return it.Unit != nil && it.Unit.Dimension == dimension
}

// IsPair reports whether it is two numbers, as a blood pressure is.
func (it Item) IsPair() bool { return it.Sep == "/" }

// IsFrequency reports whether it says how often.
func (it Item) IsFrequency() bool {
	return it.Class == Dosing && slices.ContainsFunc(it.Keys, IsFrequencyKey)
}

// IsFrequencyKey reports whether a dosing key is of the form times/hours.
func IsFrequencyKey(key string) bool { return strings.Contains(key, "/") }

// AsNeeded is the dosing key of a medicine that is taken only when needed.
const AsNeeded = "prn"

// The pauses that shape a list.
const (
	And       = "and"
	Comma     = ","
	Semicolon = ";"
)
