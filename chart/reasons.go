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

// allows also refuses a broader or narrower name: "depression" tells of a hidden major depression.
func (u unsaid) allows(f *Fact, reason Term, c fhir.CodeableConcept) bool {
	if len(u.byName) == 0 {
		return true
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
	return !slices.ContainsFunc(needed, func(label string) bool { return !slices.Contains(f.labels, label) })
}

// reasons names why something was prescribed or done.
func (b *builder) reasons(f *Fact, codes []fhir.CodeableConcept, conditions []*fhir.Condition) []Term {
	codes = slices.Clone(codes)
	for _, c := range conditions {
		if len(c.ModifierExtension) == 0 && verification(c.VerificationStatus) == confirmed && code(c.ClinicalStatus) != enteredInError {
			codes = append(codes, c.Code)
		}
	}
	var reasons []Term
	for _, c := range codes {
		if t := b.term(c, terms.Condition); b.unsaid.allows(f, t, c) {
			reasons = append(reasons, t)
		}
	}
	return distinct(reasons, Term.sameness)
}
