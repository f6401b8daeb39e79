package verify

import (
	"slices"

	"github.com/smartapp/smartapp/guardrails/internal/cue"
	"github.com/smartapp/smartapp/guardrails/internal/lex"
)

// point is one reading as a sentence gives it: by value, by date or by both.
type point struct {
	value, date *lex.Item
	// again is the same value in another unit.
	again *lex.Item
	// flags are its judgements, and the range that it is held against.
	flags lex.Items
	// oldest is set where the date is a stretch, and the reading the first in it.
	oldest bool
	// entry is the reading that it turned out to be, counted from the newest.
	entry int
}

// valueIs and dateIs report whether one of the cues governs that part of the point.
func (p *point) valueIs(role cue.Set) bool { return p.value != nil && p.value.Role.Has(role) }
func (p *point) dateIs(role cue.Set) bool  { return p.date != nil && p.date.Role.Has(role) }

func (p *point) hasValue() bool { return p.value != nil }

// later are the cues that mark the value that something changed to.
const later = cue.To | cue.Latest | cue.Now

// isEarlier reports whether the point is what something changed from.
func (p *point) isEarlier() bool {
	return p.valueIs(cue.From) || p.dateIs(cue.From|cue.Since) && !p.valueIs(later)
}

// isCalledLatest reports whether "latest" or "now" governs the point.
func (p *point) isCalledLatest() bool {
	return p.valueIs(cue.Latest|cue.Now) || p.date == nil && p.flags.At(0).Role.Has(cue.Now)
}

// takesDate is false where the date opens another point.
func (p *point) takesDate(date lex.Item) bool {
	isOfEarlier := date.Role.Has(cue.Since) || date.Role.Has(cue.From) && !p.valueIs(cue.From)
	return p.date == nil && (p.value == nil || !isOfEarlier)
}

// takesFlag is false for the second of "high in January and now normal".
func (p *point) takesFlag() bool {
	return len(p.flags) == 0 || p.date == nil || p.flags[0].Start > p.date.Start
}

func (p *point) takesValue(value lex.Item) bool {
	switch {
	case p.value != nil, p.dateIs(cue.Since):
		return false
	case p.dateIs(cue.From):
		return !value.Role.Has(later)
	}
	return p.date == nil || !value.Role.Has(cue.From)
}

// isRestatedBy reports whether a value gives the point's own again in another unit.
func (p *point) isRestatedBy(value lex.Item) bool {
	if p.value == nil || p.again != nil || value.Role.Has(cue.From) != p.valueIs(cue.From) {
		return false
	}
	return value.Unit != nil && p.value.Unit != nil && value.Unit != p.value.Unit
}

var rangeNouns = lex.NewList("range-noun")

// points pairs each date with the value before it, or else the one after.
func (t *trial) points(values lex.Items) []*point {
	points := []*point{{}}
	// lastIf is the last point, or else a new one.
	lastIf := func(fits bool) *point {
		if !fits {
			points = append(points, &point{})
		}
		return points[len(points)-1]
	}
	var stretch *lex.Item
	for _, it := range values {
		first, last := points[0], points[len(points)-1]
		// In "in May it fell from 8 to 7", May is the date of the 7.
		firstWaits := first.value == nil && first.date != nil && first.date.Role.Within(cue.Latest) && (last == first || len(last.flags) == 0)
		switch {
		case it.Is(lex.Date) && it.Says(cue.Between) && t.says(cue.Directions|cue.To):
			stretch = &it
		case it.Is(lex.Date):
			lastIf(last.takesDate(it)).date = &it
		case it.Is(lex.Flag), it.Role.Has(cue.Range), it.Sep == "to" && rangeNouns.In(last.flags.Last().Text):
			p := lastIf(!it.Is(lex.Flag) || last.takesFlag())
			p.flags = append(p.flags, it)
		case it.Is(lex.Dosing, lex.Ordinal, lex.Death), it.Role.Has(cue.By), it.IsTally():
		case last.isRestatedBy(it):
			last.again = &it
		case firstWaits && !it.Role.Has(cue.From):
			first.value = &it
		default:
			lastIf(last.takesValue(it)).value = &it
		}
	}
	if stretch != nil {
		points = t.spanPoints(points, *stretch)
	}
	t.sharePoints(points, values.Only(lex.Flag))
	return points
}

// spanPoints dates the two ends of a change: "from 67 to 66 kg between May and June".
func (t *trial) spanPoints(points []*point, stretch lex.Item) []*point {
	points = slices.DeleteFunc(points, func(p *point) bool { return p.value == nil && p.date == nil && p.flags == nil })
	from, to := stretch, stretch
	from.Role, to.Role = cue.From, 0
	upToToday := stretch.When.Last == t.Chart.AsOf
	if !upToToday {
		from.When, to.When = lex.Exactly(stretch.When.First), lex.Exactly(stretch.When.Last)
	}
	for _, end := range []*point{{date: &from, oldest: upToToday}, {date: &to}} {
		if i := slices.IndexFunc(points, func(p *point) bool { return p.date == nil && p.value != nil && p.isEarlier() == end.isEarlier() }); i >= 0 {
			points[i].date = end.date
		} else {
			points = append(points, end)
		}
	}
	return points
}

// sharePoints reads "normal in February and May", "both normal" and "in May, 33% and 35%" as about each reading.
func (t *trial) sharePoints(points []*point, flags lex.Items) {
	first := points[0]
	for _, p := range points {
		shares := p.value == nil && !p.isEarlier() && !t.says(cue.Directions) && len(flags) < 2
		if i := slices.IndexFunc(points, func(o *point) bool { return o.value != nil && !o.isEarlier() }); shares && i >= 0 {
			p.value = points[i].value
		}
		if shares && len(p.flags) == 0 || t.says(cue.All) {
			p.flags = flags
		}
		dateLeads := first.date != nil && first.value != nil && first.date.Start < first.value.Start
		if dateLeads && p.date == nil && p.value != nil && p.value.Role == 0 && len(flags) < 2 {
			p.date = first.date
		}
	}
}
