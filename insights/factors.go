package insights

import (
	"slices"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/lists"
	"github.com/smartapp/smartapp/terms"
)

// The HL7 PDDI CDS guide weighs two interactions by what else is in the record.
// Here those factors are stated, and leave the severity as it is.

type factor struct {
	text  string
	facts []*chart.Fact
}

// factorFinder gets the current systemic medicines other than the pair's own.
type factorFinder func(c *chart.Chart, others []*drug) []factor

// taking gives a factor for the first medicine of each class.
func taking(others []*drug, classes ...string) []factor {
	var found []factor
	for _, name := range classes {
		class := drugConcept(name)
		if i := slices.IndexFunc(others, func(d *drug) bool { return d.is(class) }); i >= 0 {
			ingredient := lists.Where(others[i].ingredients, func(c *terms.Concept) bool { return c.Is(class) })[0]
			found = append(found, factor{ingredient.Name, []*chart.Fact{others[i].Fact}})
		}
	}
	return found
}

func bleedingFactors(c *chart.Chart, others []*drug) []factor {
	var found []factor
	if age := c.Patient.Age; age != nil && age.Unit == "year" && age.Count > 65 {
		found = append(found, factor{text: "age over 65"})
	}
	bleeding := conditionSet(concept("gastrointestinal bleeding", terms.Condition))
	bleeding.Current, bleeding.words = false, phrases("gastrointestinal bleed*", "gastrointestinal hemorrhage", "ulcer hemorrhage", "ulcer bleed*")
	if past := bleeding.find(c); len(past) > 0 {
		found = append(found, factor{"gastrointestinal bleeding on record", []*chart.Fact{past[0].fact}})
	}
	found = append(found, taking(others, "corticosteroid", "mineralocorticoid receptor antagonist", "NSAID")...)
	allKnown := c.Complete(fhir.Medicines) && lists.All(others, func(d *drug) bool { return d.identified })
	if allKnown && len(taking(others, "proton pump inhibitor", "misoprostol")) == 0 {
		found = append(found, factor{text: "no proton pump inhibitor or misoprostol on record"})
	}
	return found
}

const (
	safeDigoxin  = 0.9 // ng/mL
	digoxinDays  = 30
	digoxinLOINC = "LOINC 10535-3"
)

func digoxinFactors(c *chart.Chart, others []*drug) []factor {
	var found []factor
	var measured bool
	for _, f := range c.Of(chart.Result) {
		e := f.Latest()
		recent := isDay(e.Start) && dayNumber(c.AsOf)-dayNumber(e.Start) <= digoxinDays
		switch isLevel := slices.Contains(f.Codes, digoxinLOINC) || f.Name == "digoxin" || f.Name == "digoxin level"; {
		case e.Value == nil || !recent:
		case isLevel:
			measured = true
			if level, ok := convert(e.Value, terms.UnitOf("ng/mL"), nil); ok && level >= safeDigoxin {
				found = append(found, factor{"a digoxin level of " + e.Value.Text, []*chart.Fact{f}})
			}
		case e.Value.Flagged() && slices.Contains([]string{"potassium", "magnesium", "calcium", "creatinine"}, f.Name):
			found = append(found, factor{e.Value.Flag + " " + f.Name, []*chart.Fact{f}})
		}
	}
	if !measured && c.Complete(fhir.Observations) {
		found = append(found, factor{text: "no digoxin level on record in 30 days"})
	}
	return append(found, taking(others, "loop diuretic", "mineralocorticoid receptor antagonist")...)
}
