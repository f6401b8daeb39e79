package chart

import (
	"math"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/prose"
	"github.com/smartapp/smartapp/terms"
)

const systolic, diastolic = "systolic blood pressure", "diastolic blood pressure"

// pairPressures joins a systolic and a diastolic reading from one observation,
// or else the only two taken at one moment.
func (b *builder) pairPressures(readings []*Fact) []*Fact {
	pressure := b.term(fhir.CodeableConcept{Text: "Blood pressure"}, terms.Test)
	for _, key := range []func(Entry) string{
		func(e Entry) string { return e.Source },
		func(e Entry) string { return prose.When(e.Start != "", string(e.Start+"/"+e.End)+e.Import()) },
	} {
		together := groups{}
		for _, f := range readings {
			e := f.Latest()
			if (f.Name == systolic || f.Name == diastolic) && e.Value != nil && len(e.Value.Numbers) == 1 && key(e) != "" {
				together.add(f, key(e))
			}
		}
		joined := map[*Fact]bool{}
		for _, pair := range together {
			slices.SortFunc(pair, func(a, b *Fact) int { return strings.Compare(b.Name, a.Name) })
			if len(pair) != 2 || pair[0].Name == pair[1].Name || pair[0].Latest().Value.Unit != pair[1].Latest().Value.Unit {
				continue
			}
			top, bottom := pair[0], pair[1]
			top.Term, top.Kind, top.Sources, top.labels = pressure, Vital, union(top.Sources, bottom.Sources...), union(top.labels, bottom.labels...)
			top.Entries[0].Value, top.Entries[0].Partner = pressureValue(top.Latest().Value, bottom.Latest().Value), bottom.Latest().Source
			joined[bottom] = true
		}
		readings = slices.DeleteFunc(readings, func(f *Fact) bool { return joined[f] })
	}
	return readings
}

func pressureValue(top, bottom *Value) *Value {
	v := &Value{Numbers: []float64{top.Numbers[0], bottom.Numbers[0]}, Unit: top.Unit, Preliminary: top.Preliminary || bottom.Preliminary}
	v.Text = fullNumber(rounded(v.Numbers[0])) + "/" + fullNumber(rounded(v.Numbers[1]))
	if v.Unit != nil && v.Unit.Symbol == "mmHg" {
		v.Text = fullNumber(math.Round(v.Numbers[0])) + "/" + fullNumber(math.Round(v.Numbers[1]))
	}
	if v.Unit != nil {
		v.Text = strings.TrimSpace(v.Text + " " + v.Unit.Symbol)
	}
	switch {
	case top.Flagged() || top.Flag == bottom.Flag:
		v.Flag = top.Flag
	case bottom.Flagged():
		v.Flag = bottom.Flag
	}
	return v
}
