package guardrails

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/smartapp/smartapp/terms"
)

var (
	periodHours  = map[string]float64{"hour": 1, "hr": 1, "hrs": 1, "h": 1, "day": 24, "night": 24, "week": 168, "month": 720, "year": 8760}
	everyPattern = regexp.MustCompile(`^q(\d+)h(?:r)?$`)
)

// schedule reads "twice a day", "every 4 to 6 hours", "q8h" and "at 08:00".
func (t tagger) schedule(tokens []terms.Token) (item, int) {
	dosing := func(key ...string) item {
		return item{class: isDosing, keys: []string{strings.Join(key, "")}}
	}
	if m := everyPattern.FindStringSubmatch(tokens[0].Key); m != nil {
		return dosing("1/", m[1]), 1
	}
	if clock, n := timeOfDay(tokens); n > 0 {
		return dosing(clock), n
	}
	if count, ok := strings.CutPrefix(tokens[0].Key, "q"); ok && periodHours[keyAt(tokens, 1)] > 0 {
		if n, err := strconv.ParseFloat(count, 64); err == nil {
			return dosing("1/", fmt.Sprint(n*periodHours[tokens[1].Key])), 2
		}
	}
	if n, ok := numberAt(tokens, 0); ok && keyAt(tokens, 1) == "hourly" {
		return dosing("1/", fmt.Sprint(n)), 2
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
	if it, n := language().grammar.longest(tokens[i:]); i > 0 && it.class == isDosing && strings.HasPrefix(it.keys[0], "1/") {
		it.keys = append([]string{times + it.keys[0][1:]}, it.keys[1:]...)
		return it, i + n
	}
	return item{}, 0
}

// timeOfDay reads "at 8:00", "18:30" and "8 pm" as "at 08:00" and so on.
func timeOfDay(tokens []terms.Token) (key string, end int) {
	i := skip(tokens, 0, "at")
	hour, ok := numberAt(tokens, i)
	minutes := "00"
	if end = i + 1; keyAt(tokens, end) == ":" && len(keyAt(tokens, end+1)) == 2 && tokens[end].End == tokens[end+1].Start {
		minutes, end = tokens[end+1].Key, end+2
	}
	if half := keyAt(tokens, end); half == "am" || half == "pm" {
		hour, end = math.Mod(hour, 12)+map[string]float64{"pm": 12}[half], end+1
	}
	if !ok || end == i+1 {
		return "", 0
	}
	return fmt.Sprintf("at %02g:%s", hour, minutes), end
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

// lengthOpeners make a length of time of "a week", which alone is a schedule.
var lengthOpeners = []string{"for a", "for an", "in a", "after a", "within a", "about a", "over a", "over the", "after", "x"}

// length reads "7 days", "5-day" and "for a week", in hours. With "ago", "later" or "in the past" it is a date.
func (t tagger) length(tokens []terms.Token) (item, int) {
	recent := skip(tokens, 0, "in the past", "in the last", "over the past", "over the last", "within the past", "within the last")
	i := max(recent, skip(tokens, skip(tokens, 0, "after about a"), lengthOpeners...))
	count, ok := numberAt(tokens, i)
	end := i + 1
	if isOne := skip(tokens, 0, "a") > 0 && skip(tokens, 2, "ago", "later", "earlier", "before") > 2; !ok && (i > 0 || isOne) {
		count, end = 1, max(i, 1)
	}
	size := periodHours[keyAt(tokens, end)]
	if size == 0 || count == 0 || keyAt(tokens, end) == "h" {
		return item{}, 0
	}
	days, margin := int(count*size/24), min(int(size/48), 90)
	around := func(anchor string, days int) (item, int) {
		return item{class: isDate, when: when{offset: offset{anchor, inDays, days - margin, days + margin}}}, end + 2
	}
	switch after := keyAt(tokens, end+1); {
	case recent > 0:
		return item{class: isDate, cues: cueBetween, when: when{offset: offset{"today", inDays, -days - margin/4, 0}}}, end + 1
	case after == "ago":
		return around("today", -days)
	case after == "earlier", after == "before":
		return around("previous", -days)
	case after == "later":
		return around("previous", days)
	}
	it := item{class: isLength, numbers: []float64{count * size}, step: size}
	if keyAt(tokens, 1) != "the" {
		it.slack = map[string]slack{"within": under, "over": over}[tokens[0].Key]
	}
	return it, skip(tokens, end+1, "apart", "course")
}

// age reads "80-year-old", "10 y/o F", "aged 80" and, opening a sentence, "72F".
// "At age 80" is a date, since it speaks of another time than now.
func (t tagger) age(tokens []terms.Token) (item, int) {
	i := skip(tokens, 0, "at the age of", "at age", "when you were", "aged", "age")
	if skip(tokens, 0, "you were") > 0 && skip(tokens, 3, "year old") > 3 {
		i = 2
	}
	count, ok := numberAt(tokens, i)
	if !ok {
		return item{}, 0
	}
	it := item{class: isAge, numbers: []float64{count}, keys: []string{"year"}}
	if i > 0 {
		it.when.atAge = true
	}
	if i > 1 {
		it.class, it.keys = isDate, nil
		return it, skip(tokens, i+1, "year old")
	}
	end := skip(tokens, i+1, "year old", "month old", "day old", "year of age", "y / o", "yo", "y . o .", "yr old")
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
