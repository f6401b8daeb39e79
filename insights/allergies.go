package insights

import (
	"fmt"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/internal/lists"
	"github.com/smartapp/smartapp/internal/prose"
	"github.com/smartapp/smartapp/terms"
)

// crossReactive are the classes in which an allergy to one member casts doubt on
// the others, the narrowest first. Model-written, and not clinically reviewed.
var crossReactive = []struct {
	class    string
	severity chart.Severity
}{
	{"penicillin", chart.High}, {"cephalosporin", chart.High}, {"carbapenem", chart.High}, {"sulfonamide", chart.High},
	{"quinolone", chart.High}, {"macrolide", chart.High}, {"tetracycline antibiotic", chart.High}, {"aminoglycoside", chart.High},
	{"NSAID", chart.High}, {"salicylate", chart.High}, {"ACE inhibitor", chart.High},
	{"beta-lactam", chart.Moderate}, {"glycopeptide antibiotic", chart.Moderate}, {"azole antifungal", chart.Moderate},
	{"opioid", chart.Moderate}, {"benzodiazepine", chart.Moderate}, {"statin", chart.Moderate}, {"beta blocker", chart.Moderate},
	{"angiotensin receptor blocker", chart.Moderate}, {"thiazide diuretic", chart.Moderate}, {"sulfonylurea", chart.Moderate},
	{"proton pump inhibitor", chart.Moderate}, {"triptan", chart.Moderate}, {"heparin-type anticoagulant", chart.Moderate},
}

// allergyMatch is how a medicine bears on an allergy.
type allergyMatch struct {
	ingredient, allergen *terms.Concept
	// class is what the two have in common, where the one is not the other.
	class    *terms.Concept
	severity chart.Severity
}

// maxAllergies bounds the pairs that are tested.
const maxAllergies = 200

// allergyConflicts counts creams and drops too, since an allergy does not need a dose.
func allergyConflicts(c *chart.Chart, drugs []*drug) (found, notes []*chart.Fact) {
	allergies := lists.Where(c.Of(chart.Allergy), (*chart.Fact).Current)
	if len(drugs) == 0 {
		return nil, nil
	}
	if len(allergies) > maxAllergies {
		text := fmt.Sprintf("Medicines were checked against only %d of the allergies.", maxAllergies)
		allergies, notes = allergies[:maxAllergies], append(notes, unchecked(interactionCheck, text, "", allergies...))
	}
	for _, allergy := range allergies {
		allergens := allergensOf(allergy)
		if len(allergens) == 0 && len(allergy.Concepts) == 0 && !allergy.Allergen.NotDrug {
			text := "The allergy to " + allergy.Name + " was not identified, so medicines were checked against its name only."
			notes = append(notes, unchecked(interactionCheck, text, "", allergy))
		}
		for _, d := range drugs {
			if r, ok := worstMatch(d, allergy, allergens); ok {
				found = append(found, r.fact(d, allergy))
			}
		}
	}
	return found, notes
}

// allergensOf adds the substances that the allergy's reactions name.
func allergensOf(allergy *chart.Fact) []*terms.Concept {
	t := allergy.Term
	for _, substance := range allergy.Allergen.OtherSubstances {
		t.Concepts = slices.Concat(t.Concepts, terms.Builtin().Ingredients(substance))
	}
	// Unlike a medicine's, an allergy's class says more than its member does.
	classes := lists.Where(t.Concepts, func(c *terms.Concept) bool { return c.Kind == terms.Class })
	return slices.Concat(ingredientsOf(t), classes)
}

func worstMatch(d *drug, allergy *chart.Fact, allergens []*terms.Concept) (allergyMatch, bool) {
	var found []allergyMatch
	for _, allergen := range allergens {
		for _, ingredient := range d.ingredients {
			if ingredient.Is(allergen) || allergen.Is(ingredient) {
				return allergyMatch{ingredient, allergen, nil, chart.High}, true
			}
			for _, family := range crossReactive {
				// Aztreonam is a beta-lactam that does not cross-react with penicillins.
				if class := drugConcept(family.class); ingredient.Is(class) && allergen.Is(class) && ingredient.Name != "aztreonam" {
					found = append(found, allergyMatch{ingredient, allergen, class, family.severity})
				}
			}
		}
	}
	if len(found) > 0 {
		return slices.MinFunc(found, func(a, b allergyMatch) int { return a.severity.Rank() - b.severity.Rank() }), true
	}
	key := terms.Key(allergy.Name)
	if len(allergy.Concepts) > 0 {
		// A substance can be part of an ingredient, as in povidone-iodine or fish oil.
		holds := func(c *terms.Concept) bool { return strings.Contains(" "+terms.Key(c.Name)+" ", " "+key+" ") }
		return allergyMatch{severity: chart.Moderate}, len(allergens) == 0 && slices.ContainsFunc(d.ingredients, holds)
	}
	sameName := len(key) >= 4 && !strings.HasPrefix(key, "unnamed ") && !slices.Contains(vagueAllergens, key) && strings.Contains(d.words, " "+key+" ")
	sameCode := lists.Overlap(allergy.Codes, d.Codes)
	return allergyMatch{severity: chart.High}, sameName || sameCode
}

// vagueAllergens are words that a medicine's name may hold without being the allergen.
var vagueAllergens = strings.Fields("allergy drug medication medicine other unknown")

func (r allergyMatch) fact(d *drug, allergy *chart.Fact) *chart.Fact {
	noun := "allergy"
	if allergy.Allergen.Intolerance {
		noun, r.severity = "intolerance", chart.Moderate
	}
	recorded := "an " + prose.When(allergy.Unconfirmed, "unconfirmed ") + noun + " to " + allergy.Name
	mechanism, link := "the medicine holds the allergen", ""
	switch {
	case r.class != nil:
		mechanism, link = "the medicine and the allergen are both in the "+r.class.Name+" class", ", and both are in the "+r.class.Name+" class"
	case r.ingredient != r.allergen && r.allergen.Kind == terms.Class:
		mechanism, link = "the medicine is in the "+r.allergen.Name+" class", ", a class that includes it"
	}
	severity := prose.Either(r.severity == chart.High, "Allergy conflict", "Possible allergy conflict")
	return clash(chart.AllergyConflict, chart.Clash{Severity: r.severity, Ingredients: [2]*terms.Concept{r.ingredient, r.allergen}, Mechanism: mechanism},
		fmt.Sprintf("%s: %s is listed as current despite %s%s.", severity, d.called(r.ingredient, d.Name), recorded, link),
		fmt.Sprintf("The record lists %s as a current medicine and also lists %s%s.", d.called(r.ingredient, d.Lay), recorded, prose.When(link != "", ", which is related to it")),
		d.Fact, allergy)
}
