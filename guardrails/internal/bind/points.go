package bind

import (
	"slices"

	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/guardrails/internal/cue"
	"github.com/smartapp/smartapp/guardrails/internal/lex"
)

// Point is one reading as a sentence gives it: by value, by date or by both.
type Point struct {
	Value, Date *lex.Item
	// Again is the same value in another unit.
	Again *lex.Item
	// Flags are its judgements, and the range that it is held against.
	Flags lex.Items
	// Oldest is set where the date is a stretch, and the reading the first in it.
	Oldest bool
}

// ValueIs reports whether one of the cues governs its value.
func (p *Point) ValueIs(role cue.Set) bool { return p.Value != nil && p.Value.GovernedBy.Has(role) }

func (p *Point) dateIs(role cue.Set) bool { return p.Date != nil && p.Date.GovernedBy.Has(role) }

// later are the cues that mark the value that something changed to.
const later = cue.To | cue.Latest | cue.Now

// IsEarlier reports whether the point is what something changed from.
func (p *Point) IsEarlier() bool {
	return p.ValueIs(cue.From) || p.dateIs(cue.From|cue.Since) && !p.ValueIs(later)
}

// IsCalledLatest reports whether "latest" or "now" governs the point.
func (p *Point) IsCalledLatest() bool {
	return p.ValueIs(cue.Latest|cue.Now) || p.Date == nil && p.Flags.At(0).GovernedBy.Has(cue.Now)
}

// takesDate is false where the date opens another point.
func (p *Point) takesDate(date lex.Item) bool {
	isOfEarlier := date.GovernedBy.Has(cue.Since) || date.GovernedBy.Has(cue.From) && !p.ValueIs(cue.From)
	return p.Date == nil && (p.Value == nil || !isOfEarlier)
}

// takesFlag is false for the second of "high in January and now normal".
func (p *Point) takesFlag() bool {
	return len(p.Flags) == 0 || p.Date == nil || p.Flags[0].Start > p.Date.Start
}

func (p *Point) takesValue(value lex.Item) bool {
	switch {
	case p.Value != nil, p.dateIs(cue.Since):
		return false
	case p.dateIs(cue.From):
		return !value.GovernedBy.Has(later)
	}
	return p.Date == nil || !value.GovernedBy.Has(cue.From)
}

// isRestatedBy reports whether a value gives the point's own again in another unit.
func (p *Point) isRestatedBy(value lex.Item) bool {
	if p.Value == nil || p.Again != nil || value.GovernedBy.Has(cue.From) != p.ValueIs(cue.From) {
		return false
	}
	return value.Unit != nil && p.Value.Unit != nil && value.Unit != p.Value.Unit
}

var rangeNouns = lex.NewList("range-noun")

// Points pairs each date of a claim with the value before it, or else the one after. Said is all its cues.
func Points(values lex.Items, said cue.Set, today fhir.Date) []*Point {
	points := []*Point{{}}
	// lastIf is the last point, or else a new one.
	lastIf := func(fits bool) *Point {
		if !fits {
			points = append(points, &Point{})
		}
		return points[len(points)-1]
	}
	var stretch *lex.Item
	for _, it := range inTurn(values) {
		first, last := points[0], points[len(points)-1]
		// In "in May it fell from 8 to 7", May is the date of the 7.
		firstWaits := first.Value == nil && first.Date != nil && first.Date.GovernedBy.Within(cue.Latest) && (last == first || len(last.Flags) == 0)
		switch {
		case it.Is(lex.Date) && it.Says(cue.Between) && said.Has(cue.Directions|cue.To):
			stretch = &it
		case it.Is(lex.Date):
			lastIf(last.takesDate(it)).Date = &it
		case it.Is(lex.Flag), it.GovernedBy.Has(cue.Range), it.Sep == "to" && rangeNouns.In(last.Flags.Last().Text):
			p := lastIf(!it.Is(lex.Flag) || last.takesFlag())
			p.Flags = append(p.Flags, it)
		case it.Is(lex.Dosing, lex.Ordinal, lex.Death), it.GovernedBy.Has(cue.By), it.IsTally():
		case last.isRestatedBy(it):
			last.Again = &it
		case firstWaits && !it.GovernedBy.Has(cue.From):
			first.Value = &it
		default:
			lastIf(last.takesValue(it)).Value = &it
		}
	}
	if stretch != nil {
		points = spanPoints(points, *stretch, today)
	}
	sharePoints(points, values.Only(lex.Flag), said)
	return points
}

// inTurn puts each date after its value, where some values are followed by as many dates.
func inTurn(values lex.Items) lex.Items {
	n := len(values) / 2
	if n < 2 || len(values) != 2*n || len(values[:n].Only(lex.Amount)) != n || len(values[n:].Only(lex.Date)) != n {
		return values
	}
	var paired lex.Items
	for i := range n {
		paired = append(paired, values[i], values[n+i])
	}
	return paired
}

// spanPoints dates the two ends of a change: "from 67 to 66 kg between May and June".
func spanPoints(points []*Point, stretch lex.Item, today fhir.Date) []*Point {
	points = slices.DeleteFunc(points, func(p *Point) bool { return p.Value == nil && p.Date == nil && p.Flags == nil })
	from, to := stretch, stretch
	from.GovernedBy, to.GovernedBy = cue.From, 0
	upToToday := stretch.When.Last == today
	if !upToToday {
		from.When, to.When = lex.Exactly(stretch.When.First), lex.Exactly(stretch.When.Last)
	}
	for _, end := range []*Point{{Date: &from, Oldest: upToToday}, {Date: &to}} {
		if i := slices.IndexFunc(points, func(p *Point) bool { return p.Date == nil && p.Value != nil && p.IsEarlier() == end.IsEarlier() }); i >= 0 {
			points[i].Date = end.Date
		} else {
			points = append(points, end)
		}
	}
	return points
}

// sharePoints reads "normal in February and May", "both normal" and "in May, 33% and 35%" as about each reading.
func sharePoints(points []*Point, flags lex.Items, said cue.Set) {
	first := points[0]
	for _, p := range points {
		shares := p.Value == nil && !p.IsEarlier() && !said.Has(cue.Directions) && len(flags) < 2
		if i := slices.IndexFunc(points, func(o *Point) bool { return o.Value != nil && !o.IsEarlier() }); shares && i >= 0 {
			p.Value = points[i].Value
		}
		if shares && len(p.Flags) == 0 || said.Has(cue.All) {
			p.Flags = flags
		}
		dateLeads := first.Date != nil && first.Value != nil && first.Date.Start < first.Value.Start
		if dateLeads && p.Date == nil && p.Value != nil && p.Value.GovernedBy == 0 && len(flags) < 2 {
			p.Date = first.Date
		}
	}
}
