package guardrails

import (
	"slices"
	"strings"
	"unicode"
)

// point is one reading as a sentence gives it: by value, by date or by both.
type point struct {
	value, date *item
	// again is the same value in another unit.
	again *item
	// flags are its judgements, and the range that it is held against.
	flags []item
	// oldest is set where the date is a stretch, and the reading the first in it.
	oldest bool
	// entry is the reading that it turned out to be, counted from the newest.
	entry int
}

func (p *point) isEarlier() bool {
	return p.value != nil && p.value.role.has(cueFrom) || p.date != nil && p.date.role.has(cueFrom|cueSince) && (p.value == nil || !p.value.role.has(cueTo|cueLatest|cueNow))
}

func (p *point) has(role cues) bool { return p.value != nil && p.value.role.has(role) }

// isTally tells the "three" of "three readings" from a value, which is written in digits.
func isTally(it item) bool {
	return it.class == isAmount && it.unit == nil && it.sep == "" && unicode.IsLetter(rune(it.text[0])) && it.numbers[0] > 0
}

// points pairs each date with the value before it, or else the one after.
func (t *trial) points(values []item) []*point {
	points := []*point{{}}
	open := func() *point {
		points = append(points, &point{})
		return points[len(points)-1]
	}
	var stretch *item
	for _, it := range values {
		last := points[len(points)-1]
		afterRange := len(last.flags) > 0 && strings.HasSuffix(last.flags[len(last.flags)-1].text, "range")
		switch first := points[0]; {
		case it.class == isDate && it.cues.has(cueBetween) && t.cues.has(directions|cueTo):
			stretch = &it
		case it.class == isDate:
			if last.date != nil || last.value != nil && (it.role.has(cueSince) || it.role.has(cueFrom) && !last.has(cueFrom)) {
				last = open()
			}
			last.date = &it
		// "High in January and now normal" is two readings.
		case it.class == isFlag && len(last.flags) > 0 && last.date != nil && last.flags[0].start < last.date.start:
			open().flags = []item{it}
		case it.class == isFlag, it.role.has(cueRange), it.sep == "to" && afterRange:
			last.flags = append(last.flags, it)
		case it.class == isLength, it.class == isDosing, it.class == isOrdinal, it.class == isDeath, it.role.has(cueBy), isTally(it):
		case last.value != nil && it.role&cueFrom == last.value.role&cueFrom && it.unit != nil && last.value.unit != nil && it.unit != last.value.unit && last.again == nil:
			last.again = &it
		// In "in May it fell from 8 to 7", May is the date of the 7.
		case first.value == nil && first.date != nil && (last == first || len(last.flags) == 0) && first.date.role&^cueLatest == 0 && !it.role.has(cueFrom):
			first.value = &it
		case last.value != nil, last.date != nil && (last.date.role.has(cueSince) || it.role.has(cueFrom) && !last.date.role.has(cueFrom) || last.date.role.has(cueFrom) && it.role.has(cueTo|cueLatest|cueNow)):
			open().value = &it
		default:
			last.value = &it
		}
	}
	if stretch != nil {
		points = t.spanPoints(points, *stretch)
	}
	t.sharePoints(points, only(values, isFlag))
	return points
}

// spanPoints dates the two ends of a change: "from 67 to 66 kg between May and June".
func (t *trial) spanPoints(points []*point, stretch item) []*point {
	points = slices.DeleteFunc(points, func(p *point) bool { return p.value == nil && p.date == nil && p.flags == nil })
	from, to := stretch, stretch
	from.role, to.role = cueFrom, 0
	upToToday := stretch.when.last == t.chart.AsOf
	if !upToToday {
		from.when, to.when = exactly(stretch.when.first), exactly(stretch.when.last)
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
func (t *trial) sharePoints(points []*point, flags []item) {
	for _, p := range points {
		shares := p.value == nil && !p.isEarlier() && !t.cues.has(directions) && len(flags) < 2
		for _, other := range points {
			if shares && p.value == nil && !other.isEarlier() {
				p.value = other.value
			}
		}
		if shares && len(p.flags) == 0 || t.cues.has(cueAll) {
			p.flags = flags
		}
		if first := points[0]; p.date == nil && p.value != nil && p.value.role == 0 && first.date != nil && first.value != nil && len(flags) < 2 && first.date.start < first.value.start {
			p.date = first.date
		}
	}
}
