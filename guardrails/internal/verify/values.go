package verify

import (
	"math"
	"strconv"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/guardrails/internal/lex"
	"github.com/smartapp/smartapp/terms"
)

// How far a stated number may be from the recorded one.
const (
	// maxRounding keeps rounding from turning a creatinine of 1.4 into 1.
	maxRounding = 0.05
	// A small value is often given to one decimal place: 0.446 as 0.4.
	maxDecimalRounding = 0.12
	maxSlack           = 0.10
)

// valueFits reports whether a quotation, a name or an amount is a fair way to give a value.
func (t *trial) valueFits(said lex.Item, v *chart.Value) bool {
	switch {
	case v == nil:
		return false
	case said.Is(lex.Quote):
		return sameText(said.Keys[0], v.Text)
	case said.Is(lex.Name):
		return t.f.IsAnswer(said, v)
	}
	numbers := v.Numbers
	if n, err := strconv.ParseFloat(v.Text, 64); err == nil && len(numbers) == 0 {
		numbers = []float64{n} // a score that is written as text
	}
	// The 10 of "4 out of 10" has to be the scale's own.
	if said.IsPair() && len(numbers) == 1 && said.Numbers[0] <= said.Numbers[1] && t.f.Words.HasRoot(strconv.FormatFloat(said.Numbers[1], 'f', -1, 64)) {
		said.Numbers = said.Numbers[:1]
	}
	if len(said.Numbers) != len(numbers) || said.Sep == "to" {
		return false
	}
	for i, n := range numbers {
		ok := true
		if said.Unit != nil {
			n, ok = t.convert(n, v.Unit, said.Unit)
		}
		if !ok || !numberFits(said, i, n) {
			return false
		}
	}
	return true
}

func (t *trial) convert(n float64, from, to *terms.Unit) (float64, bool) {
	if from == nil || to == nil {
		return n, from == to || to != nil && to.Symbol == ""
	}
	var analyte *terms.Concept
	if len(t.f.Concepts) == 1 {
		analyte = t.f.Concepts[0]
	}
	return from.Convert(n, to, analyte)
}

// numberFits reports whether an amount's number at i is a fair way to give n.
func numberFits(it lex.Item, i int, n float64) bool {
	said, step := it.Numbers[i], it.Step
	off := math.Abs(n - said)
	isWithin := func(share float64) bool { return off <= share*math.Abs(n) }
	isRounded := off <= step/2+1e-9
	if it.Slack == lex.Exact {
		return isRounded && (isWithin(maxRounding) || step < 1 && isWithin(maxDecimalRounding))
	}
	for step >= 1 && step < 100 && said != 0 && math.Mod(said, 10*step) == 0 {
		step *= 10 // "about 160" is to the nearest ten
	}
	if it.Slack == lex.About {
		return isRounded && isWithin(maxSlack) || off <= step/2 && isWithin(maxRounding/2)
	}
	return off < step && isWithin(maxSlack) && (n < said) == (it.Slack == lex.Under)
}
