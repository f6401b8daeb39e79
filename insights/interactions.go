package insights

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/lists"
	"github.com/smartapp/smartapp/internal/prose"
	"github.com/smartapp/smartapp/terms"
)

// party is one ingredient of a medicine, by its place among those being checked.
type party struct {
	*drug
	at int
	// ingredient is nil for a drug that is known only by an operator's name for it.
	ingredient *terms.Concept
	name       string
}

// hit is a row that holds for two parties.
type hit struct {
	row           *interaction
	first, second party
	severity      chart.Severity
	// dose is the first party's, for a dose cap.
	dose      capCheck
	condition *chart.Fact
}

// parties returns the ingredients that are on one side of a row.
func parties(side []member, drugs []*drug) []party {
	var found []party
	for at, d := range drugs {
		applies := func(m member) bool { return m.topical && d.site == skin || !m.topical && d.site == systemic }
		for _, c := range d.ingredients {
			var in, out bool
			for _, m := range side {
				if m.concept != nil && applies(m) && c.Is(m.concept) {
					in, out = true, out || m.excluded
				}
			}
			if in && !out {
				found = append(found, party{d, at, c, c.Name})
			}
		}
		for _, m := range side {
			if m.concept == nil && !m.excluded && applies(m) && strings.Contains(d.words, m.words) {
				found = append(found, party{d, at, nil, m.name})
			}
		}
	}
	return found
}

// findInteractions gives one finding for each pair of medicines that interact, and
// a note for each pair that could not be decided.
func (r *Rules) findInteractions(c *chart.Chart, current []*drug) (found, notes []*chart.Fact) {
	drugs := slices.Concat(current, r.justEnded(c))
	type ingredientPair struct {
		at    [2]int
		names [2]string
	}
	byIngredients := map[ingredientPair]hit{}
	var order []ingredientPair
	for _, row := range r.interactions {
		for _, h := range row.hits(c, drugs) {
			if row.condition != nil && h.condition == nil {
				notes = append(notes, h.conditionUnread())
				continue
			}
			a, b := h.first, h.second
			if a.at > b.at {
				a, b = b, a
			}
			key := ingredientPair{[2]int{a.at, b.at}, [2]string{a.name, b.name}}
			old, seen := byIngredients[key]
			if !seen {
				order = append(order, key)
			}
			if !seen || cmp.Or(int(row.precedence-old.row.precedence), old.severity.Rank()-h.severity.Rank()) > 0 {
				byIngredients[key] = h
			}
		}
	}
	byMedicines := map[[2]int]hit{}
	for _, key := range order {
		if old, seen := byMedicines[key.at]; !seen || byIngredients[key].severity.Rank() < old.severity.Rank() {
			byMedicines[key.at] = byIngredients[key]
		}
	}
	for _, at := range slices.SortedFunc(maps.Keys(byMedicines), func(a, b [2]int) int { return slices.Compare(a[:], b[:]) }) {
		found = append(found, byMedicines[at].fact(c, current))
	}
	return found, notes
}

// justEnded returns the past medicines that some row's washout may still cover.
func (r *Rules) justEnded(c *chart.Chart) []*drug {
	longest := slices.MaxFunc(r.interactions, func(a, b *interaction) int { return cmp.Compare(a.washout, b.washout) })
	var drugs []*drug
	for _, f := range c.Of(chart.Medicine) {
		if !f.Current() && longest.covers(c, f) && len(drugs) < maxMedicines {
			drugs = append(drugs, newDrug(f))
		}
	}
	return drugs
}

// covers reports whether a medicine is current, or ended within the row's washout.
func (row *interaction) covers(c *chart.Chart, f *chart.Fact) bool {
	end := f.Latest().End
	if f.Current() || row.washout == 0 || f.State != chart.Ended || !isDay(end) {
		return f.Current()
	}
	days := dayNumber(c.AsOf) - dayNumber(end)
	return days >= 0 && float64(days) <= math.Ceil(row.washout/24)
}

// hits leaves out a row whose condition is known to be absent.
func (row *interaction) hits(c *chart.Chart, drugs []*drug) []hit {
	firsts := parties(row.sides[0], drugs)
	if len(firsts) == 0 {
		return nil
	}
	var condition *chart.Fact
	if row.condition != nil {
		if found := row.condition.find(c); len(found) > 0 {
			condition = found[0].fact
		} else if c.Complete(fhir.Conditions) {
			return nil
		}
	}
	var doses []capCheck
	if row.limit > 0 {
		for _, a := range firsts {
			doses = append(doses, a.against(row.limit, firsts))
		}
	}
	var hits []hit
	for _, b := range parties(row.sides[1], drugs) {
		for i, a := range firsts {
			if a.drug == b.drug || a.name == b.name || !a.Current() && !b.Current() || !row.covers(c, a.Fact) || !row.covers(c, b.Fact) || !a.overlaps(b.drug) {
				continue
			}
			h := hit{row: row, first: a, second: b, severity: severities[row.level], condition: condition}
			if row.limit > 0 {
				h.dose = doses[i]
				h.severity = h.dose.severity
			}
			hits = append(hits, h)
		}
	}
	return hits
}

func (h hit) conditionUnread() *chart.Fact {
	skipped := chart.Skipped{Checks: interactionCheck.Checks, Unread: []fhir.Section{fhir.Conditions}}
	text := fmt.Sprintf("Whether %s and %s interact depends on %s, and the conditions could not be read in full.", h.first.name, h.second.name, h.row.condition.name)
	return unchecked(skipped, text, "", h.first.Fact, h.second.Fact)
}

func (p party) words(name string, date func(fhir.Date) string) string {
	if !p.Current() {
		return p.called(p.ingredient, name) + " (ended " + date(p.Latest().End) + ")"
	}
	return p.called(p.ingredient, name)
}

func (h hit) fact(c *chart.Chart, current []*drug) *chart.Fact {
	row, a, b := h.row, h.first, h.second
	about := []*chart.Fact{a.Fact, b.Fact}
	text := fmt.Sprintf("%s-severity interaction between %s and %s", prose.Heading(string(h.severity)), a.words(a.Name, chart.DateText), b.words(b.Name, chart.DateText))
	lay := fmt.Sprintf("%s and %s ", prose.Heading(a.words(a.Lay, chart.LayDateText)), b.words(b.Lay, chart.LayDateText))
	if row.harm == "" {
		lay += "are known to interact"
	} else {
		lay += "together can " + row.harm
	}
	if h.condition != nil {
		about = append(about, h.condition)
		text, lay = text+" in "+row.condition.name, lay+" in people with "+row.condition.name
	}
	if row.level == "contraindicated" || row.level == "boxed warning" {
		text += " (" + row.level + ")"
	}
	text += ": " + row.mechanism
	if row.limit > 0 {
		about = append(about, h.dose.others...)
		text, lay = text+"; "+h.dose.clinical, lay+"; "+h.dose.lay
	} else if h.severity == chart.High {
		lay += ", and this counts as a serious interaction"
	}
	if row.factors != nil {
		var phrases []string
		for _, f := range row.factors(c, lists.Where(current, func(d *drug) bool { return d != a.drug && d != b.drug && d.site == systemic })) {
			phrases, about = append(phrases, f.text), append(about, f.facts...)
		}
		text += prose.When(len(phrases) > 0, "; added risk from "+prose.JoinAnd(phrases))
	}
	return clash(chart.Interaction, chart.Clash{
		Severity: h.severity, Ingredients: [2]*terms.Concept{a.ingredient, b.ingredient}, Level: row.level, Mechanism: row.mechanism,
		Reference: row.source, Confirmed: row.confirmed, Cap: row.limit, Daily: h.dose.daily,
	}, text+".", lay+".", about...)
}
