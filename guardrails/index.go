package guardrails

import (
	"regexp"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/terms"
)

// fact is a chart's fact, prepared for matching.
type fact struct {
	*chart.Fact
	// names are the keys of its own wordings.
	names []string
	// wordings are the keys of the texts from which a sentence may borrow a word.
	wordings []string
	// answer is the latest answer where that is a finding in itself: "never smoker".
	answer []*terms.Concept
	dosage *dosage
}

func termNames(t chart.Term) []string {
	return append([]string{t.Label, t.Name, t.Lay}, t.Aliases...)
}

// reversed cuts a label where its words stop being true of the patient.
var reversed = regexp.MustCompile(`(?i)\b(without|w/o|except|excluding|non|no|not)\b.*`)

func (c *Checker) index(source *chart.Fact) *fact {
	f := &fact{Fact: source}
	if _, claimable := profiles[f.Kind]; !claimable || f.Kind == chart.Person {
		return f
	}
	for _, name := range termNames(f.Term) {
		c.record.addName(name, nil)
		f.names = append(f.names, terms.Key(name))
		f.wordings = append(f.wordings, terms.Key(reversed.ReplaceAllString(name, "")))
	}
	for _, detail := range f.Details {
		f.wordings = append(f.wordings, terms.Key(detail))
	}
	related := slices.Clone(f.Reasons)
	for _, r := range f.Reactions {
		related = append(related, r.Term)
	}
	for _, e := range f.Entries {
		switch v := e.Value; {
		case v == nil:
		case v.Answer != nil:
			related = append(related, *v.Answer)
		case len(v.Numbers) == 0 || v.Unit == nil && strings.Contains(v.Text, " "):
			// A bound, a range or an unknown unit is accepted only as it is written.
			c.record.node(terms.Split(v.Text)).meaning = &item{class: isQuote, keys: []string{v.Text}}
		}
	}
	for _, t := range related {
		for _, name := range termNames(t) {
			c.record.addName(name, nil)
		}
	}
	if v := f.Latest().Value; f.Kind == chart.Social && v != nil && v.Answer != nil {
		f.answer = v.Answer.Concepts
	}
	if f.Use != nil {
		f.dosage = readDosage(f.Fact)
	}
	return f
}

// covers reports whether a name is one of the concepts, or more general than one.
func covers(name item, concepts []*terms.Concept) bool {
	for _, general := range name.concepts {
		if slices.ContainsFunc(concepts, func(c *terms.Concept) bool { return c.Is(general) }) {
			return true
		}
	}
	return false
}

func namesTerm(name item, t chart.Term) bool {
	key := terms.Key(name.text)
	return covers(name, t.Concepts) || slices.ContainsFunc(termNames(t), func(n string) bool { return terms.Key(n) == key })
}

// named returns the facts that a head could be about.
func (c *Checker) named(head item) []*fact {
	key := terms.Key(head.text)
	var found []*fact
	for _, f := range c.facts {
		var match bool
		switch head.class {
		case isDeath:
			match = f.Kind == chart.Person
		case isCue:
			match = head.cues.has(profiles[f.Kind].roles)
		default:
			match = slices.Contains(f.names, key) || covers(head, f.Concepts) || covers(head, f.answer)
		}
		if match {
			found = append(found, f)
		}
	}
	return found
}

// spells reports whether a claim names the fact itself, not just its class or one part of it.
func (f *fact) spells(names []item) bool {
	var said []*terms.Concept
	for _, name := range names {
		if slices.Contains(f.names, terms.Key(name.text)) {
			return true
		}
		said = append(said, name.concepts...)
	}
	return len(f.Concepts) > 0 && !slices.ContainsFunc(f.Concepts, func(c *terms.Concept) bool { return !slices.Contains(said, c) })
}

// hasWords reports whether the fact's own labels hold these words, in this order.
func (f *fact) hasWords(text string) bool {
	key := terms.Key(text)
	return key != "" && slices.ContainsFunc(f.wordings, func(w string) bool { return strings.Contains(" "+w+" ", " "+key+" ") })
}

// isReading reports whether the fact's entries carry values.
func (f *fact) isReading() bool { return f.Section == fhir.Observations }

// isListed reports whether the fact is of a kind that is current or past.
func (f *fact) isListed() bool {
	return f.Section == fhir.Conditions || f.Section == fhir.Medicines || f.Section == fhir.Allergies
}

func isKind(name item, kinds ...terms.Kind) bool {
	return slices.ContainsFunc(name.concepts, func(c *terms.Concept) bool { return slices.Contains(kinds, c.Kind) })
}

func isDrugClass(name item) bool { return isKind(name, terms.Class) }

// isDrug is true of a record's own wording too, which the vocabulary may not know.
func isDrug(name item) bool {
	return name.class == isName && (len(name.concepts) == 0 || isKind(name, terms.Ingredient))
}
