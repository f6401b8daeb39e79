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
	names    []string
	concepts []*terms.Concept
	wording  *wording
	// isHistory marks a label such as "history of stroke", which says nothing of now.
	isHistory bool
	// answer is the latest answer where that is a finding in itself: "never smoker".
	answer []*terms.Concept
	dosage *dosage
}

func termNames(t chart.Term) []string {
	return append([]string{t.Label, t.Name, t.Lay}, t.Aliases...)
}

var (
	historyOf = regexp.MustCompile(`(?i)^(?:personal |past )?(?:history of|h/o) (.*)`)
	// afterHead is what follows the head of a procedure's name.
	afterHead = regexp.MustCompile(`(?i)\s(?:of|for|with|using|to|by|under)\s.*|[,(].*`)
	tentative = regexp.MustCompile(`(?i)\b(planned|failed|attempted|revision|removal|reversal|pre|post|declined|referral)\b`)
)

func (c *Checker) index(source *chart.Fact) *fact {
	f := &fact{Fact: source, concepts: source.Concepts, wording: &wording{}}
	if _, claimable := profiles[f.Kind]; !claimable || f.Kind == chart.Person {
		return f
	}
	for _, name := range termNames(f.Term) {
		c.record.exact.addName(name, nil)
		f.names = append(f.names, terms.Key(name))
	}
	f.findConcepts()
	f.wording = newWording(f.Term, f.concepts, f.Details)
	if f.Use != nil {
		f.dosage = readDosage(f) // a product's words are never taken out of order
	} else {
		c.record.addWording(f.wording)
	}
	for _, r := range f.Reasons {
		c.relate(r)
	}
	for _, r := range f.Reactions {
		c.relate(r.Term)
	}
	for _, e := range f.Entries {
		switch v := e.Value; {
		case v == nil:
		case v.Answer != nil:
			c.relate(*v.Answer)
		case len(v.Numbers) == 0 || v.Unit == nil && strings.Contains(v.Text, " "):
			// A bound, a range or an unknown unit is accepted only as it is written.
			c.record.exact.node(terms.Split(v.Text)).meaning = &item{class: isQuote, keys: []string{v.Text}}
		}
	}
	if v := f.Latest().Value; f.Kind == chart.Social && v != nil && v.Answer != nil {
		f.answer = v.Answer.Concepts
	}
	return f
}

// findConcepts looks further for what an unrecognised label names.
func (f *fact) findConcepts() {
	vocabulary := terms.Builtin()
	if m := historyOf.FindStringSubmatch(f.Label); m != nil && f.Kind == chart.Condition {
		f.isHistory, f.concepts = true, slices.Concat(f.concepts, vocabulary.Identify(m[1], terms.Condition, terms.Procedure))
	}
	if len(f.concepts) > 0 || f.Kind != chart.Procedure || tentative.MatchString(f.Label) {
		return
	}
	// Words before a procedure's name leave it that procedure: "transvenous pacemaker insertion".
	for words := strings.Fields(afterHead.ReplaceAllString(f.Label, "")); len(words) > 0 && len(f.concepts) == 0; words = words[1:] {
		f.concepts = vocabulary.Identify(strings.Join(words, " "), terms.Procedure)
	}
}

// longestParaphrase keeps the words of free text, such as a report's conclusion, in their order.
const longestParaphrase = 60

func (c *Checker) relate(t chart.Term) {
	if c.related[t.Label] {
		return
	}
	for _, name := range termNames(t) {
		c.record.exact.addName(name, nil)
	}
	c.related[t.Label] = true
	if len(t.Label) <= longestParaphrase {
		c.record.addWording(newWording(t, t.Concepts, nil))
	}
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
	return covers(name, t.Concepts) || slices.Contains(name.labels, t.Label) || slices.ContainsFunc(termNames(t), func(n string) bool { return terms.Key(n) == key })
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
			match = slices.Contains(f.names, key) || covers(head, f.concepts) || f.Use == nil && slices.Contains(head.labels, f.Label) || covers(head, f.answer)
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

// hasWords reports whether the words are all the fact's own.
func (f *fact) hasWords(text string) bool { return f.wording.has(text) }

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
	return name.class == isName && (len(name.concepts)+len(name.labels) == 0 || isKind(name, terms.Ingredient))
}
