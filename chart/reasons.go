package chart

import (
	"slices"

	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/terms"
)

// unsaid holds the restricted and the refuted conditions, which must not show
// through as the reason for another entry. Each has the privacy labels that an
// entry needs in order to name it.
type unsaid struct {
	byName    map[string][]string
	byConcept map[*terms.Concept][]string
}

// neverSaid stands for a label that no entry has.
const neverSaid = "\x00"

func (b *builder) findUnsaid(conditions []*fhir.Condition) unsaid {
	u := unsaid{map[string][]string{}, map[*terms.Concept][]string{}}
	for _, c := range conditions {
		labels := privacyLabels(&c.Resource)
		if verification(c.VerificationStatus) == refuted {
			labels = []string{neverSaid}
		}
		if len(labels) == 0 {
			continue
		}
		t := b.term(c.Code, terms.Condition)
		for _, name := range namesAndCodes(t, c.Code) {
			u.byName[name] = union(u.byName[name], labels...)
		}
		for _, concept := range t.Concepts {
			u.byConcept[concept] = union(u.byConcept[concept], labels...)
		}
	}
	return u
}

func namesAndCodes(t Term, c fhir.CodeableConcept) []string {
	keys := codeNames(c.Coding...)
	for _, name := range append([]string{t.Label}, t.Aliases...) {
		keys = append(keys, terms.Key(name))
	}
	return union(nil, keys...)
}

// unsaidFor keeps an imported condition from taking a reason off the EHR's own entry.
func (b *builder) unsaidFor(r *fhir.Resource) unsaid {
	if r.Import == nil {
		return b.ownUnsaid
	}
	return b.unsaid
}

// needs returns the labels that it takes to name a reason. A broader or narrower
// name counts too: "depression" tells of a hidden major depression.
func (u unsaid) needs(reason Term, c fhir.CodeableConcept) []string {
	if len(u.byName) == 0 {
		return nil
	}
	var needed []string
	for _, name := range namesAndCodes(reason, c) {
		needed = append(needed, u.byName[name]...)
	}
	for concept, labels := range u.byConcept {
		if slices.ContainsFunc(reason.Concepts, func(said *terms.Concept) bool { return said.Is(concept) || concept.Is(said) }) {
			needed = append(needed, labels...)
		}
	}
	return needed
}

// reasons names why something was prescribed or done.
func (b *builder) reasons(f *Fact, codes []fhir.CodeableConcept, conditions []*fhir.Condition) []Term {
	codes = slices.Clone(codes)
	for _, c := range conditions {
		if len(c.ModifierExtension) == 0 && verification(c.VerificationStatus) == confirmed && plainCode(c.ClinicalStatus) != enteredInError {
			codes = append(codes, c.Code)
		}
	}
	var reasons []Term
	for _, c := range codes {
		t := b.term(c, terms.Condition)
		needed := b.unsaidFor(f.Latest().resource).needs(t, c)
		if !slices.ContainsFunc(needed, func(label string) bool { return label != withheld && !slices.Contains(f.labels, label) }) {
			t.withheld = slices.Contains(needed, withheld)
			reasons = append(reasons, t)
		}
	}
	return distinct(reasons, Term.sameness)
}
