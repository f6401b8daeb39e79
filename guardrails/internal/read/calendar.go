package read

import (
	"slices"
	"strings"

	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/guardrails/internal/cue"
	"github.com/smartapp/smartapp/guardrails/internal/lex"
)

// PlaceDates turns every date into calendar bounds: it lends years, places
// relative dates and ages, and applies "early", "by" and "between".
func PlaceDates(items lex.Items, today, birth fhir.Date) lex.Items {
	dates := gatherDates(items)
	anchors := map[lex.Anchor]fhir.Date{lex.FromToday: today, lex.FromBirth: birth}
	for i, it := range dates {
		switch w := it.When; {
		case w.AtAge:
			it.When = ageSpan(birth, int(it.Numbers[0]), it.Keys[0])
		case w.Offset.Anchor != "":
			it.When = w.Offset.Place(anchors[w.Offset.Anchor])
		case lacksYear(w):
			it.When = inYear(w, borrowYear(dates, i, today))
			if w.Year == lex.NearestYear && !w.IsPeriod && !slices.ContainsFunc(dates[i+1:], hasYear) {
				it.When.Among = around(w, anchors[lex.FromPrevious])
			}
		}
		if shared := sharedPart(it.When); shared != "" {
			anchors[lex.FromPrevious] = shared
		}
	}
	return applyBounds(items)
}

// gatherDates takes the "aged 50" after something named as the date of that.
func gatherDates(items lex.Items) (dates []*lex.Item) {
	named := false
	var gather func(lex.Items)
	gather = func(items lex.Items) {
		for i := range items {
			it := &items[i]
			if it.When.AtAge && named {
				it.Class = lex.Date
			}
			if named = named || it.Is(lex.Name) || it.Says(cue.Start|cue.Since); it.Is(lex.Date) {
				dates = append(dates, it)
			}
			gather(it.Inner)
		}
	}
	gather(items)
	return dates
}

// ageSpan is the days on which someone is so many years, months or days old.
func ageSpan(birth fhir.Date, age int, unit string) lex.When {
	if len(birth) != lex.InDays {
		return lex.When{}
	}
	step := map[string][3]int{"year": {1, 0, 0}, "month": {0, 1, 0}, "day": {0, 0, 1}}[unit]
	first := birth.Time().AddDate(age*step[0], age*step[1], age*step[2])
	return lex.When{First: lex.DayOf(first), Last: lex.DayOf(first.AddDate(step[0], step[1], step[2]-1))}
}

// sharedPart is the year, month or day that the whole of a date lies in, if there is one.
func sharedPart(w lex.When) fhir.Date {
	for _, precision := range []int{lex.InDays, lex.InMonths, lex.InYears} {
		if len(w.First) >= precision && strings.HasPrefix(string(w.Last), string(w.First[:precision])) {
			return w.First[:precision]
		}
	}
	return ""
}

// around puts a date that has no year within a year of the one before it, on either side.
func around(w lex.When, previous fhir.Date) (near []lex.When) {
	for years := -1; years <= 1 && len(previous) > lex.InYears; years++ {
		if one := inYear(w, lex.Shift(previous, lex.InYears, years)); one.First.Time().Sub(previous.Time()).Abs().Hours() < 360*24 {
			near = append(near, one)
		}
	}
	return near
}

func inYear(w lex.When, year fhir.Date) lex.When {
	w.First, w.Last = (year + w.First[lex.InYears:]).Day(), (year + w.Last[lex.InYears:]).Day()
	return w
}

func hasYear(it *lex.Item) bool { return it.When.First != "" && !lacksYear(it.When) }

func lacksYear(w lex.When) bool { return strings.HasPrefix(string(w.First), noYear) }

// borrowYear takes the year of the next full date, as in "July to August 2022".
// After the last full date it takes the year that puts the two closest, and with
// no full date at all the latest year that is not in the future.
func borrowYear(dates []*lex.Item, at int, today fhir.Date) fhir.Date {
	w := dates[at].When
	thisYear, lastYear := today[:lex.InYears], lex.Shift(today, lex.InYears, -1)
	switch next := slices.IndexFunc(dates[at:], hasYear); {
	case w.Year == lex.ThisYear:
		return thisYear
	case w.Year == lex.YearBefore:
		return lastYear
	case w.Year == lex.NearestYear && next >= 0:
		return dates[at+next].When.First[:lex.InYears]
	}
	for _, it := range slices.Backward(dates[:at]) {
		if anchor := it.When.First; hasYear(it) && w.Year != lex.LatestYear {
			months := int(w.First.Time().Month() - anchor.Time().Month())
			if w.Year == lex.SameYear || len(anchor) == lex.InYears {
				months = 0
			}
			return lex.Shift(anchor, lex.InYears, -months/7)
		}
	}
	switch {
	case w.Year == lex.SameYear:
		return "none" // "that April" has nothing to go by, and no date lies in it
	case today.Before(thisYear + w.First[lex.InYears:]):
		return lastYear
	}
	return thisYear
}
