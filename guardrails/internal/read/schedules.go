package read

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/smartapp/smartapp/guardrails/internal/lex"
	"github.com/smartapp/smartapp/terms"
)

var (
	periods      = lex.NewList("period")
	everyPattern = regexp.MustCompile(`^q(\d+)h(?:r)?$`)
)

// hoursAt is the length of the "day" or "week" at i, or zero.
func hoursAt(tokens []terms.Token, i int) float64 {
	size, _ := strconv.Atoi(periods.Value(keyAt(tokens, i)))
	return float64(size)
}

func dosing(format string, args ...any) lex.Item {
	return lex.Item{Class: lex.Dosing, Keys: []string{fmt.Sprintf(format, args...)}}
}

// schedule reads "q8h", "q4-6h", "q2 weeks", "6 hourly", "at 08:00", "twice a day" and "every 4 to 6 hours".
func schedule(tokens []terms.Token) (lex.Item, int) {
	if m := everyPattern.FindStringSubmatch(tokens[0].Key); m != nil {
		return dosing("1/%s", m[1]), 1
	}
	if low, ok := strings.CutPrefix(tokens[0].Key, "q"); ok && keyAt(tokens, 1) == "-" && hoursAt(tokens, 3) == 1 {
		return dosing("1/%s-%s", low, tokens[2].Key), 4
	}
	if it, n := timeOfDay(tokens); n > 0 {
		return it, n
	}
	if count, ok := strings.CutPrefix(tokens[0].Key, "q"); ok && hoursAt(tokens, 1) > 0 {
		if n, err := strconv.ParseFloat(count, 64); err == nil {
			return dosing("1/%v", n*hoursAt(tokens, 1)), 2
		}
	}
	count, isCounted := numberAt(tokens, 0)
	switch {
	case !isCounted:
		return every(tokens, 0, 1)
	case keyAt(tokens, 1) == "hourly":
		return dosing("1/%v", count), 2
	case times.Skip(tokens, 1) > 1 || isRepetition(tokens):
		return timesPer(tokens, times.Skip(tokens, 1), count)
	}
	return lex.Item{}, 0
}

// timesPer reads the period at i, in which there are so many doses.
func timesPer(tokens []terms.Token, i int, count float64) (lex.Item, int) {
	if it, end := every(tokens, i, count); end > 0 {
		return it, end
	}
	it, n := lex.Grammar().Longest(tokens[i:])
	if !it.Is(lex.Dosing) || !strings.HasPrefix(it.Keys[0], "1/") {
		return lex.Item{}, 0
	}
	it.Keys = append([]string{fmt.Sprint(count) + it.Keys[0][1:]}, it.Keys[1:]...)
	return it, i + n
}

// every reads "every 8 hours" or "every 4 to 6 hours" at i.
func every(tokens []terms.Token, i int, count float64) (lex.Item, int) {
	if keyAt(tokens, i) != "every" {
		return lex.Item{}, 0
	}
	low, hasLow := numberAt(tokens, i+1)
	high, hasHigh := numberAt(tokens, i+3)
	if size := hoursAt(tokens, i+2); hasLow && size > 0 {
		return dosing("%v/%v", count, low*size), i + 3
	}
	if size := hoursAt(tokens, i+4); hasLow && hasHigh && size > 0 && pairJoiners.Value(tokens[i+2].Key) == "to" {
		return dosing("%v/%v-%v", count, low*size, high*size), i + 5
	}
	return lex.Item{}, 0
}

// timeOfDay reads "at 8:00", "18:30" and "8 pm" as "at 08:00" and so on.
func timeOfDay(tokens []terms.Token) (lex.Item, int) {
	i := skip(tokens, 0, "at")
	hour, ok := numberAt(tokens, i)
	minutes, end := "00", i+1
	if keyAt(tokens, end) == ":" && len(keyAt(tokens, end+1)) == 2 && tokens[end].End == tokens[end+1].Start {
		minutes, end = tokens[end+1].Key, end+2
	}
	switch keyAt(tokens, end) {
	case "am":
		hour, end = math.Mod(hour, 12), end+1
	case "pm":
		hour, end = math.Mod(hour, 12)+12, end+1
	}
	if !ok || end == i+1 {
		return lex.Item{}, 0
	}
	return dosing("at %02g:%s", hour, minutes), end
}
