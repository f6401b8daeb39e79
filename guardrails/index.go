package guardrails

import (
	"slices"
	"strings"
	"unicode"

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
	// isDerived marks a part of a fact, which no count or list includes.
	isDerived bool
	// reasons are its reasons, and the conditions that a reason in free text names.
	reasons []chart.Term
	// reasonWords are all their words.
	reasonWords *wording
	// answerValues are its coded and written values, with few repeats.
	answerValues []*chart.Value
	dosage       *dosage
}

func termNames(t chart.Term) []string {
	return append([]string{t.Label, t.Name, t.Lay}, t.Aliases...)
}

func (c *Checker) index(source *chart.Fact) *fact {
	f := &fact{Fact: source, concepts: source.Concepts, wording: &wording{}, reasonWords: &wording{}}
	if f.Kind == chart.CareGap {
		c.indexGap(f)
	}
	if _, claimable := profiles[f.Kind]; !claimable || f.Kind == chart.Person {
		return f
	}
	for _, name := range ownNames(source) {
		c.record.exact.addName(allergyTo.ReplaceAllString(name, ""), nil)
		f.names = append(f.names, terms.Key(allergyTo.ReplaceAllString(name, "")))
	}
	f.findConcepts()
	f.wording = newWording(f.Term, f.concepts, slices.DeleteFunc(slices.Clone(f.Details), func(d string) bool { return d == remission })...)
	// The details tell a left knee's wording from a right knee's.
	f.wording.label, f.wording.isReading = strings.Join(append([]string{f.Label}, f.Details...), "\t"), f.isReading()
	if f.Use != nil {
		f.dosage = readDosage(f) // a product's words are never taken out of order
	} else {
		c.record.addWording(f.wording)
	}
	c.indexReasons(f)
	for _, r := range f.Reactions {
		c.relate(broadened(r.Term))
	}
	c.indexValues(f)
	return f
}

func (c *Checker) indexReasons(f *fact) {
	for _, r := range f.Reasons {
		f.reasons = append(f.reasons, broadened(r))
	}
	if f.dosage != nil {
		for _, text := range f.dosage.purposes {
			f.reasons = append(f.reasons, chart.Term{Label: text, Name: text, Lay: text, Concepts: terms.Builtin().Identify(text, terms.Condition)})
		}
	}
	for _, r := range f.reasons {
		switch c.relate(r); {
		case isHedged(r.Label) && len(r.Concepts) == 0 || ordered.MatchString(r.Label):
		case len(r.Label) <= longestParaphrase:
			f.reasonWords.parts = append(f.reasonWords.parts, newWording(r, r.Concepts).parts...)
		default:
			for _, name := range only(tag(r.Label, &recordNames{}), isName) {
				f.reasons = append(f.reasons, chart.Term{Label: name.text, Concepts: name.concepts})
			}
		}
	}
}

func (c *Checker) indexValues(f *fact) {
	for _, e := range f.Entries {
		if v := e.Value; v != nil && v.Answer != nil && !slices.ContainsFunc(f.answerValues[max(0, len(f.answerValues)-maxEntries):], func(o *chart.Value) bool { return o.Text == v.Text }) {
			f.answerValues = append(f.answerValues, v)
		}
		switch v := e.Value; {
		case v == nil:
		case v.Answer != nil && !c.related[f.answerLabel(v)]:
			c.relate(*v.Answer)
			// An answer may be worded together with its question: "a moderate risk of falling".
			if c.related[f.answerLabel(v)] = true; len(remark.ReplaceAllString(v.Text, "")) <= longestParaphrase {
				w := newWording(*v.Answer, v.Answer.Concepts)
				for _, part := range f.wording.parts {
					w.parts = append(w.parts, &phraseSet{words: part.words, pairs: part.pairs})
				}
				w.label = f.answerLabel(v)
				c.record.addWording(w)
			}
		case v.Answer == nil && (len(v.Numbers) == 0 || v.Unit == nil && strings.Contains(v.Text, " ")):
			// A bound, a range or an unknown unit is accepted only as it is written.
			c.record.exact.node(terms.Split(v.Text)).meaning = &item{class: isQuote, keys: []string{v.Text}}
		}
	}
}

// answerLabel joins a question and its answer with a character that no label has.
func (f *fact) answerLabel(v *chart.Value) string { return f.Label + "\n" + v.Answer.Label }

func (it item) isAnswer() bool {
	return slices.ContainsFunc(it.labels, func(label string) bool { return strings.Contains(label, "\n") })
}

// answers reports whether a name is a coded or written value of the fact.
func (f *fact) answers(name item, v *chart.Value) bool {
	return v != nil && v.Answer != nil && (namesTerm(name, *v.Answer) || slices.Contains(name.labels, f.answerLabel(v)))
}

func (f *fact) isAnswer(name item) bool {
	return slices.ContainsFunc(f.answerValues, func(v *chart.Value) bool { return f.answers(name, v) })
}

// longestParaphrase keeps the words of free text, such as a report's conclusion, in their order.
const longestParaphrase = 60

func (c *Checker) relate(t chart.Term) {
	if c.related[t.Label] {
		return
	}
	for _, name := range termNames(t) {
		if strings.ContainsFunc(name, unicode.IsLetter) {
			c.record.exact.addName(name, nil, t.Label)
		}
	}
	c.related[t.Label] = true
	if len(t.Label) <= longestParaphrase {
		c.record.addWording(newWording(t, t.Concepts))
	}
}

// isReading reports whether the fact's entries carry values.
func (f *fact) isReading() bool { return f.Section == fhir.Observations }

// isListed reports whether the fact is of a kind that is current or past.
func (f *fact) isListed() bool {
	return f.Section == fhir.Conditions || f.Section == fhir.Medicines || f.Section == fhir.Allergies
}
