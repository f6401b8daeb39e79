package chart

import (
	"cmp"
	"maps"
	"regexp"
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
		for _, found := range allergens(a) {
			f := newFact(Allergy, fhir.Allergies, &a.Resource, b.allergenTerm(found.code), cmp.Or(a.OnsetDateTime, a.RecordedDate), "")
			f.Entries[0].Recorded = a.OnsetDateTime == ""
			if !f.setStatus(a.ClinicalStatus, a.VerificationStatus) {
				continue
			}
			if f.State == Unknown {
				f.State = Active // an allergy counts until someone ends it
			}
			f.Details = union(f.Details, allergyDetails(f, a)...)
			b.addReactions(f, found.reactions)
			if b.admit(f, found.code, a.ModifierExtension) {
				same.add(f, f.sameness(), string(f.State), strconv.FormatBool(a.Type == "intolerance"))
			}
		}
	}
	b.noteConflicts(slices.Collect(maps.Values(same))...)
	b.Facts = append(b.Facts, same.folded()...)
}

type allergen struct {
	code      fhir.CodeableConcept
	reactions []fhir.Reaction
}

// allergens is the entry's code or, where that names nothing, its reactions' substances.
func allergens(a *fhir.AllergyIntolerance) []allergen {
	whole := []allergen{{a.Code, a.Reaction}}
	if namesAllergen(a.Code) {
		return whole
	}
	var found []allergen
	var unassigned []fhir.Reaction
	for _, r := range a.Reaction {
		if label(r.Substance) == "" && len(codeNames(r.Substance.Coding...)) == 0 {
			unassigned = append(unassigned, r)
		} else {
			found = append(found, allergen{r.Substance, []fhir.Reaction{r}})
		}
	}
	switch {
	case len(found) == 0:
		return whole
	case len(unassigned) == 0:
	case slices.ContainsFunc(found, func(o allergen) bool { return label(o.code) != label(found[0].code) }):
		// Nothing says which of several substances caused these.
		found = append(found, allergen{a.Code, unassigned})
	default:
		found[0].reactions = append(found[0].reactions, unassigned...)
	}
	return found
}

// namesAllergen is false for a code that says only that there is an allergy, or none.
func namesAllergen(c fhir.CodeableConcept) bool {
	for _, coding := range c.Coding {
		_, absent := absenceCodes[coding.Code]
		vague := slices.Contains([]string{"419199007", "416098002", "414285001", "419511003", "420134006", "418038007"}, coding.Code)
		if (absent || vague) && strings.EqualFold(label(c), tidy(coding.Display)) {
			return false
		}
	}
	return label(c) != ""
}

var (
	allergyTo     = regexp.MustCompile(`(?i)^allerg(?:y|ic) to `)
	allergySuffix = regexp.MustCompile(`(?i) allergy$`)
)

// allergenTerm names the substance alone, so that no one is "allergic to allergy to fish".
func (b *builder) allergenTerm(c fhir.CodeableConcept) Term {
	t := b.named("allergen", c, allergenKinds...)
	if len(t.Concepts) == 0 {
		t.Concepts = b.vocabulary.Ingredients(t.Label)
	}
	t.Name = allergyTo.ReplaceAllString(t.Name, "")
	if len(t.Concepts) > 0 {
		t.Name = allergySuffix.ReplaceAllString(t.Name, "")
	}
	t.Lay = t.Name
	return t
}

func allergyDetails(f *Fact, a *fhir.AllergyIntolerance) []string {
	var details []string
	if a.Criticality == "high" {
		details = append(details, highCriticality)
	}
	if a.Type == "intolerance" {
		details = append(details, "intolerance")
	}
	// Some EHRs file every allergen under one category, so the vocabulary speaks first.
	known := len(f.Concepts) > 0
	food := known && slices.ContainsFunc(f.Concepts, isFood)
	switch {
	case known && f.Concepts[0].Kind != terms.Substance, !known && slices.Contains(a.Category, "medication"):
		return append(details, drugAllergy)
	case food, !known && slices.Contains(a.Category, "food"):
		return append(details, "food")
	case slices.Contains(a.Category, "environment"):
		return append(details, "environmental")
	}
	return details
}

func isFood(c *terms.Concept) bool {
	return c.Is(terms.Builtin().Exact("food allergen", terms.Substance))
}

func (b *builder) addReactions(f *Fact, reactions []fhir.Reaction) {
	for _, r := range reactions {
		severity := strings.ToLower(clean(r.Severity))
		signs := r.Manifestation
		if !slices.ContainsFunc(signs, func(c fhir.CodeableConcept) bool { return label(c) != "" }) {
			text := r.Description
			if clean(text) == "" && severity == "severe" {
				text = "unspecified reaction"
			}
			signs = []fhir.CodeableConcept{{Text: text}}
		}
		for _, sign := range signs {
			f.Reactions = append(f.Reactions, Reaction{Term: b.term(sign, terms.Condition), Severity: severity})
		}
		if label(r.Substance) == "" {
			continue
		}
		if substance := b.allergenTerm(r.Substance); substance.sameness() != f.sameness() {
			f.Details = append(f.Details, "reacted to "+substance.Name)
		}
	}
}

// worstFirst keeps each reaction once, at its worst.
func worstFirst(reactions []Reaction) []Reaction {
	grades := []string{"mild", "moderate", "severe"}
	slices.SortStableFunc(reactions, func(a, b Reaction) int { return slices.Index(grades, b.Severity) - slices.Index(grades, a.Severity) })
	return distinct(reactions, Reaction.sameness)
}
