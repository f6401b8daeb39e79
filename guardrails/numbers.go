package guardrails

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/smartapp/smartapp/terms"
)

// numberAt reads one number, in digits or as a word.
func numberAt(tokens []terms.Token, i int) (float64, bool) {
	if i >= len(tokens) {
		return 0, false
	}
	if tokens[i].IsNumber() {
		n, err := strconv.ParseFloat(tokens[i].Key, 64)
		return n, err == nil
	}
	if it, _ := language().grammar.longest(tokens[i : i+1]); it.class == isAmount {
		return it.numbers[0], true
	}
	return 0, false
}

var timesPattern = regexp.MustCompile(`^x(\d+)$`)

// amount reads "5", "5 mg", "120/80 mmHg", "1 to 2 tablets", "3 times" and "x2".
func (t tagger) amount(tokens []terms.Token) (item, int) {
	if m := timesPattern.FindStringSubmatch(tokens[0].Key); m != nil {
		n, _ := strconv.ParseFloat(m[1], 64)
		return item{class: isAmount, numbers: []float64{n}}, 1
	}
	first, ok := numberAt(tokens, 0)
	if !ok {
		return item{}, 0
	}
	_, fraction, _ := strings.Cut(tokens[0].Key, ".")
	it, n := item{class: isAmount, numbers: []float64{first}, decimals: len(fraction)}, 1
	if second, ok := numberAt(tokens, 2); ok {
		unit, _ := language().units.longest(tokens[3:])
		switch sep := tokens[1].Key; {
		case sep == "/", sep == "over":
			it.numbers, it.sep, n = append(it.numbers, second), "/", 3
		case sep == "-", sep == "to" && unit.unit != nil && strings.HasPrefix(unit.unit.Dimension, "count"):
			it.numbers, it.sep, n = append(it.numbers, second), "to", 3
		}
	}
	unit, length := language().units.longest(tokens[n:])
	it.unit = unit.unit
	if length == 0 {
		return it, skip(tokens, n, "time")
	}
	return it, n + length
}

var (
	periodHours  = map[string]float64{"hour": 1, "hr": 1, "hrs": 1, "h": 1, "day": 24, "week": 168, "month": 720}
	everyPattern = regexp.MustCompile(`^q(\d+)h$`)
)

// schedule reads "twice a day", "every 4 to 6 hours", "q8h", "for 7 days" and "at 08:00".
func (t tagger) schedule(tokens []terms.Token) (item, int) {
	dosing := func(key ...string) item {
		return item{class: isDosing, keys: []string{strings.Join(key, "")}}
	}
	if m := everyPattern.FindStringSubmatch(tokens[0].Key); m != nil {
		return dosing("1/", m[1]), 1
	}
	if i := skip(tokens, 0, "at"); i+2 < len(tokens) && tokens[i].IsNumber() && tokens[i+1].Key == ":" && len(tokens[i+2].Key) == 2 && tokens[i+1].End == tokens[i+2].Start {
		return dosing("at ", tokens[i].Key, ":", tokens[i+2].Key), i + 3
	}
	if span, n := hours(tokens, 1); n > 0 && tokens[0].Key == "for" {
		return dosing("for ", span), n
	}
	times, i := "1", 0
	if n, ok := numberAt(tokens, 0); ok {
		if i = skip(tokens, 1, "time", "x"); i == 1 && tokens[0].Key != "once" && tokens[0].Key != "twice" {
			return item{}, 0
		}
		times = fmt.Sprint(n)
	}
	if span, n := hours(tokens, i+1); n > 0 && tokens[i].Key == "every" {
		return dosing(times, "/", span), n
	}
	if it, n := language().grammar.longest(tokens[i:]); i > 0 && it.class == isDosing && len(it.keys) == 1 && strings.HasPrefix(it.keys[0], "1/") {
		return dosing(times, it.keys[0][1:]), i + n
	}
	return item{}, 0
}

// hours reads a length of time, or a range of them, that starts at i.
func hours(tokens []terms.Token, i int) (span string, end int) {
	low, ok := numberAt(tokens, i)
	if !ok {
		return "", 0
	}
	if size := periodHours[keyAt(tokens, i+1)]; size > 0 {
		return fmt.Sprint(low * size), i + 2
	}
	high, ok := numberAt(tokens, i+2)
	if size := periodHours[keyAt(tokens, i+3)]; ok && size > 0 && skip(tokens, i+1, "to", "-") > i+1 {
		return fmt.Sprint(low*size, "-", high*size), i + 4
	}
	return "", 0
}

// age reads "80-year-old", "10 y/o F", "aged 80" and, opening a sentence, "72F".
// "At age 80" is a date, since it speaks of another time than now.
func (t tagger) age(tokens []terms.Token) (item, int) {
	i := skip(tokens, 0, "at the age of", "at age", "when you were", "you were", "aged", "age")
	count, ok := numberAt(tokens, i)
	if !ok {
		return item{}, 0
	}
	it := item{class: isAge, numbers: []float64{count}, keys: []string{"year"}}
	if i > 0 {
		it.when.relative = "age"
	}
	if i > 1 {
		it.class, it.keys = isDate, nil
		return it, skip(tokens, i+1, "year old")
	}
	end := skip(tokens, i+1, "year old", "month old", "day old", "year of age", "y / o", "yo")
	if unit := keyAt(tokens, i+1); end > i+1 && (unit == "month" || unit == "day") {
		it.keys[0] = unit
	}
	sex := map[string]string{"f": "female", "m": "male"}[keyAt(tokens, end)]
	switch {
	case sex != "" && (end > i+1 || strings.TrimSpace(t.text[:tokens[0].Start]) == ""):
		it.keys = append(it.keys, sex)
		return it, end + 1
	case end > i+1 || i > 0:
		return it, end
	}
	return item{}, 0
}
