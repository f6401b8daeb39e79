package guardrails

import (
	"math"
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

// slack is how roughly an amount is meant.
type slack int

const (
	exact slack = iota
	about
	under
	over
)

var slacks = map[string]slack{"about": about, "under": under, "over": over}

// How far a stated number may be from the recorded one. The first keeps
// rounding from turning a creatinine of 1.4 into 1.
const (
	maxRounding = 0.05
	maxSlack    = 0.10
	// A small value is often given to one decimal place: 0.446 as 0.4.
	maxDecimalRounding = 0.12
)

// fits reports whether the item's number at i is a fair way to give n.
func (it item) fits(i int, n float64) bool {
	said, step := it.numbers[i], it.step
	for it.slack != exact && step >= 1 && said != 0 && math.Mod(said, 10*step) == 0 && step < 100 {
		step *= 10 // "about 160" is to the nearest ten
	}
	off := math.Abs(n - said)
	switch it.slack {
	case exact:
		return off <= step/2+1e-9 && (off <= maxRounding*math.Abs(n) || step < 1 && off <= maxDecimalRounding*math.Abs(n))
	case about:
		return off <= it.step/2+1e-9 && off <= maxSlack*math.Abs(n) || off <= step/2 && off <= maxRounding/2*math.Abs(n)
	}
	return off < step && off <= maxSlack*math.Abs(n) && (n < said) == (it.slack == under)
}

var timesPattern = regexp.MustCompile(`^x(\d+)$`)

// amount reads "5", "5 mg", "120/80 mmHg", "1 to 2 tablets", "4 out of 10", "5 feet 7", "60th", "3 times" and "x2".
func (t tagger) amount(tokens []terms.Token) (item, int) {
	if m := timesPattern.FindStringSubmatch(tokens[0].Key); m != nil {
		n, _ := strconv.ParseFloat(m[1], 64)
		return item{class: isAmount, numbers: []float64{n}, step: 1}, 1
	}
	first, ok := numberAt(tokens, 0)
	if !ok {
		return item{}, 0
	}
	_, fraction, _ := strings.Cut(tokens[0].Key, ".")
	it, n := item{class: isAmount, numbers: []float64{first}, step: math.Pow10(-len(fraction))}, 1
	if end := skip(tokens, 1, "feet", "foot", "ft"); end > 1 {
		it.unit, it.numbers[0], it.step = terms.UnitOf("inch"), 12*first, 2
		if inches, ok := numberAt(tokens, skip(tokens, end, ",")); ok {
			it.numbers[0], it.step, end = 12*first+inches, 1, skip(tokens, skip(tokens, end, ",")+1, "inche", "in")
		}
		return it, end
	}
	if end := skip(tokens, 1, "and a half"); end > 1 {
		it.numbers[0], it.step, n = first+0.5, 0.5, end
	}
	at := skip(tokens, 1, "/", "over", "out of", "-", "to", "or")
	if second, ok := numberAt(tokens, at); ok && at > 1 {
		unit, _ := language().units.longest(tokens[at+1:])
		isCounted := unit.unit != nil && strings.HasPrefix(unit.unit.Dimension, "count") || !tokens[0].IsNumber()
		switch sep := tokens[1].Key; {
		case sep == "/", sep == "over", sep == "out":
			it.numbers, it.sep, n = append(it.numbers, second), "/", at+1
		case aYear.MatchString(tokens[0].Key) && aYear.MatchString(tokens[at].Key) && unit.unit == nil:
		case sep == "-", isCounted && (sep == "to" || second == first+1):
			it.numbers, it.sep, n = append(it.numbers, second), "to", at+1
		}
	}
	unit, length := language().units.longest(tokens[n:])
	it.unit = unit.unit
	if length == 0 {
		return it, skip(tokens, n, "time", "st", "nd", "rd", "th")
	}
	return it, n + length
}

// againstRange reads "above the lab's reference range" and its like.
func (t tagger) againstRange(tokens []terms.Token) (item, int) {
	flag := map[string]string{"above": "high", "below": "low", "within": "normal", "in": "normal", "inside": "normal", "outside": "abnormal", "out": "abnormal"}[tokens[0].Key]
	i := 1
	for _, words := range [][]string{{"of"}, {"the", "its", "your"}, {"lab", "laboratory"}, {"normal", "reference", "stated", "usual", "expected"}} {
		i = skip(tokens, i, words...)
	}
	if end := skip(tokens, i, "range", "limit"); flag != "" && end > i {
		return item{class: isFlag, keys: []string{flag}}, end
	}
	return item{}, 0
}
