package prose

import (
	"regexp"
	"strings"
)

// spelledOut are the symbols that patients misread, or cannot read.
var spelledOut = map[string]string{
	"mcg": "micrograms", "mcg/L": "micrograms per liter", "mcg/dL": "micrograms per deciliter",
	"mcg/mL": "micrograms per milliliter", "mcg/g": "micrograms per gram",
	"x10^9/L": "billion per liter", "x10^12/L": "trillion per liter", "bpm": "beats per minute",
}

// SpelledOut returns a unit's symbol in words, where a patient needs that.
func SpelledOut(symbol string) (string, bool) {
	words, ok := spelledOut[symbol]
	return words, ok
}

// symbolInText matches one of those symbols, with any number before it.
var symbolInText = regexp.MustCompile(`([\d.,]*) (mcg(?:/(?:[dm]?L|g))?|x10\^(?:9|12)/L|bpm)\b`)

// LayUnits spells out those symbols wherever they stand in a text.
func LayUnits(text string) string {
	if !strings.Contains(text, " mcg") && !strings.Contains(text, " x10^") && !strings.Contains(text, " bpm") {
		return text // as nearly all is, and this is quicker than the pattern
	}
	return symbolInText.ReplaceAllStringFunc(text, func(match string) string {
		number, symbol, _ := strings.Cut(match, " ")
		if number == "1" {
			return "1 " + strings.Replace(spelledOut[symbol], "micrograms", "microgram", 1)
		}
		return number + " " + spelledOut[symbol]
	})
}
