package guardrails

import (
	"slices"
	"strings"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/terms"
)

var roleSections = map[cues]fhir.Section{
	cueAllergy: fhir.Allergies, cueMedicine: fhir.Medicines, cueCondition: fhir.Conditions, cueResult: fhir.Observations,
	cueVital: fhir.Observations, cueVaccine: fhir.Immunizations, cueProcedure: fhir.Procedures, cueVisit: fhir.Encounters,
}

var conceptSections = map[terms.Kind]fhir.Section{
	terms.Ingredient: fhir.Medicines, terms.Class: fhir.Medicines, terms.Substance: fhir.Allergies, terms.Condition: fhir.Conditions,
	terms.Test: fhir.Observations, terms.Vaccine: fhir.Immunizations, terms.Procedure: fhir.Procedures,
}

// verifyAbsence checks "none known" and "none recorded", against the whole chart.
func (c *Checker) verifyAbsence(v *Verdict, cl *claim, present []*fact) {
	items := cl.said
	said := cuesOf(items)
	const plain = structure | cueOr | roles | cuePresent | cueHistory | cueListed | cueKnown | cueNegation | cueActive | cueCurrent | cueTaking | cueDrugs | cueFoods
	negations := 0
	for _, it := range items {
		if it.cues.has(cueNegation) {
			negations++
		}
		if it.class != isCue || it.cues&^plain != 0 || negations > 1 || strings.EqualFold(it.text, "never") && !said.has(cueListed) {
			v.report(finding("negation", it, "an absence cannot be checked together with “%s”", it.text))
			return
		}
	}
	section, ok := roleSections[said&roles]
	if !ok && said&roles == 0 && len(cl.head.concepts) == 1 {
		section, ok = conceptSections[cl.head.concepts[0].Kind]
	}
	if said.has(cueActive | cueCurrent | cueTaking) {
		present = slices.DeleteFunc(present, func(f *fact) bool { return f.isListed() && !f.Current() })
	}
	if said.has(cueDrugs|cueFoods) && cl.head.class == isCue {
		// An allergen of no known sort could be of the sort in question.
		other := map[bool]string{true: "food", false: "drug"}[said.has(cueDrugs)]
		present = slices.DeleteFunc(present, func(f *fact) bool {
			return slices.Contains(f.Details, other) || slices.Contains(f.Details, "environmental")
		})
	}
	switch {
	case !ok:
		v.report(finding("negation", cl.head, "the record does not bear out the absence of “%s”", cl.head.text))
	case !c.chart.Complete(section):
		v.report(finding("negation", cl.head, "%s may not all be here, so nothing can be said to be missing from them", section))
	case !said.has(cueListed) || said.has(cueKnown):
		c.verifyNoneKnown(v, cl.head, section, said)
	case len(present) > 0:
		v.report(finding("negation", cl.head, "the record has %s", present[0].Name))
	case cl.head.class == isCue:
		c.supportEmpty(v, section, !said.has(cueDrugs|cueFoods))
	case slices.ContainsFunc(c.facts, func(f *fact) bool { return f.Insight == nil && f.couldBe(cl.head, section) }):
		v.report(finding("negation", cl.head, "the record has entries that could be “%s” under another name", cl.head.text))
	}
}

// couldBe reports whether a fact stands in the way of saying that a name is not recorded.
func (f *fact) couldBe(name item, section fhir.Section) bool {
	if f.hasWords(name.text) || f.isAnswer(name) || f.Section == section && f.Name != "" && len(f.concepts) == 0 ||
		slices.ContainsFunc(f.Reasons, func(r chart.Term) bool { return namesTerm(name, r) }) ||
		f.isReaction(name) {
		return true
	}
	// The tables do not link all that is related, so any word or broader term in common counts.
	if f.Section == section && f.Use == nil && f.Kind != chart.Allergy && !f.isReading() && slices.ContainsFunc(name.concepts, f.resembles) {
		return true
	}
	// The record's word may be broader, and an allergy reaches to its whole class.
	for _, own := range f.concepts {
		reach := []*terms.Concept{own}
		if f.Kind == chart.Allergy {
			reach = own.Lineage()
		}
		if f.Section == section && covers(item{concepts: reach}, name.concepts) {
			return true
		}
	}
	return false
}

func (f *fact) resembles(c *terms.Concept) bool {
	plain := wordsOf(kindWords[c.Kind])
	for _, broader := range c.Lineage() {
		for root := range phrasesOf(broader).words {
			if f.wording.hasWord(root) && !plain.hasWord(root) && !labelWords().light[root] {
				return true
			}
		}
	}
	return false
}

// verifyNoneKnown needs an entry that says so. An empty list is not one.
func (c *Checker) verifyNoneKnown(v *Verdict, head item, section fhir.Section, said cues) {
	for _, f := range c.facts {
		if f.Kind == chart.NoneKnown && f.Section == section && head.class == isCue && !said.has(cueHistory) && (f.Name == "" || f.Name == "drug" && said.has(cueDrugs)) {
			v.support(f, f.Name != "" || !said.has(cueDrugs))
			return
		}
	}
	v.report(finding("negation", head, "no entry in the record says that there is none"))
}

func (c *Checker) supportEmpty(v *Verdict, section fhir.Section, isWhole bool) {
	for _, f := range c.facts {
		if f.Section == section && (f.Kind == chart.NotRecorded || f.Kind == chart.NoneKnown) {
			v.support(f, isWhole && f.Kind == chart.NotRecorded)
		}
	}
}
