package insights

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/internal/lists"
	"github.com/smartapp/smartapp/internal/prose"
	"github.com/smartapp/smartapp/terms"
)

// carriers are in many products without being what they are taken for.
var carriers = []string{"dextrose", "sodium chloride"}

// repeatedIngredients finds two current medicines with one ingredient. Where they are one
// medicine that two sources give at different doses, that is the finding instead.
func repeatedIngredients(drugs []*drug) []*chart.Fact {
	var found []*chart.Fact
	said := map[string]*chart.Fact{}
	for i, a := range drugs {
		for _, b := range drugs[i+1:] {
			shared := lists.Where(a.ingredients, func(c *terms.Concept) bool {
				return c.Kind == terms.Ingredient && slices.Contains(b.ingredients, c) && !slices.Contains(carriers, c.Name)
			})
			switch {
			case a.site != b.site || !a.overlaps(b):
			case a.isSameMedicine(b) && !slices.Equal(a.origins(), b.origins()) && a.differsInDose(b):
				found = append(found, doseConflict(a, b, shared))
			case len(shared) > 0:
				// Three entries of one name are one finding, not three pairs that read alike.
				f := repeated(a, b, shared)
				if same := said[f.Text]; same == nil {
					said[f.Text], found = f, append(found, f)
				} else {
					in := same.Insight
					in.About = append(in.About, lists.Where(f.Insight.About, func(m *chart.Fact) bool { return !slices.Contains(in.About, m) })...)
				}
			}
		}
	}
	return found
}

func (d *drug) isSameMedicine(other *drug) bool {
	if len(d.ingredients) > 0 {
		return slices.Equal(d.ingredients, other.ingredients) && d.ingredients[0].Kind == terms.Ingredient || d.Name == other.Name
	}
	return d.Name == other.Name && d.Name != "unnamed medicine" || lists.Overlap(d.Codes, other.Codes)
}

func (d *drug) origins() []string {
	var origins []string
	for _, entry := range d.Entries {
		for _, e := range entry.WithCopies() {
			origins = append(origins, e.Origin)
		}
	}
	slices.Sort(origins)
	return slices.Compact(origins)
}

// differsInDose is true only of what both entries state.
func (d *drug) differsInDose(other *drug) bool {
	differ := func(a, b float64) bool { return a > 0 && b > 0 && significant(a, 9) != significant(b, 9) }
	x, y := d.Use.Dosing, other.Use.Dosing
	if differ(x.PerDay, y.PerDay) {
		return true
	}
	for _, c := range d.ingredients {
		_, a := d.daily(c)
		_, b := other.daily(c)
		if differ(a, b) || (a == 0 || b == 0) && differ(d.strength(c), other.strength(c)) {
			return true
		}
		if a > 0 && b > 0 && len(d.ingredients) == 1 {
			return false
		}
	}
	if x.Unit == nil || y.Unit == nil {
		return d.Use.Dose != "" && other.Use.Dose != "" && x.Unit == y.Unit && d.Use.Dose != other.Use.Dose
	}
	most, _ := x.Unit.Convert(x.Most, y.Unit, nil)
	return differ(most, y.Most)
}

// withDosage tells two entries of one drug apart.
func withDosage(d *drug, name, regimen string) string {
	if dosage := cmp.Or(regimen, prose.When(d.Use.Directions != "", "“"+d.Use.Directions+"”")); dosage != "" {
		return name + " (" + dosage + ")"
	}
	return name
}

func doseConflict(a, b *drug, shared []*terms.Concept) *chart.Fact {
	c := chart.Clash{Severity: chart.Moderate, Mechanism: "sources give different doses"}
	if len(shared) > 0 {
		c.Ingredients = [2]*terms.Concept{shared[0], shared[0]}
	}
	return clash(chart.DoseConflict, c,
		fmt.Sprintf("Dose conflict: one source lists %s and another %s.", withDosage(a, a.Name, a.Use.Regimen), withDosage(b, b.Name, b.Use.Regimen)),
		fmt.Sprintf("The sources of this record disagree on a dose: one lists %s and another %s.", withDosage(a, a.Lay, a.Use.LayRegimen), withDosage(b, b.Lay, b.Use.LayRegimen)),
		a.Fact, b.Fact)
}

func repeated(a, b *drug, shared []*terms.Concept) *chart.Fact {
	var names []string
	for _, c := range shared {
		names = append(names, c.Name)
	}
	ingredients := prose.JoinAnd(names)
	text := fmt.Sprintf("Repeated ingredient: %s is in both %s and %s.", ingredients, a.Name, b.Name)
	lay := fmt.Sprintf("Two medicines listed as current, %s and %s, both contain %s.", a.Lay, b.Lay, ingredients)
	if a.Name == b.Name {
		text = fmt.Sprintf("Repeated ingredient: %s is listed as current more than once, with different dosages.", a.Name)
		lay = fmt.Sprintf("The record lists %s as a current medicine more than once, with different directions.", a.Lay)
	} else if len(names) > 1 {
		text = strings.Replace(text, " is in both ", " are in both ", 1)
	}
	c := chart.Clash{Severity: chart.Moderate, Ingredients: [2]*terms.Concept{shared[0], shared[0]}, Mechanism: "both hold " + ingredients}
	// What stays where it is put does not add up to an overdose.
	if a.site != systemic {
		c.Severity = chart.Low
	}
	return clash(chart.RepeatedIngredient, c, text, lay, a.Fact, b.Fact)
}
