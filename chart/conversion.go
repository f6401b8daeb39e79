package chart

import (
	"slices"

	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/prose"
	"github.com/smartapp/smartapp/terms"
)

// in writes a single number in another unit, if it converts.
func (v *Value) in(unit *terms.Unit, measure Term) (string, bool) {
	if v == nil || len(v.Numbers) != 1 || v.Unit == nil || unit == nil {
		return "", false
	}
	n, ok := v.Unit.Convert(v.Numbers[0], unit, measure.exact)
	return measured(fhir.Quantity{Value: &n, Unit: unit.Symbol}), ok
}

// standardUnit is the unit in which readings of a measure compare, or nil.
func standardUnit(f *Fact, v *Value) *terms.Unit {
	if v == nil || v.Unit == nil {
		return nil
	}
	if f.Kind == Vital {
		return terms.UnitOf(map[string]string{"mass": "kg", "length": "cm", "temperature": "°C"}[v.Unit.Dimension])
	}
	mass, molar := terms.UnitOf("mg/dL"), terms.UnitOf("mmol/L")
	if f.Name == "hemoglobin" {
		mass = terms.UnitOf("g/dL")
	}
	if _, known := molar.Convert(1, mass, f.exact); known {
		return mass
	}
	return nil
}

// standard is the latest reading in its standard unit, or empty.
func (f *Fact) standard() string {
	v := f.Latest().Value
	text, ok := v.in(standardUnit(f, v), f.Term)
	return prose.When(ok, text)
}

// unreadable are the units in which nobody quotes a vital sign.
var awkwardUnits = []string{"g", "oz", "m", "mm"}

// showInOneUnit words a series in the unit of its latest reading, so that 170 lb
// after 77 kg does not read as a gain. The numbers stay as they were recorded.
func (f *Fact) showInOneUnit() {
	latest := f.Latest().Value
	if latest == nil || latest.Unit == nil {
		return
	}
	unit := latest.Unit
	if f.Kind == Vital && slices.Contains(awkwardUnits, unit.Symbol) {
		unit = standardUnit(f, latest)
	}
	for _, e := range f.Entries {
		if e.Value.Unit == unit {
			continue
		}
		if text, ok := e.Value.in(unit, f.Term); ok {
			e.Value.Text = text
		}
	}
}
