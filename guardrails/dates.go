package guardrails

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/terms"
)

// when is a stated date, or a stretch of them.
type when struct {
	// first and last bound it, at the precision that the record must have too.
	// Either is empty where it is open.
	first, last fhir.Date
	// among holds several times, any of which will do: those of an occasion, or a month in either of two years.
	among      []when
	isOccasion bool
	// period is set for "22-23 May", which gives both a start and an end.
	period bool

	// The rest say how to place it, until resolveDates has.
	year   yearRule
	offset offset
	atAge  bool
}

// yearRule says which year a date without one lies in.
type yearRule int

const (
	nearestYear yearRule = iota
	sameYear             // "that April"
	latestYear           // "this past April"
	thisYear
	yearBefore
)

// holds reports whether a recorded date lies in the stated one. A sentence may
// be less precise than the record, never more.
func (w when) holds(recorded fhir.Date) bool {
	if w.among != nil {
		return slices.ContainsFunc(w.among, func(one when) bool { return one.holds(recorded) })
	}
	day := recorded.Day()
	return day != "" && w.first+w.last != "" && len(day) >= max(len(w.first), len(w.last)) && !day.Before(w.first) && !w.last.Before(day)
}

func exactly(d fhir.Date) when { return when{first: d, last: d} }

// noYear stands in until resolveDates borrows one. It is a leap year.
const noYear = "0000"

var (
	isoDate   = regexp.MustCompile(`^(\d{4})-(\d\d)(?:-(\d\d))?\b`)
	slashDate = regexp.MustCompile(`^(\d\d?)/(?:(\d\d?)/((?:19|20)?\d\d)|((?:19|20)\d\d))\b`)
	// shortDate is the "5/4" of "5/4 and 5/25/2021".
	shortDate = regexp.MustCompile(`^(\d\d?)/(\d\d?) ?(?:and|to|-|–) ?\d\d?/\d\d?/\d`)
	aYear     = regexp.MustCompile(`^(?:19|20)\d\d$`)
	// seasons are those of the north. Winter is left out, since it lies in two years.
	seasons = map[string][2]string{"spring": {"3", "6"}, "summer": {"6", "9"}, "fall": {"9", "12"}, "autumn": {"9", "12"}}
)

// date reads a date in digits or in words.
func (t tagger) date(tokens []terms.Token) (item, int) {
	w, n := numericDate(t.text[tokens[0].Start:])
	if n == 0 {
		w, n = t.writtenDate(tokens)
	}
	if n == 0 || n > len(tokens) || w.first.Day() == "" || w.last.Day() == "" {
		return item{}, 0
	}
	return item{class: isDate, when: w}, n
}

func numericDate(text string) (w when, tokens int) {
	var year, month, day string
	if m := isoDate.FindStringSubmatch(text); m != nil {
		return exactly(joinDate(m[1], m[2], m[3])), 1 + 2*strings.Count(m[0], "-")
	} else if m := slashDate.FindStringSubmatch(text); m != nil {
		year, month, day, tokens = m[3]+m[4], m[1], m[2], 1+2*strings.Count(m[0], "/")
	} else if m := shortDate.FindStringSubmatch(text); m != nil {
		year, month, day, tokens = noYear, m[1], m[2], 3
	}
	if len(year) == 2 {
		year = map[bool]string{true: "20", false: "19"}[year < "50"] + year
	}
	// The month comes first, unless it cannot.
	if first, _ := strconv.Atoi(month); first > 12 && day != "" {
		month, day = day, month
	}
	return exactly(joinDate(year, month, day)), tokens
}

// yearWords stand before or after a date that has no year.
var yearWords = []struct {
	before, after []string
	rule          yearRule
}{
	{[]string{"this past", "last"}, nil, latestYear},
	{[]string{"this"}, []string{"of this year", "this year"}, thisYear},
	{nil, []string{"of last year", "last year"}, yearBefore},
	{[]string{"that"}, []string{"of that year", "that year", "of the same year"}, sameYear},
}

func (t tagger) writtenDate(tokens []terms.Token) (w when, n int) {
	for _, words := range yearWords {
		if n = skip(tokens, 0, words.before...); n > 0 {
			w.year = words.rule
			break
		}
	}
	start := n
	day, lastDay, n := days(tokens, n)
	if day != "" {
		n = skip(tokens, n, "of")
	}
	month := t.monthAt(tokens, n)
	lastMonth := month
	season, isSeason := seasons[keyAt(tokens, start)]
	switch {
	case isSeason:
		month, lastMonth, n = season[0], season[1], start+1
	case month == "":
		day, lastDay, n = "", "", 0
	case day == "":
		day, lastDay, n = days(tokens, n+1)
	default:
		n++
	}
	year := noYear
	if i := skip(tokens, n, ",", "of"); i < len(tokens) && aYear.MatchString(t.text[tokens[i].Start:tokens[i].End]) && (month != "" || i == 0) {
		year, n = tokens[i].Key, i+1
	}
	for _, words := range yearWords {
		if end := skip(tokens, n, words.after...); end > n && n > 0 {
			w.year, n = words.rule, end
		}
	}
	if isSeason && year == noYear && w.year == nearestYear {
		return w, 0 // it may be a fall from a ladder
	}
	w.first, w.last, w.period = joinDate(year, month, day), joinDate(year, lastMonth, cmp.Or(lastDay, day)), lastDay != ""
	return w, n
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

// days reads "19th", "22-23" or the "18 and 22" of "February 18 and 22, 2020".
func days(tokens []terms.Token, i int) (first, last string, end int) {
	isDay := func(i int) bool { return i < len(tokens) && tokens[i].IsNumber() && len(tokens[i].Key) <= 2 }
	if !isDay(i) {
		return "", "", i
	}
	first, end = tokens[i].Key, skip(tokens, i+1, "st", "nd", "rd", "th")
	if j := skip(tokens, end, "-", "to", "and"); j > end && isDay(j) && (tokens[end].Key != "and" || keyAt(tokens, j+1) == ",") {
		last, end = tokens[j].Key, skip(tokens, j+1, "st", "nd", "rd", "th")
	}
	return first, last, end
}
