package terms

import (
	"slices"
	"strings"
	"sync"

	"github.com/smartapp/smartapp/internal/prose"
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
		// A patient's summary is checked too, so its spelling has to be known.
		if words, ok := prose.SpelledOut(u.Symbol); ok && !slices.Contains(u.Spellings, words) {
			u.Spellings = append(u.Spellings, words)
		}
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

// otherByCase are spellings whose capitals may make them another unit: G/L is a
// billion cells to some laboratories, mM is millimolar and MU is a million units.
var otherByCase = []string{"G/L", "G/l", "M", "mM", "MU/L", "MU/l"}

// UnitOf returns the unit with this spelling or UCUM code, or nil.
func UnitOf(spelling string) *Unit {
	if slices.Contains(otherByCase, spelling) {
		return nil
	}
	if u, listed := unitsAsListed()[spelling]; listed {
		return u
	}
	_, bySpelling := units()
	return bySpelling[unitKey(spelling)]
}

// unitsAsListed saves working out the key of a spelling that is in the table, as most are.
var unitsAsListed = sync.OnceValue(func() map[string]*Unit {
	all, bySpelling := units()
	listed := map[string]*Unit{}
	for _, u := range all {
		for _, s := range u.Spellings {
			listed[s] = bySpelling[unitKey(s)]
		}
	}
	return listed
})

// perMmol is what one mmol/L of an analyte is in another dimension: in mg/dL by
// its molar mass, or in mEq/L by its charge.
var perMmol = map[string]map[string]float64{
	"concentration": {
		"glucose": 18.016, "fasting glucose": 18.016, "creatinine": 11.312, "BUN": 2.801, "uric acid": 16.811,
		"total cholesterol": 38.67, "LDL cholesterol": 38.67, "HDL cholesterol": 38.67, "non-HDL cholesterol": 38.67, "triglycerides": 88.57,
		"calcium": 4.008, "magnesium": 2.431, "phosphate": 3.097, "total bilirubin": 58.47, "hemoglobin": 1611,
	},
	"mEq/L": {"sodium": 1, "potassium": 1, "chloride": 1, "bicarbonate": 1, "calcium": 2, "magnesium": 2},
}

// Convert expresses a value of u in another unit. Going to or from a molar
// concentration takes the analyte, which may otherwise be nil.
func (u *Unit) Convert(value float64, to *Unit, analyte *Concept) (float64, bool) {
	base := (value + u.offset) * u.factor
	if u.Dimension != to.Dimension {
		from, into := u.perMmolOf(analyte), to.perMmolOf(analyte)
		if from == 0 || into == 0 {
			return 0, false
		}
		base = base / from * into
	}
	return base/to.factor - to.offset, true
}

// perMmolOf is zero where the analyte has no known measure in the unit's dimension.
func (u *Unit) perMmolOf(analyte *Concept) float64 {
	switch {
	case analyte == nil:
		return 0
	case u.Dimension == "molar":
		return 1
	}
	return perMmol[u.Dimension][analyte.Name]
}
