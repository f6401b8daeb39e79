package verify

import (
	"slices"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/guardrails/internal/bind"
	"github.com/smartapp/smartapp/guardrails/internal/cue"
	"github.com/smartapp/smartapp/guardrails/internal/index"
	"github.com/smartapp/smartapp/guardrails/internal/lex"
	"github.com/smartapp/smartapp/terms"
)

var roleSections = map[cue.Set]fhir.Section{
	cue.Allergy: fhir.Allergies, cue.Medicine: fhir.Medicines, cue.Condition: fhir.Conditions, cue.Result: fhir.Observations,
	cue.Vital: fhir.Observations, cue.Vaccine: fhir.Immunizations, cue.Procedure: fhir.Procedures, cue.Visit: fhir.Encounters,
}

var conceptSections = map[terms.Kind]fhir.Section{
	terms.Ingredient: fhir.Medicines, terms.Class: fhir.Medicines, terms.Substance: fhir.Allergies, terms.Condition: fhir.Conditions,
	terms.Test: fhir.Observations, terms.Vaccine: fhir.Immunizations, terms.Procedure: fhir.Procedures,
}

const (
	ofNow = cue.Active | cue.Current | cue.Taking
	// besideAbsence are the cues that an absence can be checked with.
	besideAbsence = cue.Structure | cue.Or | cue.Roles | cue.Present | cue.History | cue.Listed | cue.Known | cue.Negation | cue.Drugs | cue.Foods | ofNow
)

var never = lex.ParseTest(`"never"`)

// absence checks "none known" and "none recorded", against the whole chart.
func (j *Judge) absence(cl bind.Claim, named index.Facts) {
	head, said := cl.Head, cl.Said.Cues()
	for i, it := range cl.Said {
		if !it.Is(lex.Cue) || !it.Cues.Within(besideAbsence) || negations(cl.Said[:i+1]) > 1 || never.Passes(&it) && !said.Has(cue.Listed) {
			j.fail("negation", it, "an absence cannot be checked together with “%s”", it.Text)
			return
		}
	}
	section, ok := roleSections[said&cue.Roles]
	if !said.Has(cue.Roles) && len(head.Concepts) == 1 {
		section, ok = conceptSections[head.Concepts[0].Kind]
	}
	isDenied := func(f *index.Fact) bool { return isDeniedBy(f, head, said) }
	switch present := named.Where(isDenied); {
	case !ok:
		j.fail("negation", head, "the record does not bear out the absence of “%s”", head.Text)
	case !j.record.Chart.Complete(section):
		j.fail("negation", head, "%s may not all be here, so nothing can be said to be missing from them", section)
	case !isOfRecord(cl.Said):
		j.noneKnown(head, section, said)
	case len(present) > 0:
		j.fail("negation", head, "the record has %s", present[0].Name)
	case head.Is(lex.Cue):
		j.supportEmpty(section, !said.Has(cue.Drugs|cue.Foods))
	case j.record.Facts.Any(func(f *index.Fact) bool { return f.Insight == nil && isDenied(f) && couldBe(f, head, section) }):
		j.fail("negation", head, "the record has entries that could be “%s” under another name", head.Text)
	}
}

var attributing = lex.NewList("attributing")

// isOfRecord tells "none is recorded" from "the record shows that she has none", which says that there is none.
func isOfRecord(said lex.Items) bool {
	i := said.Find(cue.Listed)
	if i < 0 || said.Says(cue.Known) || attributing.In(said[i].Text) {
		return false
	}
	return !said[i].Says(cue.Verb) || !said[i+1:].Any(func(it lex.Item) bool { return it.Says(cue.Verb) && !it.Says(cue.Listed) })
}

// isDeniedBy reports whether a fact is of the sort that is said to be absent.
func isDeniedBy(f *index.Fact, head lex.Item, said cue.Set) bool {
	switch {
	case said.Has(ofNow) && f.IsListed() && !f.Current(), said&cue.Roles == cue.Medicine && f.Kind == chart.Allergy:
		return false
	case !head.Is(lex.Cue), !said.Has(cue.Drugs | cue.Foods), said.Has(cue.Other):
		return true
	}
	// An allergen of no known sort could be of the sort in question.
	isOtherSort := f.HasDetail("food") && !said.Has(cue.Foods) || f.HasDetail("drug") && !said.Has(cue.Drugs)
	return !isOtherSort && !f.HasDetail("environmental")
}

// couldBe reports whether a fact stands in the way of saying that a name is not recorded.
func couldBe(f *index.Fact, name lex.Item, section fhir.Section) bool {
	switch {
	case f.Words.Has(name.Text), f.HasAnswer(name), f.HasReaction(name), f.HasReason(name):
		return true
	case f.Section != section:
		return false
	case len(f.Means) == 0:
		return f.Name != ""
	}
	// The record's word may be broader, and an allergy reaches to its whole class.
	reach := lex.Item{Concepts: slices.Clip(f.Means)}
	for _, own := range f.Means {
		if f.Kind == chart.Allergy {
			reach.Concepts = append(reach.Concepts, own.Lineage()...)
		}
	}
	// The tables do not link all that is related, so any word or broader term in common counts.
	isLoose := f.Use == nil && f.Kind != chart.Allergy && !f.IsReading()
	return reach.Covers(name.Concepts...) || isLoose && slices.ContainsFunc(name.Concepts, f.Words.Resembles)
}

// noneKnown needs an entry that says so. An empty list is not one.
func (j *Judge) noneKnown(head lex.Item, section fhir.Section, said cue.Set) {
	for _, f := range j.record.Facts {
		coversAll := f.Name == ""
		fitsScope := coversAll || f.Name == "drug" && said.Has(cue.Drugs) && !said.Has(cue.Foods|cue.Other)
		if f.Kind == chart.NoneKnown && f.Section == section && fitsScope && head.Is(lex.Cue) && !said.Has(cue.History) {
			j.support(f, !coversAll || !said.Has(cue.Drugs))
			return
		}
	}
	j.fail("negation", head, "no entry in the record says that there is none")
}

func (j *Judge) supportEmpty(section fhir.Section, isWhole bool) {
	for _, f := range j.record.Facts {
		if f.Section == section && (f.Kind == chart.NotRecorded || f.Kind == chart.NoneKnown) {
			j.support(f, isWhole && f.Kind == chart.NotRecorded)
		}
	}
}
