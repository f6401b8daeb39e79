package insights

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/internal/prose"
	"github.com/smartapp/smartapp/terms"
)

var (
	milligram   = sync.OnceValue(func() *terms.Unit { return terms.UnitOf("mg") })
	strengthIn  = regexp.MustCompile(`(?:^|[ (])([\d,.]+) (mcg|mg|g)\b(/)?`)
	severalSize = regexp.MustCompile(`\d ?[/-] ?\d`)
)

// strength is the mg of an ingredient in one tablet or capsule, or zero.
func (d *drug) strength(ingredient *terms.Concept) float64 {
	parts := strings.Split(d.Name, " / ")
	if len(parts) != len(d.ingredients) || severalSize.MatchString(d.Name) {
		return 0
	}
	var mg float64
	for _, part := range parts {
		found := strengthIn.FindAllStringSubmatch(part, -1)
		if len(found) != 1 || found[0][3] != "" {
			return 0
		}
		if len(parts) == 1 || slices.Contains(terms.Builtin().Ingredients(part), ingredient) {
			n, _ := strconv.ParseFloat(terms.Key(found[0][1]), 64) // zero unless it is one number
			mg, _ = terms.UnitOf(found[0][2]).Convert(n, milligram(), nil)
		}
	}
	return mg
}

// mgPerUnit is the amount of an ingredient in one of the dosage's units, or zero.
func (d *drug) mgPerUnit(ingredient *terms.Concept) (mg float64) {
	switch unit := d.Use.Dosing.Unit; {
	case unit == nil, ingredient == nil:
	case unit.Symbol == "tablet", unit.Symbol == "capsule":
		mg = d.strength(ingredient)
	case len(d.ingredients) == 1:
		mg, _ = unit.Convert(1, milligram(), nil)
	}
	return mg
}

// single is the most of an ingredient in one dose, in mg, or zero.
func (d *drug) single(ingredient *terms.Concept) float64 {
	return significant(d.mgPerUnit(ingredient)*d.Use.Dosing.Most, 9)
}

// daily is the least and the most of an ingredient that the dosage gives in an
// average day, in mg. Both are zero where that is not known.
func (d *drug) daily(ingredient *terms.Concept) (least, most float64) {
	dosing, mg := d.Use.Dosing, d.mgPerUnit(ingredient)
	return significant(mg*dosing.Least*dosing.PerDay, 9), significant(mg*dosing.Most*dosing.MostPerDay, 9)
}

// capCheck is how an ingredient's dose stands against a cap.
type capCheck struct {
	severity chart.Severity
	// daily is the most in a day, in mg, or zero where that is not known.
	daily float64
	// clinical and lay say so.
	clinical, lay string
	// others are the entries that leave it in doubt.
	others []*chart.Fact
}

// against sets the party's dose against a limit in mg a day. Its other entries
// may add to it or replace it, so they can only leave the dose in doubt.
func (p party) against(limit float64, entries []party) capCheck {
	least, most := p.daily(p.ingredient)
	single, total := p.single(p.ingredient), most
	var others []*chart.Fact
	for _, e := range entries {
		if _, mg := e.daily(e.ingredient); mg > 0 && e.drug != p.drug && e.ingredient == p.ingredient && e.Current() && e.overlaps(p.drug) {
			total, others = total+mg, append(others, e.Fact)
		}
	}
	allowed := chart.NumberText(limit) + " mg"
	doubt := func(reason string, about ...*chart.Fact) capCheck {
		const text = "the limit for %s in this pair is %s, and %s"
		return capCheck{chart.Moderate, 0, fmt.Sprintf(text, p.name, allowed+"/day", reason), fmt.Sprintf(text, p.name, allowed+" a day", reason), about}
	}
	switch {
	case single > limit && most < single:
		const text = "one dose of %s, %s mg, is above the limit of %s for this pair"
		dose := chart.NumberText(single)
		return capCheck{chart.High, 0, fmt.Sprintf(text, p.name, dose, allowed+"/day"), fmt.Sprintf(text, p.name, dose, allowed+" a day"), nil}
	case most == 0:
		return doubt("the daily dose is not clear from the record")
	case most <= limit && significant(total, 9) > limit:
		return doubt("the daily dose is not clear from the record, which lists it more than once", others...)
	}
	dose := prose.When(least < most || p.Use.Dosing.AsNeeded, "up to ") + chart.NumberText(most) + " mg"
	side := prose.Either(most > limit, "above", "within")
	c := capCheck{chart.Low, most,
		fmt.Sprintf("%s %s/day is %s the limit of %s/day for this pair", p.name, dose, side, allowed),
		fmt.Sprintf("the recorded dose of %s, %s a day, is %s the limit of %s a day for this pair", p.name, dose, side, allowed), nil}
	if most > limit {
		c.severity = chart.High
	}
	return c
}
