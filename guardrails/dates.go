package guardrails

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/terms"
)

// when is a stated date, or a stretch of them.
type when struct {
	// first and last bound it, at the precision that the record must have too.
	// Either is empty where it is open.
	first, last fhir.Date
	// period is set for "22-23 May", which gives both a start and an end.
	period bool
	// sameYear is set for "July of that year".
	sameYear bool
	// relative names a date that depends on another: "same-day", "year-before".
	relative string
}

// holds reports whether a recorded date lies in the stated one. A sentence may
// be less precise than the record, never more.
func (w when) holds(recorded fhir.Date) bool {
	day := recorded.Day()
	return day != "" && w.first+w.last != "" && len(day) >= max(len(w.first), len(w.last)) && !day.Before(w.first) && !w.last.Before(day)
}

func exactly(d fhir.Date) when { return when{first: d, last: d} }

// noYear stands in until resolveDates borrows one. It is a leap year.
const noYear = "0000"

var (
	isoDate   = regexp.MustCompile(`^(\d{4})-(\d\d)(?:-(\d\d))?\b`)
	slashDate = regexp.MustCompile(`^(\d\d?)/(?:(\d\d?)/((?:19|20)?\d\d)|((?:19|20)\d\d))\b`)
	aYear     = regexp.MustCompile(`^(?:19|20)\d\d$`)
)

// date reads a date in digits or in words.
func (t tagger) date(tokens []terms.Token) (item, int) {
	var year, month, day, lastDay string
	n := 0
	rest := t.text[tokens[0].Start:]
	if m := isoDate.FindStringSubmatch(rest); m != nil {
		year, month, day, n = m[1], m[2], m[3], 1+2*strings.Count(m[0], "-")
	} else if m := slashDate.FindStringSubmatch(rest); m != nil {
		year, month, day, n = m[3]+m[4], m[1], m[2], 1+2*strings.Count(m[0], "/")
		if len(year) == 2 {
			year = map[bool]string{true: "20", false: "19"}[year < "50"] + year
		}
		// The month comes first, unless it cannot.
		if first, _ := strconv.Atoi(month); first > 12 && day != "" {
			month, day = day, month
		}
	} else {
		if day, lastDay, n = days(tokens, 0); day != "" {
			n = skip(tokens, n, "of")
		}
		if month = t.monthAt(tokens, n); month == "" {
			day, n = "", 0
		} else if n++; day == "" {
			day, lastDay, n = days(tokens, n)
		}
		year = noYear
		if i := skip(tokens, n, ",", "of"); i < len(tokens) && aYear.MatchString(t.text[tokens[i].Start:tokens[i].End]) && (month != "" || i == 0) {
			year, n = tokens[i].Key, i+1
		}
	}
	w := exactly(joinDate(year, month, day))
	if lastDay != "" {
		w.last, w.period = joinDate(year, month, lastDay), true
	}
	if n == 0 || n > len(tokens) || w.first.Day() == "" || w.last.Day() == "" {
		return item{}, 0
	}
	end := skip(tokens, n, "of that year", "that year", "of the same year")
	w.sameYear = end > n
	return item{class: isDate, when: w}, end
}

func joinDate(year string, parts ...string) fhir.Date {
	for _, part := range parts {
		if part != "" {
			year += fmt.Sprintf("-%02s", part)
		}
	}
	return fhir.Date(year)
}

// monthAt needs a capital, which tells the month from the verb "may".
func (t tagger) monthAt(tokens []terms.Token, i int) string {
	if i < len(tokens) && unicode.IsUpper(rune(t.text[tokens[i].Start])) {
		if it, _ := language().grammar.longest(tokens[i : i+1]); it.class == isMonth {
			return it.keys[0]
		}
	}
	return ""
}

// days reads "19th" or "22-23" at i.
func days(tokens []terms.Token, i int) (first, last string, end int) {
	isDay := func(i int) bool { return i < len(tokens) && tokens[i].IsNumber() && len(tokens[i].Key) <= 2 }
	if !isDay(i) {
		return "", "", i
	}
	first, end = tokens[i].Key, skip(tokens, i+1, "st", "nd", "rd", "th")
	if j := skip(tokens, end, "-", "to"); j > end && isDay(j) {
		last, end = tokens[j].Key, skip(tokens, j+1, "st", "nd", "rd", "th")
	}
	return first, last, end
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
			if it := &items[i]; it.class == isAge && it.when.relative != "" && named {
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
	var previous fhir.Date
	for i, it := range dates {
		switch w := &it.when; {
		case w.relative != "":
			w.resolve(previous, it.numbers, ch)
		case strings.HasPrefix(string(w.first), noYear):
			year := borrowYear(dates, i)
			w.first, w.last = (year + w.first[len(noYear):]).Day(), (year + w.last[len(noYear):]).Day()
		}
		if it.when.first == it.when.last {
			previous = it.when.first
		}
	}
	return applyBounds(items)
}

// borrowYear takes the year of the next full date, as in "July to August 2022".
// After the last full date it takes the year that puts the two closest.
func borrowYear(dates []*item, at int) fhir.Date {
	isFull := func(it *item) bool { return it.when.first != "" && !strings.HasPrefix(string(it.when.first), noYear) }
	w := dates[at].when
	if i := slices.IndexFunc(dates[at:], isFull); i >= 0 && !w.sameYear {
		return dates[at+i].when.first[:len(noYear)]
	}
	for _, it := range slices.Backward(dates[:at]) {
		if !isFull(it) {
			continue
		}
		anchor := it.when.first.Time()
		if months := int(w.first.Time().Month() - anchor.Month()); !w.sameYear && len(it.when.first) > len(noYear) {
			anchor = anchor.AddDate(-months/7, 0, 0)
		}
		return dateOf(anchor, len(noYear))
	}
	return "none"
}

func dateOf(t time.Time, precision int) fhir.Date {
	return fhir.Date(t.Format(time.DateOnly)[:precision])
}

// resolve leaves a date empty, so that nothing lies in it, where it has no footing.
func (w *when) resolve(previous fhir.Date, numbers []float64, ch *chart.Chart) {
	const year, month, day = len("2006"), len("2006-01"), len(time.DateOnly)
	today, anchor := ch.AsOf.Time(), previous.Time()
	set := func(first, last time.Time, precision int) {
		w.first, w.last = dateOf(first, precision), dateOf(last, precision)
	}
	switch kind := w.relative; {
	case kind == "this-year", kind == "last-year":
		t := today.AddDate(-strings.Count(kind, "last"), 0, 0)
		set(t, t, year)
	case kind == "age" && len(ch.Patient.BirthDate) == day:
		birthday := ch.Patient.BirthDate.Time().AddDate(int(numbers[0]), 0, 0)
		set(birthday, birthday.AddDate(1, 0, -1), day)
	case previous == "":
	case kind == "same-year":
		set(anchor, anchor, year)
	case kind == "same-month" && len(previous) >= month:
		set(anchor, anchor, month)
	case kind == "year-before":
		set(anchor.AddDate(-1, 0, 0), anchor.AddDate(-1, 0, 0), year)
	case kind == "year-earlier" && len(previous) >= month:
		set(anchor.AddDate(0, -14, 0), anchor.AddDate(0, -10, 0), month)
	}
}

// applyBounds joins a date with the words before it that narrow or open it.
func applyBounds(items []item) []item {
	for i := len(items) - 1; i >= 0; i-- {
		it := &items[i]
		it.inner = applyBounds(it.inner)
		if it.class == isBound && it.keys[0] == "near" {
			if it.class = isRefused; i+1 < len(items) && items[i+1].class == isAmount {
				it.class = isConnector
			}
		}
		if it.class == isBound && (i+1 == len(items) || items[i+1].class != isDate || items[i+1].when.first == "") {
			it.class = isWord
			if it.keys[0] == "by" {
				it.class, it.cues = isCue, cueBy
			}
		}
		if it.class != isBound {
			continue
		}
		date, used := items[i+1], 2
		switch w := &date.when; it.keys[0] {
		case "by":
			w.first = ""
		case "between":
			if i+3 >= len(items) || items[i+2].text != "and" || items[i+3].class != isDate {
				it.class = isWord
				continue
			}
			w.last, date.cues, used = items[i+3].when.last, cueBetween, 4
		default:
			w.narrow(it.keys[0])
		}
		items = slices.Replace(items, i, i+used, date)
	}
	return items
}

// narrow takes the first, middle or last part of a year or a month.
func (w *when) narrow(part string) {
	parts := map[string][4]string{"early": {"-01", "-05", "-01", "-14"}, "mid": {"-04", "-09", "-09", "-22"}, "late": {"-08", "-12", "-17"}}[part]
	switch len(w.first) {
	case len("2006"):
		w.first, w.last = w.first+fhir.Date(parts[0]), w.last+fhir.Date(parts[1])
	case len("2006-01"):
		if w.first += fhir.Date(parts[2]); part != "late" {
			w.last += fhir.Date(parts[3])
		}
	default:
		*w = when{}
	}
}
