package verify

import (
	"slices"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/guardrails/internal/cue"
	"github.com/smartapp/smartapp/guardrails/internal/index"
	"github.com/smartapp/smartapp/guardrails/internal/lex"
	"github.com/smartapp/smartapp/terms"
)

func (t *trial) checkCount(said lex.Item, count int, counted index.Facts) {
	switch {
	case said.Unit != nil || said.Sep != "":
		if !t.f.Words.Has(said.Text) {
			t.fail("number", said, "the record gives no such amount for %s", t.f.Name)
		}
	case !t.isComplete():
		t.fail("number", said, "%s cannot be counted, since they may not all be here", t.f.Section)
	case said.Numbers[0] != float64(count):
		t.fail("number", said, "record has %d, sentence says %s", count, said.Text)
	default:
		t.also = append(t.also, counted...)
	}
}

// checkOccurrences holds "three flu shots" against the entries. In "PHQ-2 was 1", the 1 is no count of screenings.
func (t *trial) checkOccurrences(said lex.Item) {
	isValue := said.IsBareNumber() && said.Start > t.head.Start && !said.IsTally() && !said.IsRepetition && !t.says(cue.Latest|cue.Noun)
	if isValue && !t.f.Words.Has(said.Text) {
		t.fail("number", said, "the record gives no such number for %s", t.f.Name)
	}
	t.checkCount(said, t.occurrences(), t.alike())
}

// occurrences counts the entries on the stated dates, or all of them where the
// dates only mark the first or the latest.
func (t *trial) occurrences() int {
	dates := t.items.Only(lex.Date)
	return t.countEntries(func(e chart.Entry) bool {
		return len(dates) == 0 || t.says(cue.Latest|cue.Since) || dates.Any(func(d lex.Item) bool { return d.When.After(t.day).Holds(e.Start) })
	})
}

var summaries = lex.NewList("summary")

// countEntries leaves out an entry that sums up others, such as "recurrent miscarriage".
func (t *trial) countEntries(counts func(chart.Entry) bool) (n int) {
	for _, p := range t.alike() {
		for _, e := range p.Entries {
			if counts(e) && !summaries.In(p.Label) {
				n++
			}
		}
	}
	return n
}

// checkOrdinal holds "the second dose" against the number of earlier ones.
func (t *trial) checkOrdinal(said lex.Item) {
	own := t.entries()[0]
	place := 1 + t.countEntries(func(e chart.Entry) bool { return e.Start.Before(own.Start) })
	if t.f.Use != nil {
		place = 0 // "a second statin" is no second order
	}
	t.checkCount(said, place, nil)
}

// countMedicines checks "two statins" and "two simvastatin orders".
func (t *trial) countMedicines(said lex.Item) {
	alike := t.alike().Where(func(p *index.Fact) bool { return p.State == t.f.State })
	count := len(alike)
	switch {
	case said.IsRepetition:
		count = 0 // "once" is a schedule that is missing its period
	case t.head.IsDrugClass():
		ingredients := map[*terms.Concept]bool{}
		for _, p := range alike {
			for _, c := range p.Means {
				if t.head.Covers(c) {
					ingredients[c] = true
				}
			}
		}
		count = len(ingredients)
	}
	t.checkCount(said, count, alike)
}

// checkTally accepts the number of readings that the sentence gives, that lie between those, or that there are.
func (t *trial) checkTally(said lex.Item) {
	points := t.points
	byEntry := func(a, b point) int { return a.entry - b.entry }
	count := slices.MaxFunc(points, byEntry).entry - slices.MinFunc(points, byEntry).entry + 1
	if len(points) == 1 {
		count = t.occurrences()
	} else if said.Numbers[0] == float64(len(points)) {
		count = len(points)
	}
	t.checkCount(said, count, nil)
}

// checkSection checks a claim that names nothing in particular: "takes three medicines".
func (t *trial) checkSection(counts lex.Items) {
	if t.apply("section") {
		counted := t.alike().Where((*index.Fact).Current)
		for _, it := range counts {
			t.checkCount(it, len(counted), counted)
		}
	}
}
