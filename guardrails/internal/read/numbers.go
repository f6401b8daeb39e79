package read

import (
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/smartapp/smartapp/guardrails/internal/lex"
	"github.com/smartapp/smartapp/terms"
)

var (
	feet           = lex.NewList("feet")
	inches         = lex.NewList("inches")
	andAHalf       = lex.NewList("and-a-half")
	fractions      = lex.NewList("fraction")
	pairJoiners    = lex.NewList("pair")
	ordinalEndings = lex.NewList("ordinal-ending")
	times          = lex.NewList("times")
	rangeSides     = lex.NewList("range-side")
	rangeFillers   = lex.NewList("range-filler")
	rangeNouns     = lex.NewList("range-noun")

	timesPattern = regexp.MustCompile(`^x(\d+)$`)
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
	if it, _ := lex.Grammar().Longest(tokens[i : i+1]); it.Is(lex.Amount) {
		return it.Numbers[0], true
	}
	return 0, false
}

// isRepetition reports whether the first token is "once" or "twice".
func isRepetition(tokens []terms.Token) bool {
	it, _ := lex.Grammar().Longest(tokens[:1])
	return it.IsRepetition
}

// amount reads "5", "5 mg", "120/80 mmHg", "1 to 2 tablets", "4 out of 10", "half a tablet", "5 feet 7", "60th", "3 times" and "x2".
func amount(tokens []terms.Token) (lex.Item, int) {
	if m := timesPattern.FindStringSubmatch(tokens[0].Key); m != nil {
		n, _ := strconv.ParseFloat(m[1], 64)
		return lex.Item{Class: lex.Amount, Numbers: []float64{n}, Step: 1, IsRepetition: true}, 1
	}
	if share, end := fractions.At(tokens, 0); end > 0 {
		unit, length := lex.Units().Longest(tokens[end:])
		if n, _ := strconv.ParseFloat(share, 64); unit.IsCount() && (length > 0 || !tokens[0].IsNumber()) {
			return lex.Item{Class: lex.Amount, Numbers: []float64{n}, Unit: unit.Unit}, end + length
		}
	}
	first, ok := numberAt(tokens, 0)
	if !ok {
		return lex.Item{}, 0
	}
	if end := feet.Skip(tokens, 1); end > 1 {
		return height(tokens, first, end)
	}
	_, fraction, _ := strings.Cut(tokens[0].Key, ".")
	it, n := lex.Item{Class: lex.Amount, Numbers: []float64{first}, Step: math.Pow10(-len(fraction))}, 1
	if end := andAHalf.Skip(tokens, 1); end > 1 {
		it.Numbers[0], it.Step, n = first+0.5, 0.5, end
	} else if second, sep, end := secondNumber(tokens, first); end > 0 {
		it.Numbers, it.Sep, n = append(it.Numbers, second), sep, end
	}
	if unit, length := lex.Units().Longest(tokens[n:]); length > 0 {
		it.Unit = unit.Unit
		return it, n + length
	}
	it.IsRepetition = isRepetition(tokens) || times.Skip(tokens, n) > n
	return it, max(times.Skip(tokens, n), ordinalEndings.Skip(tokens, n))
}

// height reads the inches, if any, that follow the feet.
func height(tokens []terms.Token, feet float64, end int) (lex.Item, int) {
	it := lex.Item{Class: lex.Amount, Unit: terms.UnitOf("inch"), Numbers: []float64{12 * feet}, Step: 2}
	at := skip(tokens, end, ",")
	if more, ok := numberAt(tokens, at); ok {
		it.Numbers[0], it.Step, end = 12*feet+more, 1, inches.Skip(tokens, at+1)
	}
	return it, end
}

// secondNumber reads the rest of a pair or a range. "From 8 to 7" and "2019-2021" are neither.
func secondNumber(tokens []terms.Token, first float64) (second float64, sep string, end int) {
	sep, at := pairJoiners.At(tokens, 1)
	second, ok := numberAt(tokens, at)
	if !ok || at == 1 {
		return 0, "", 0
	}
	unit, _ := lex.Units().Longest(tokens[at+1:])
	isYears := aYear.MatchString(tokens[0].Key) && aYear.MatchString(tokens[at].Key) && unit.Unit == nil
	isCounted := unit.Unit != nil && unit.IsCount() || !tokens[0].IsNumber()
	isRange := tokens[1].Key == "-" || isCounted && (tokens[1].Key == "to" || second == first+1)
	if sep == "/" || isRange && !isYears {
		return second, sep, at + 1
	}
	return 0, "", 0
}

// againstRange reads "above the lab's reference range" and its like.
func againstRange(tokens []terms.Token) (lex.Item, int) {
	flag, i := rangeSides.At(tokens, 0)
	if flag == "" {
		return lex.Item{}, 0
	}
	for rangeFillers.Skip(tokens, i) > i {
		i++
	}
	if end := rangeNouns.Skip(tokens, i); end > i {
		return lex.Item{Class: lex.Flag, Keys: []string{flag}}, end
	}
	return lex.Item{}, 0
}
