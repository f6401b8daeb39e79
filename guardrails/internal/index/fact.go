package index

import (
	"slices"
	"strings"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/guardrails/internal/cue"
	"github.com/smartapp/smartapp/guardrails/internal/lex"
	"github.com/smartapp/smartapp/guardrails/internal/reword"
	"github.com/smartapp/smartapp/internal/lists"
	"github.com/smartapp/smartapp/terms"
)

// Fact is a chart's fact, prepared for matching.
type Fact struct {
	*chart.Fact
	Profile Profile
	// Means are its concepts, and the more general ones that its label implies.
	Means []*terms.Concept
	// Words are those that it may be called by, and ReasonWords those of its reasons.
	Words, ReasonWords *reword.Wording
	// IsHistory marks a label such as "history of stroke", which says nothing of now.
	IsHistory bool
	// IsDerived marks a part of a fact, which no count or list includes.
	IsDerived bool
	// Dosage is set for a medicine.
	Dosage *Dosage

	// keys are those of its names in the record.
	keys []string
	// reasons are its reasons, and the conditions that a reason in free text names.
	reasons []chart.Term
	// answers are its coded and written values, with few repeats.
	answers []*chart.Value
}

// Facts are some facts of a record.
type Facts []*Fact

// Any reports whether a fact passes.
func (s Facts) Any(test func(*Fact) bool) bool { return slices.ContainsFunc(s, test) }

// Where copies the facts that pass.
func (s Facts) Where(test func(*Fact) bool) Facts { return lists.Where(s, test) }

// Named returns the facts that a head could be about. A hint, or an answer
// with no question, counts only where no reading is named outright.
func (r *Record) Named(head lex.Item) Facts {
	key := terms.Key(head.Text)
	// An answer such as "never" says nothing without its question.
	isTelling := len(head.Labels) > 0 || strings.Contains(key, " ") || len(head.Concepts) > 0
	var outright, roughly Facts
	for _, f := range r.Facts {
		switch {
		case f.Insight != nil:
		case head.Is(lex.Death) && f.Kind == chart.Person, head.Is(lex.Cue) && f.isOneOf(head), head.Is(lex.Name) && f.matches(head, key):
			outright = append(outright, f)
		case !head.Is(lex.Name):
		case f.isReworded(head) && !f.IsDerived, isTelling && f.IsReading() && f.HasAnswer(head):
			roughly = append(roughly, f)
		}
	}
	if outright.Any((*Fact).IsReading) {
		return outright
	}
	return append(outright, roughly...)
}

// isOneOf reports whether a noun such as "medicines" takes in the fact.
func (f *Fact) isOneOf(noun lex.Item) bool {
	return noun.Says(f.Profile.Roles) && !f.IsDerived && (f.Kind != chart.Social || !noun.Says(cue.Condition))
}

func (f *Fact) isReworded(name lex.Item) bool {
	return f.Use == nil && slices.Contains(name.Labels, f.Words.Label)
}

func (f *Fact) matches(name lex.Item, key string) bool {
	return slices.Contains(f.keys, key) || name.Covers(f.Means...) || name.Fit != lex.Hinted && f.isReworded(name) ||
		slices.ContainsFunc(name.Concepts, f.isCombination)
}

// IsNamedBy reports whether a name is the fact's own, a synonym, or more general.
func (f *Fact) IsNamedBy(name lex.Item) bool { return f.matches(name, terms.Key(name.Text)) }

// IsSpelledAs reports whether a name is, word for word, one that the record gives the fact.
func (f *Fact) IsSpelledAs(name lex.Item) bool { return slices.Contains(f.keys, terms.Key(name.Text)) }

// IsSameAs reports whether a name has one of the fact's very concepts, and not just a broader one.
func (f *Fact) IsSameAs(name lex.Item) bool { return lists.Overlap(name.Concepts, f.Means) }

// IsNamedInFull reports whether names give the fact itself, not just its class or one part of it.
func (f *Fact) IsNamedInFull(names ...lex.Item) bool {
	isLeftOut := func(c *terms.Concept) bool {
		return !slices.ContainsFunc(names, func(name lex.Item) bool { return slices.Contains(name.Concepts, c) })
	}
	return slices.ContainsFunc(names, f.IsSpelledAs) || len(f.Concepts) > 0 && !slices.ContainsFunc(f.Concepts, isLeftOut)
}

// NamesTerm reports whether a name is that of a reason, a reaction or an answer, or more general.
func NamesTerm(name lex.Item, t chart.Term) bool {
	return name.Covers(t.Concepts...) || slices.Contains(name.Labels, t.Label) || slices.Contains(name.Spelled, t.Label)
}

// IsAnswer reports whether a name is one coded or written value of the fact.
func (f *Fact) IsAnswer(name lex.Item, v *chart.Value) bool {
	return v != nil && v.Answer != nil && (NamesTerm(name, *v.Answer) || slices.Contains(name.Labels, lex.AnswerLabel(f.Label, v.Answer.Label)))
}

// HasAnswer reports whether a name is any of them.
func (f *Fact) HasAnswer(name lex.Item) bool {
	return slices.ContainsFunc(f.answers, func(v *chart.Value) bool { return f.IsAnswer(name, v) })
}

// HasReaction reports whether a name is one of an allergy's reactions.
func (f *Fact) HasReaction(name lex.Item) bool {
	return slices.ContainsFunc(f.Reactions, func(r chart.Reaction) bool { return NamesTerm(name, r.Term) })
}

// HasReason reports whether the fact gives a name as its reason, in a field or in its own label.
func (f *Fact) HasReason(name lex.Item) bool {
	return slices.ContainsFunc(f.reasons, func(r chart.Term) bool { return NamesTerm(name, r) })
}

// HasDetail reports whether the chart notes the detail, such as "food", of the fact.
func (f *Fact) HasDetail(detail string) bool { return slices.Contains(f.Details, detail) }

// IsClaimable is false of an insight, a warning or an empty list.
func (f *Fact) IsClaimable() bool { return f.Profile.Bears != 0 }

// IsReading reports whether the fact's entries carry values.
func (f *Fact) IsReading() bool { return f.Section == fhir.Observations }

// IsListed reports whether the fact is of a kind that is current or past.
func (f *Fact) IsListed() bool {
	return f.Section == fhir.Conditions || f.Section == fhir.Medicines || f.Section == fhir.Allergies
}
