package chart

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/prose"
	"github.com/smartapp/smartapp/terms"
)

// Allergen is what an allergy's Details say, as fields to decide by.
type Allergen struct {
	Intolerance, HighCriticality bool
	// Drug and NotDrug are both false where neither the vocabulary nor the record says which it is.
	Drug, NotDrug bool
	// OtherSubstances are those that its reactions name, besides the allergen itself.
	OtherSubstances []string
}

// foldAllergens holds all that any of an allergy's entries says.
func foldAllergens(members []*Fact) *Allergen {
	var all Allergen
	for _, m := range members {
		a := m.Allergen
		all.Intolerance, all.HighCriticality = all.Intolerance || a.Intolerance, all.HighCriticality || a.HighCriticality
		all.Drug, all.NotDrug = all.Drug || a.Drug, all.NotDrug || a.NotDrug
		all.OtherSubstances = union(all.OtherSubstances, a.OtherSubstances...)
	}
	return &all
}

// Details of an allergy.
const (
	highCriticality = "high criticality"
	drugAllergy     = "drug"
)

var allergenKinds = []terms.Kind{terms.Ingredient, terms.Class, terms.Substance, terms.Vaccine}

func (b *builder) addAllergies(allergies []*fhir.AllergyIntolerance) {
	same := groups{}
	for _, a := range allergies {
		for _, found := range culprits(a) {
			f := newFact(Allergy, fhir.Allergies, &a.Resource, b.allergenTerm(found.code), cmp.Or(a.OnsetDateTime, a.RecordedDate), "")
			f.Entries[0].Recorded = a.OnsetDateTime == ""
			if !f.setStatus(a.ClinicalStatus, a.VerificationStatus) {
				continue
			}
			if f.State == Unknown {
				f.State = Active // an allergy counts until someone ends it
			}
			f.setAllergen(a)
			b.addReactions(f, found.reactions)
			if b.admit(f, found.code, a.ModifierExtension) {
				same.add(f, f.sameness(), string(f.State), strconv.FormatBool(f.Allergen.Intolerance))
			}
		}
	}
	b.noteConflicts(slices.Collect(maps.Values(same))...)
	b.Facts = append(b.Facts, same.folded()...)
}

// culprit is a substance that an entry blames, with what it caused.
type culprit struct {
	code      fhir.CodeableConcept
	reactions []fhir.Reaction
}

// culprits are the entry's code or, where that names nothing, its reactions' substances.
func culprits(a *fhir.AllergyIntolerance) []culprit {
	whole := []culprit{{a.Code, a.Reaction}}
	if namesAllergen(a.Code) {
		return whole
	}
	var found []culprit
	var unassigned []fhir.Reaction
	for _, r := range a.Reaction {
		if label(r.Substance) == "" && len(codeNames(r.Substance.Coding...)) == 0 {
			unassigned = append(unassigned, r)
		} else {
			found = append(found, culprit{r.Substance, []fhir.Reaction{r}})
		}
	}
	switch {
	case len(found) == 0:
		return whole
	case len(unassigned) == 0:
	case slices.ContainsFunc(found, func(o culprit) bool { return label(o.code) != label(found[0].code) }):
		// Nothing says which of several substances caused these.
		found = append(found, culprit{a.Code, unassigned})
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

func (f *Fact) setAllergen(a *fhir.AllergyIntolerance) {
	category := allergyCategory(f.Concepts, a.Category)
	f.Allergen = &Allergen{
		Intolerance: a.Type == "intolerance", HighCriticality: a.Criticality == "high",
		Drug: category == drugAllergy, NotDrug: category != drugAllergy && category != "",
	}
	f.Details = union(f.Details, prose.When(f.Allergen.HighCriticality, highCriticality), prose.When(f.Allergen.Intolerance, "intolerance"), category)
}

// allergyCategory asks the vocabulary first, since some EHRs file every allergen under one category.
func allergyCategory(concepts []*terms.Concept, stated []string) string {
	switch known := len(concepts) > 0; {
	case known && concepts[0].Kind != terms.Substance, !known && slices.Contains(stated, "medication"):
		return drugAllergy
	case slices.ContainsFunc(concepts, isFood), !known && slices.Contains(stated, "food"):
		return "food"
	case slices.Contains(stated, "environment"):
		return "environmental"
	}
	return ""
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
			f.Allergen.OtherSubstances = append(f.Allergen.OtherSubstances, substance.Name)
		}
	}
}

// worstFirst keeps each reaction once, at its worst.
func worstFirst(reactions []Reaction) []Reaction {
	grades := []string{"mild", "moderate", "severe"}
	slices.SortStableFunc(reactions, func(a, b Reaction) int { return slices.Index(grades, b.Severity) - slices.Index(grades, a.Severity) })
	return distinct(reactions, Reaction.sameness)
}
