package terms

import (
	"slices"
	"strconv"
	"strings"
	"sync"
)

// Unit is a unit of measure or of dose. It must not be changed.
type Unit struct {
	// Symbol is the safe way to write it, and Plural the form for more than one.
	// Both are empty for a bare score or ratio.
	Symbol, Plural string
	// Dimension is shared by units that convert into each other.
	Dimension string
	// Spellings are all the ways to write it.
	Spellings []string

	factor, offset float64
}

var units = sync.OnceValues(func() ([]*Unit, map[string]*Unit) {
	var all []*Unit
	bySpelling := map[string]*Unit{}
	for _, row := range table("units", 5) {
		u := &Unit{Dimension: row[2], factor: 1}
		u.Symbol, u.Plural, _ = strings.Cut(row[0], ";")
		u.Spellings = list(row[0] + ";" + row[1])
		if u.Plural == "" {
			u.Plural = u.Symbol
		}
		if u.Dimension == "" {
			u.Dimension = u.Symbol
		}
		if row[3] != "" {
			u.factor = number(row[3])
		}
		if row[4] != "" {
			u.offset = number(row[4])
		}
		for _, s := range u.Spellings {
			bySpelling[unitKey(s)] = u
		}
		all = append(all, u)
	}
	return all, bySpelling
})

func number(field string) float64 {
	n, err := strconv.ParseFloat(field, 64)
	if err != nil {
		panic(err)
	}
	return n
}

func unitKey(spelling string) string {
	var key strings.Builder
	for _, t := range Split(spelling) {
		key.WriteString(t.Key)
	}
	return key.String()
}

// Units lists every known unit.
func Units() []*Unit {
	all, _ := units()
	return slices.Clone(all)
}

// UnitOf returns the unit with this spelling or UCUM code, or nil.
func UnitOf(spelling string) *Unit {
	if spelling == "G/L" || spelling == "G/l" {
		return nil // grams to some laboratories, a billion cells to others
	}
	_, bySpelling := units()
	return bySpelling[unitKey(spelling)]
}

// mgPerDLPerMmol is the mg/dL in one mmol/L, which follows from the molar mass.
var mgPerDLPerMmol = map[string]float64{
	"glucose": 18.016, "fasting glucose": 18.016, "creatinine": 11.312, "triglycerides": 88.57,
	"total cholesterol": 38.67, "LDL cholesterol": 38.67, "HDL cholesterol": 38.67,
}

// Convert expresses a value of u in another unit. Going between mass and molar
// concentration takes the analyte, which may otherwise be nil.
func (u *Unit) Convert(value float64, to *Unit, analyte *Concept) (float64, bool) {
	base := (value + u.offset) * u.factor
	if u.Dimension != to.Dimension {
		if analyte == nil {
			return 0, false
		}
		ratio, known := mgPerDLPerMmol[analyte.Name]
		switch {
		case known && u.Dimension == "molar" && to.Dimension == "concentration":
			base *= ratio
		case known && u.Dimension == "concentration" && to.Dimension == "molar":
			base /= ratio
		default:
			return 0, false
		}
	}
	return base/to.factor - to.offset, true
}
