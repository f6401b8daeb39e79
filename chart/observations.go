package chart

import (
	"cmp"
	"regexp"
	"slices"

	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/lists"
	"github.com/smartapp/smartapp/terms"
)

// addressCode is the questionnaire item that holds where the patient lives.
const addressCode = "56799-0"

// question tells what a patient was asked from a score or a finding.
var question = regexp.MustCompile(`^(?:How|What|Do|Have|Are) |\?$`)

func (b *builder) addObservations(observations []*fhir.Observation) {
	var readings []*Fact
	for _, o := range observations {
		if o.Status == enteredInError || o.Status == "cancelled" || o.Status == "registered" || hasCode(o.Code, addressCode) {
			continue
		}
		for _, f := range b.readings(o) {
			if b.admit(f, o.Code, o.ModifierExtension) {
				readings = append(readings, f)
			}
		}
	}
	same := groups{}
	for _, f := range b.mergeDuplicates(b.pairPressures(readings)) {
		same.add(f, f.sameness())
	}
	for _, f := range same.folded() {
		// An order with no result must not hide the last real one.
		if valued := lists.Without(f.Entries, func(e Entry) bool { return e.Value == nil }); len(valued) > 0 {
			f.Entries = valued
		}
		f.showInOneUnit()
		b.Facts = append(b.Facts, f)
	}
}

// readings gives one fact for the observation's own value and one for each component's.
func (b *builder) readings(o *fhir.Observation) []*Fact {
	in := func(categories ...string) bool {
		return slices.ContainsFunc(o.Category, func(c fhir.CodeableConcept) bool { return hasCode(c, categories...) })
	}
	start := cmp.Or(o.EffectiveDateTime, o.EffectiveInstant, o.EffectivePeriod.Start, o.EffectivePeriod.End, o.Issued)
	reading := func(term Term, code fhir.CodeableConcept, r fhir.Result) *Fact {
		// A fetus's heart rate is not its mother's.
		var about string
		if len(o.Focus) > 0 {
			about = " (about " + cmp.Or(tidy(o.Focus[0].Display), "someone or something other than the patient") + ")"
			term = Term{Label: term.Label + about, Name: term.Name + about, Lay: term.Lay + about}
		}
		f := newFact(Result, fhir.Observations, &o.Resource, term, start, o.EffectivePeriod.End)
		f.labels = privacyLabels(&o.Resource, o.InheritedLabels...)
		f.Entries[0].Status = clean(o.Status)
		f.single = &singleEntry{likeness: resultLikeness, Resource: &o.Resource, code: code, categories: o.Category, variant: about}
		if term.Tagged("vital") || in("vital-signs") {
			f.single.likeness = vitalLikeness
		}
		switch {
		case term.Tagged("vital"):
			f.Kind = Vital
		case in("social-history", "sdoh"), term.Name == "smoking status", in("survey") && question.MatchString(term.Label):
			f.Kind = Social
		}
		if v := b.value(r, term); v != nil {
			v.Preliminary = o.Status == "preliminary"
			f.Entries[0].Value = v
		}
		return f
	}
	whole := reading(b.named("observation", o.Code, terms.Test), o.Code, o.Result)
	if whole.Latest().Value == nil && len(o.Component)+len(o.HasMember) == 0 && len(o.Interpretation) > 0 {
		// "Positive" or "high" may be all that the laboratory gives.
		whole = reading(b.named("observation", o.Code, terms.Test), o.Code, fhir.Result{ValueCodeableConcept: o.Interpretation[0], Interpretation: o.Interpretation})
	}
	// A blood pressure's mark may be on the panel, and not on its two numbers.
	marked := slices.ContainsFunc(o.Component, func(c fhir.Result) bool { return len(c.Interpretation) > 0 || c.ValueQuantity.Value == nil })
	var parts []*Fact
	for _, c := range o.Component {
		term := b.named("component", c.Code, terms.Test)
		// A questionnaire's answers hold addresses and the like, and no measurements.
		if len(term.Concepts) == 0 && in("survey", "sdoh") {
			continue
		}
		if label(c.Code) == "" && len(c.Code.Coding) > 0 && hasCode(o.Code, c.Code.Coding[0].Code) && term.exact == nil {
			term = whole.Term
		} else if len(term.Concepts) == 0 || otherSpecimen.MatchString(whole.Name) && !otherSpecimen.MatchString(term.Name) {
			term = partOf(whole.Term, term)
		}
		if (term.Name == systolic || term.Name == diastolic) && !marked {
			c.Interpretation = o.Interpretation
		}
		if part := reading(term, c.Code, c); part.Latest().Value != nil {
			parts = append(parts, part)
		}
	}
	// A panel's heading says nothing that its parts or members do not.
	if whole.Latest().Value == nil && len(parts)+len(o.HasMember) > 0 {
		return parts
	}
	return append(parts, whole)
}

// partOf names a component that means little without its observation.
func partOf(whole, part Term) Term {
	name := whole.Name + ": " + part.Name
	return Term{Label: whole.Label + ": " + part.Label, Name: name, Lay: name, Codes: slices.Concat(whole.Codes, part.Codes)}
}
