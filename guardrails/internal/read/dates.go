package read

import (
	"cmp"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/guardrails/internal/lex"
	"github.com/smartapp/smartapp/terms"
)

// noYear stands in until PlaceDates borrows one. It is a leap year.
const noYear = "0000"

var (
	seasons     = lex.NewList("season")
	yearsBefore = lex.NewList("year-before")
	yearsAfter  = lex.NewList("year-after")
	dayJoiners  = lex.NewList("day-joiner")

	isoDate   = regexp.MustCompile(`^(\d{4})-(\d\d)(?:-(\d\d))?\b`)
	slashDate = regexp.MustCompile(`^(\d\d?)/(?:(\d\d?)/((?:19|20)?\d\d)|((?:19|20)\d\d))\b`)
	// shortDate is the "5/4" of "5/4 and 5/25/2021".
	shortDate = regexp.MustCompile(`^(\d\d?)/(\d\d?) ?(?:and|to|-|–) ?\d\d?/\d\d?/\d`)
	aYear     = regexp.MustCompile(`^(?:19|20)\d\d$`)
)

// date reads a date in digits or in words.
func (t tagger) date(tokens []terms.Token) (lex.Item, int) {
	w, n := numericDate(t.text[tokens[0].Start:])
	if n == 0 {
		w, n = t.writtenDate(tokens)
	}
	if n == 0 || n > len(tokens) || w.First.Day() == "" || w.Last.Day() == "" {
		return lex.Item{}, 0
	}
	return lex.Item{Class: lex.Date, When: w}, n
}

func numericDate(text string) (w lex.When, tokens int) {
	var year, month, day string
	if m := isoDate.FindStringSubmatch(text); m != nil {
		return lex.Exactly(joinDate(m[1], m[2], m[3])), 1 + 2*strings.Count(m[0], "-")
	} else if m := slashDate.FindStringSubmatch(text); m != nil {
		year, month, day, tokens = m[3]+m[4], m[1], m[2], 1+2*strings.Count(m[0], "/")
	} else if m := shortDate.FindStringSubmatch(text); m != nil {
		year, month, day, tokens = noYear, m[1], m[2], 3
	}
	if len(year) == 2 && year < "50" {
		year = "20" + year
	} else if len(year) == 2 {
		year = "19" + year
	}
	// The month comes first, unless it cannot.
	if first, _ := strconv.Atoi(month); first > 12 && day != "" {
		month, day = day, month
	}
	return lex.Exactly(joinDate(year, month, day)), tokens
}

func (t tagger) writtenDate(tokens []terms.Token) (w lex.When, n int) {
	rule, start := yearsBefore.At(tokens, 0)
	day, lastDay, n := days(tokens, start)
	if day != "" {
		n = skip(tokens, n, "of")
	}
	month := t.monthAt(tokens, n)
	lastMonth, season := month, seasons.Value(keyAt(tokens, start))
	switch {
	case season != "":
		month, lastMonth, _ = strings.Cut(season, ",")
		n = start + 1
	case month == "":
		day, lastDay, n = "", "", 0
	case day == "":
		day, lastDay, n = days(tokens, n+1)
	default:
		n++
	}
	year := noYear
	if i := max(skip(tokens, n, ","), skip(tokens, n, "of")); t.isYear(tokens, i) && (month != "" || i == 0) {
		year, n = tokens[i].Key, i+1
	}
	if other, end := yearsAfter.At(tokens, n); end > n && n > 0 {
		rule, n = other, end
	}
	if w.Year = lex.YearRule(rule); season != "" && year == noYear && w.Year == lex.NearestYear {
		return w, 0 // it may be a fall from a ladder
	}
	w.First, w.Last, w.IsPeriod = joinDate(year, month, day), joinDate(year, lastMonth, cmp.Or(lastDay, day)), lastDay != ""
	return w, n
}

// isYear goes by the token as it is written, since 2,000 is an amount.
func (t tagger) isYear(tokens []terms.Token, i int) bool {
	return i < len(tokens) && aYear.MatchString(t.text[tokens[i].Start:tokens[i].End])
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
		if it, _ := lex.Grammar().Longest(tokens[i : i+1]); it.Is(lex.Month) {
			return it.Keys[0]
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
	first, end = tokens[i].Key, ordinalEndings.Skip(tokens, i+1)
	if j := dayJoiners.Skip(tokens, end); j > end && isDay(j) && (tokens[end].Key != lex.And || keyAt(tokens, j+1) == lex.Comma) {
		last, end = tokens[j].Key, ordinalEndings.Skip(tokens, j+1)
	}
	return first, last, end
}

// SoleDate reads a text that is one date, such as "approximately November 2012". Of any other it gives none.
func SoleDate(text string) fhir.Date {
	items := Plain(text).Without(lex.Connector, lex.Bound)
	if w := items.At(0).When; len(items) == 1 && w.First == w.Last && !lacksYear(w) {
		return w.First
	}
	return ""
}
