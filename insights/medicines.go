package insights

import (
	"fmt"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/lists"
	"github.com/smartapp/smartapp/internal/prose"
	"github.com/smartapp/smartapp/terms"
)

// maxMedicines bounds the pairs that are tested, which grow with its square.
const maxMedicines = 200

var interactionCheck = chart.Skipped{Checks: []chart.Check{chart.CheckInteractions}}

// medicineFindings sets the current medicines against each other and against the allergies.
func (r *Rules) medicineFindings(c *chart.Chart) []*chart.Fact {
	notes := sectionUnread(c, chart.CheckInteractions, "Interactions", fhir.Medicines)
	current := lists.Where(c.Of(chart.Medicine), (*chart.Fact).Current)
	if len(current) > maxMedicines {
		text := fmt.Sprintf("Only the %d newest current medicines were checked for interactions.", maxMedicines)
		current, notes = current[:maxMedicines], append(notes, unchecked(interactionCheck, text, "", current...))
	}
	var drugs []*drug
	for _, f := range current {
		drugs = append(drugs, newDrug(f))
	}
	if len(drugs) > 0 && !c.Complete(fhir.Allergies) {
		skipped := chart.Skipped{Checks: interactionCheck.Checks, Unread: []fhir.Section{fhir.Allergies}}
		notes = append(notes, unchecked(skipped, "Medicines could not be checked against every allergy, since the allergies could not be read in full.", ""))
	}
	interactions, undecided := r.findInteractions(c, drugs)
	conflicts, allergyNotes := allergyConflicts(c, drugs)
	found := slices.Concat(conflicts, interactions, repeatedIngredients(drugs))
	slices.SortStableFunc(found, func(a, b *chart.Fact) int { return a.Insight.Clash.Severity.Rank() - b.Insight.Clash.Severity.Rank() })
	return slices.Concat(found, notes, allergyNotes, undecided, miscoded(drugs), unidentified(drugs))
}

// miscoded names the medicines whose code is another drug's.
func miscoded(drugs []*drug) []*chart.Fact {
	var notes []*chart.Fact
	for _, d := range drugs {
		if other := lists.Where(codedIngredients(d.Term), func(c *terms.Concept) bool { return !slices.Contains(d.ingredients, c) }); len(other) > 0 {
			text := fmt.Sprintf("The entry for %s has the RxNorm code of %s, and was checked by its name only.", d.Name, other[0].Name)
			lay := fmt.Sprintf("The entry for %s has the code of another medicine, and was checked by its name only.", d.Lay)
			notes = append(notes, unchecked(interactionCheck, text, lay, d.Fact))
		}
	}
	return notes
}

// unidentified names the medicines that may have escaped the checks. A sensitive
// one gets a note of its own, so that hiding it hides no other.
func unidentified(drugs []*drug) []*chart.Fact {
	batches := [][]*chart.Fact{nil}
	for _, d := range lists.Where(drugs, func(d *drug) bool { return !d.identified }) {
		if d.Sensitive() {
			batches = append(batches, []*chart.Fact{d.Fact})
		} else {
			batches[0] = append(batches[0], d.Fact)
		}
	}
	var notes []*chart.Fact
	for _, batch := range batches {
		for some := range slices.Chunk(batch, namesPerNote) {
			var names, lay []string
			for _, f := range some {
				names, lay = append(names, f.Name), append(lay, f.Lay)
			}
			notes = append(notes, unchecked(interactionCheck,
				"Not fully identified, so interactions may be missed: "+strings.Join(slices.Compact(names), "; ")+".",
				"This app does not know every ingredient of "+prose.JoinAnd(slices.Compact(lay))+", so it may miss an interaction.", some...))
		}
	}
	return notes
}

const namesPerNote = 12

func clash(kind chart.Kind, c chart.Clash, text, lay string, about ...*chart.Fact) *chart.Fact {
	return &chart.Fact{Kind: kind, Text: text, LayText: lay, Insight: &chart.Insight{About: about, Clash: &c}}
}
