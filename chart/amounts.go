package chart

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/smartapp/smartapp/terms"
)

type amount struct {
	value float64
	unit  *terms.Unit
}

func (a amount) equals(b amount) bool {
	n, ok := a.unit.Convert(a.value, b.unit, nil)
	return ok && math.Abs(n-b.value) <= 1e-9*math.Abs(n)
}

// amountsIn finds the numbers that have a unit of dose.
func amountsIn(text string) []amount {
	var found []amount
	words := strings.Fields(plainDosage(text))
	for i, word := range words {
		if unit := terms.UnitOf(word); isDoseUnit(unit) {
			found = append(found, amountsBefore(words[:i], unit)...)
		}
	}
	return found
}

// amountsBefore reads backwards from a unit, in words from [plainDosage]: both ends of
// "1 to 2 tablets", each strength of "5/325 mg", and the one number of "1 1/2 tablets".
func amountsBefore(words []string, unit *terms.Unit) (found []amount) {
	number := func(i int) (float64, bool) {
		if i < 0 {
			return 0, false
		}
		n, err := strconv.ParseFloat(words[i], 64)
		return n, err == nil
	}
	for i := len(words) - 1; ; i -= 2 {
		n, ok := number(i)
		if !ok {
			return found
		}
		if top, ok := number(i - 2); ok && words[i-1] == "per" && isCount(unit) && top < n {
			n, i = top/n, i-2
			if whole, ok := number(i - 1); ok {
				n, i = n+whole, i-1
			}
		}
		if found = append(found, amount{n, unit}); i == 0 || words[i-1] != "to" && words[i-1] != "per" {
			return found
		}
	}
}

// strengths are the amounts in a medicine's name that say how strong it is. A volume
// is one only as in "10 mg/5 mL", since on its own it is the size of a bottle.
func strengths(f *Fact) []amount {
	if f.Use == nil {
		return nil
	}
	var found []amount
	words := strings.Fields(plainDosage(f.Name))
	for i, word := range words {
		switch unit := terms.UnitOf(word); {
		case unit == nil:
		case unit.Dimension == "volume":
			if i >= 2 && words[i-2] == "per" && words[i-1] != "1" {
				found = append(found, amountsBefore(words[:i], unit)...)
			}
		case isDoseUnit(unit), unit.Symbol == "%":
			found = append(found, amountsBefore(words[:i], unit)...)
		}
	}
	return found
}

// differInStrength is true only where both names give one.
func differInStrength(a, b *Fact) bool {
	x, y := strengths(a), strengths(b)
	return len(x) > 0 && len(y) > 0 && !slices.EqualFunc(x, y, amount.equals)
}
