package chart

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/smartapp/smartapp/fhir"
)

// kindOrder gives the kinds in the chart's order, each with the letter of its ids.
var kindOrder = []struct {
	kind   Kind
	letter string
}{
	{Person, "P"}, {Warning, "W"}, {Allergy, "A"}, {NoneKnown, "N"}, {NotRecorded, "N"}, {Condition, "C"}, {Medicine, "M"},
	{Vital, "V"}, {Result, "L"}, {Report, "R"}, {Procedure, "X"}, {Immunization, "I"}, {Encounter, "E"}, {Social, "S"},
	{AllergyConflict, "D"}, {Interaction, "D"}, {DoseConflict, "D"}, {RepeatedIngredient, "D"}, {Trend, "T"}, {Supply, "F"},
	{CareGap, "G"}, {CareGapNote, "G"}, {Unchecked, "Q"}, {Duplicate, "U"},
}

func position(kind Kind) int {
	for i, k := range kindOrder {
		if k.kind == kind {
			return i
		}
	}
	panic("chart: no position for kind " + kind)
}

func (c *Chart) number() {
	counts := map[string]int{}
	for _, f := range c.Facts {
		letter := kindOrder[position(f.Kind)].letter
		counts[letter]++
		f.ID = letter + strconv.Itoa(counts[letter])
	}
}

func compareFacts(a, b *Fact) int {
	if order := cmp.Or(position(a.Kind)-position(b.Kind), rank(a)-rank(b)); order != 0 {
		return order
	}
	startA, startB := a.Latest().Start, b.Latest().Start
	order := startB.Day().Time().Compare(startA.Day().Time())
	if a.Kind == Medicine {
		order = cmp.Or(startB.Time().Compare(startA.Time()), compareEnds(a.Latest().End, b.Latest().End))
	}
	if order != 0 {
		return order
	}
	return cmp.Or(strings.Compare(strings.ToLower(a.Label), strings.ToLower(b.Label)),
		strings.Compare(a.Text, b.Text), slices.Compare(a.Sources, b.Sources), slices.Compare(a.labels, b.labels))
}

// compareEnds puts the later end first, and no end before any.
func compareEnds(a, b fhir.Date) int {
	if a == "" || b == "" {
		return cmp.Compare(a, b)
	}
	return b.Time().Compare(a.Time())
}

// rank orders facts of one kind by how much they matter.
func rank(f *Fact) int {
	switch {
	case f.Kind == Medicine && f.Current():
		return 0
	case !f.Current():
		return 4
	case f.Kind == Condition && f.Tagged("major"), f.Kind == Allergy && f.Allergen.HighCriticality:
		return 0
	case f.Kind == Allergy && f.Allergen.Drug:
		return 1
	case f.Kind == Condition && f.Tagged("minor"):
		return 3
	}
	return 2
}
