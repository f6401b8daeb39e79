package guardrails

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
)

// offset places a date from an anchor: "today", "birth", or "previous". That is the
// date before it in the sentence, or else the day of the entry last matched.
type offset struct {
	anchor string
	// precision is that of the result, and gives the unit of from and to.
	precision int
	from, to  int
}

// The precisions of a date, as its length.
const (
	inYears  = len("2006")
	inMonths = len("2006-01")
	inDays   = len(time.DateOnly)
)

// parseOffset reads a row of the grammar: anchor, unit, from, to.
func parseOffset(fields []string) offset {
	from, _ := strconv.Atoi(fields[2])
	to, _ := strconv.Atoi(fields[3])
	return offset{fields[0], map[string]int{"year": inYears, "month": inMonths, "day": inDays}[fields[1]], from, to}
}

// place leaves a date empty, so that nothing lies in it, where the anchor is too rough.
func (o offset) place(anchor fhir.Date) when {
	if len(anchor.Day()) < o.precision {
		return when{offset: o}
	}
	at := anchor.Day()[:o.precision].Time()
	return when{first: dateOf(step(at, o.precision, o.from), o.precision), last: dateOf(step(at, o.precision, o.to), o.precision)}
}

// after places a date that is still waiting for the day of a matched entry.
func (w when) after(day fhir.Date) when {
	if w.offset.anchor != "previous" {
		return w
	}
	return w.offset.place(day)
}

func step(t time.Time, unit, n int) time.Time {
	switch unit {
	case inYears:
		return t.AddDate(n, 0, 0)
	case inMonths:
		return t.AddDate(0, n, 0)
	}
	return t.AddDate(0, 0, n)
}

func dateOf(t time.Time, precision int) fhir.Date {
	return fhir.Date(t.Format(time.DateOnly)[:precision])
}

// resolveDates turns every date into calendar bounds: it lends years, places
// relative dates and ages, and applies "early", "by" and "between".
func resolveDates(items []item, ch *chart.Chart) []item {
	var dates []*item
	named := false
	var gather func([]item)
	gather = func(items []item) {
		for i := range items {
			// After something is named, "aged 50" is when it happened.
			if it := &items[i]; it.class == isAge && it.when.atAge && named {
				it.class = isDate
			}
			named = named || items[i].class == isName || items[i].cues.has(cueStart|cueSince)
			if items[i].class == isDate {
				dates = append(dates, &items[i])
			}
			gather(items[i].inner)
		}
	}
	gather(items)
	anchors := map[string]fhir.Date{"today": ch.AsOf, "birth": ch.Patient.BirthDate}
	for i, it := range dates {
		switch w := &it.when; {
		case w.atAge && len(ch.Patient.BirthDate) == inDays:
			birthday := ch.Patient.BirthDate.Time().AddDate(int(it.numbers[0]), 0, 0)
			*w = when{first: dateOf(birthday, inDays), last: dateOf(birthday.AddDate(1, 0, -1), inDays)}
		case w.offset.anchor != "":
			*w = w.offset.place(anchors[w.offset.anchor])
		case w.lacksYear():
			yearless := *w
			*w = yearless.in(borrowYear(dates, i, ch.AsOf))
			// After another date it may lie in the year on either side of that one.
			if previous := anchors["previous"]; yearless.year == nearestYear && len(previous) > inYears && !w.period && !slices.ContainsFunc(dates[i+1:], hasYear) {
				for years := -1; years <= 1; years++ {
					if one := yearless.in(dateOf(step(previous.Time(), inYears, years), inYears)); one.first.Time().Sub(previous.Time()).Abs().Hours() < 360*24 {
						w.among = append(w.among, one)
					}
				}
			}
		}
		if w := it.when; w.first != "" && w.first[:inYears] == w.last[:min(len(w.last), inYears)] {
			for anchors["previous"] = w.first; !strings.HasPrefix(string(w.last), string(anchors["previous"])); {
				anchors["previous"] = anchors["previous"][:len(anchors["previous"])-len("-01")]
			}
		}
	}
	return applyBounds(items)
}

// isVague marks "recently" and "longstanding", which date only the thing that they stand beside.
func (w when) isVague() bool {
	return w.first != "" && w.last.Time().Sub(w.first.Time()).Hours() >= periodHours["year"]
}

func (w when) in(year fhir.Date) when {
	w.first, w.last = (year + w.first[inYears:]).Day(), (year + w.last[inYears:]).Day()
	return w
}

func hasYear(it *item) bool { return it.when.first != "" && !it.when.lacksYear() }

func (w when) lacksYear() bool { return strings.HasPrefix(string(w.first), noYear) }

// borrowYear takes the year of the next full date, as in "July to August 2022".
// After the last full date it takes the year that puts the two closest, and with
// no full date at all the latest year that is not in the future.
func borrowYear(dates []*item, at int, today fhir.Date) fhir.Date {
	w := dates[at].when
	switch i := slices.IndexFunc(dates[at:], hasYear); {
	case w.year == thisYear:
		return today[:inYears]
	case w.year == yearBefore:
		return dateOf(today.Time().AddDate(-1, 0, 0), inYears)
	case i >= 0 && w.year == nearestYear:
		return dates[at+i].when.first[:inYears]
	}
	for _, it := range slices.Backward(dates[:at]) {
		if !hasYear(it) || w.year == latestYear {
			continue
		}
		anchor := it.when.first.Time()
		if months := int(w.first.Time().Month() - anchor.Month()); w.year != sameYear && len(it.when.first) > inYears {
			anchor = anchor.AddDate(-months/7, 0, 0)
		}
		return dateOf(anchor, inYears)
	}
	if year := today[:inYears]; w.year != sameYear && !today.Before(year+w.first[inYears:]) {
		return year
	} else if w.year != sameYear {
		return dateOf(year.Time().AddDate(-1, 0, 0), inYears)
	}
	return "none"
}

// applyBounds joins a date or an amount with the words before it that narrow or open it.
func applyBounds(items []item) []item {
	for i := len(items) - 1; i >= 0; i-- {
		it := &items[i]
		if it.inner = applyBounds(it.inner); it.class != isBound {
			continue
		}
		kind, at := it.keys[0], significant(items, i+1)
		next := itemAt(items, at)
		switch {
		case (next.class == isAmount || next.class == isLength) && slacks[kind] != exact:
			items[at].slack, it.class = slacks[kind], isConnector
		case kind == "about":
			it.class = isConnector
		case next.class != isDate || next.when.first == "" || slacks[kind] != exact:
			if it.class = isWord; kind == "by" {
				it.class, it.cues = isCue, cueBy
			}
		case kind == "by":
			items[at].when.among = nil
			items[at].when.first, it.class = "", isConnector
		case kind == "between":
			and := significant(items, at+1)
			items[at].when.among = nil
			second := significant(items, and+1)
			if it.class = isConnector; next.when.period {
				items[at].cues, items[at].when.period = cueBetween, false
			} else if itemAt(items, and).text == "and" && itemAt(items, second).class == isDate {
				items[at].when.last, items[at].cues = items[second].when.last, cueBetween
				items = slices.Delete(items, at+1, second+1)
			} else {
				it.class = isWord
			}
		default:
			items[at].when.narrow(kind)
			it.class = isConnector
		}
	}
	return items
}

// parts are the months of a year, and the days of a month, that a word narrows it to.
var parts = map[string][4]fhir.Date{
	"early": {"-01", "-05", "-01", "-14"}, "mid": {"-04", "-09", "-09", "-22"}, "late": {"-08", "-12", "-17"},
}

func (w *when) narrow(part string) {
	w.among = nil
	switch p := parts[part]; {
	case w.first != w.last:
		*w = when{}
	case len(w.first) == inYears:
		w.first, w.last = w.first+p[0], w.last+p[1]
	case len(w.first) == inMonths:
		w.first, w.last = w.first+p[2], w.last+p[3]
	default:
		*w = when{}
	}
}
