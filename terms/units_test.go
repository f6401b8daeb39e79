package terms

import (
	"math"
	"testing"
)

func TestEverySpellingFindsItsOwnUnit(t *testing.T) {
	for _, u := range Units() {
		for _, spelling := range u.Spellings {
			if UnitOf(spelling) != u {
				t.Errorf("%q is not only a spelling of %q", spelling, u.Symbol)
			}
		}
	}
	for _, spelling := range []string{"", "G/L", "mM", "MU/L", "furlong"} {
		if u := UnitOf(spelling); u != nil {
			t.Errorf("%q is taken for %q", spelling, u.Symbol)
		}
	}
}

func TestConvert(t *testing.T) {
	const refused = -1
	for _, c := range []struct {
		value             float64
		from, to, analyte string
		want              float64
	}{
		{220.5, "[lb_av]", "kg", "", 100},
		{250, "ug", "mg", "", 0.25},
		{70, "[in_i]", "cm", "", 177.8},
		{104, "[degF]", "Cel", "", 40},
		{37, "°C", "°F", "", 98.6},
		{6.7, "10*3/uL", "10*9/L", "", 6.7},
		{7, "mmol/L", "mg/dL", "glucose", 126.1},
		{1, "mg/dL", "umol/L", "creatinine", 88.4},
		{200, "mg/dL", "mmol/L", "total cholesterol", 5.172},
		{8, "mmol/L", "g/dL", "hemoglobin", 12.89},
		{140, "mEq/L", "mmol/L", "sodium", 140},
		{5, "mEq/L", "mg/dL", "calcium", 10.02},
		{7, "mmol/L", "mg/dL", "", refused},
		{7, "mmol/L", "mg/dL", "ferritin", refused},
		{7, "mmol/L", "kg", "glucose", refused},
		{1, "mg", "mL", "", refused},
		{1, "tablet", "capsule", "", refused},
	} {
		got, ok := UnitOf(c.from).Convert(c.value, UnitOf(c.to), Builtin().Exact(c.analyte, Test))
		if ok != (c.want != refused) || ok && math.Abs(got/c.want-1) > 0.001 {
			t.Errorf("%+v gives %v, %v", c, got, ok)
		}
	}
}

func TestEveryAnalyteIsAKnownTest(t *testing.T) {
	for _, analytes := range perMmol {
		for name := range analytes {
			if c := Builtin().Exact(name, Test); c == nil || c.Name != name {
				t.Errorf("no test is named %q", name)
			}
		}
	}
}
