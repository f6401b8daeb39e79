package chart

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/terms"
)

// Details of an allergy.
const (
	highCriticality = "high criticality"
	drugAllergy     = "drug"
)

var allergenKinds = []terms.Kind{terms.Ingredient, terms.Class, terms.Substance, terms.Vaccine}

func (b *builder) addAllergies(allergies []*fhir.AllergyIntolerance) {
	same := groups{}
	for _, a := range allergies {
		for _, allergen := range allergens(a) {
			f := newFact(Allergy, fhir.Allergies, &a.Resource, b.named("allergen", allergen, allergenKinds...), cmp.Or(a.OnsetDateTime, a.RecordedDate), "")
			f.Entries[0].Recorded = a.OnsetDateTime == ""
			if !f.setStatus(a.ClinicalStatus, a.VerificationStatus) {
				continue
			}
			if f.State == Unknown {
				f.State = Active // an allergy counts until someone ends it
			}
			if len(f.Concepts) == 0 {
				f.Concepts = b.vocabulary.Ingredients(f.Label)
			}
			b.addAllergyDetails(f, a)
			if b.admit(f, allergen, a.ModifierExtension) {
				same.add(f, f.sameness(), string(f.State), strconv.FormatBool(a.Type == "intolerance"))
			}
		}
	}
	b.Facts = append(b.Facts, same.folded()...)
}

// allergens is the entry's code, and any other substance that a reaction names.
func allergens(a *fhir.AllergyIntolerance) []fhir.CodeableConcept {
	// These codes say only that there is an allergy, to something.
	vague := label(a.Code) == "" || hasCode(a.Code, "419199007", "416098002", "414285001", "419511003", "420134006", "418038007")
	var found []fhir.CodeableConcept
	for _, r := range a.Reaction {
		if vague && label(r.Substance) != "" {
			found = append(found, r.Substance)
		}
	}
	if len(found) == 0 {
		return []fhir.CodeableConcept{a.Code}
	}
	return found
}

func (b *builder) addAllergyDetails(f *Fact, a *fhir.AllergyIntolerance) {
	if a.Criticality == "high" {
		f.Details = union(f.Details, highCriticality)
	}
	if a.Type == "intolerance" {
		f.Details = union(f.Details, "intolerance")
	}
	// Some EHRs file every allergen under medication, so the vocabulary speaks first.
	isDrug := slices.Contains(a.Category, "medication")
	if len(f.Concepts) > 0 {
		isDrug = f.Concepts[0].Kind != terms.Substance
	}
	switch {
	case isDrug:
		f.Details = union(f.Details, drugAllergy)
	case slices.Contains(a.Category, "food"):
		f.Details = union(f.Details, "food")
	case slices.Contains(a.Category, "environment"):
		f.Details = union(f.Details, "environmental")
	}
	for _, r := range a.Reaction {
		if substance := label(r.Substance); len(allergens(a)) > 1 && substance != "" && substance != f.Label {
			continue
		}
		signs := r.Manifestation
		if !slices.ContainsFunc(signs, func(c fhir.CodeableConcept) bool { return label(c) != "" }) {
			signs = []fhir.CodeableConcept{{Text: r.Description}}
		}
		for _, sign := range signs {
			f.addReaction(Reaction{Term: b.term(sign, terms.Condition), Severity: strings.ToLower(clean(r.Severity))})
		}
	}
}

// addReaction keeps each reaction once, at its worst, and the worst first.
func (f *Fact) addReaction(r Reaction) {
	if r.Name == "" {
		return
	}
	worse := func(a, b Reaction) int {
		grades := []string{"mild", "moderate", "severe"}
		return slices.Index(grades, b.Severity) - slices.Index(grades, a.Severity)
	}
	switch i := slices.IndexFunc(f.Reactions, func(o Reaction) bool { return o.sameness() == r.sameness() }); {
	case i < 0:
		f.Reactions = append(f.Reactions, r)
	case worse(r, f.Reactions[i]) < 0:
		f.Reactions[i] = r
	}
	slices.SortStableFunc(f.Reactions, worse)
}
