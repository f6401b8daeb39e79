package chart

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/terms"
)

// Value is one reading.
type Value struct {
	// Text is the value with its comparator and unit, rounded for display.
	Text string
	// Numbers holds the value as recorded: two for blood pressure, and none
	// for text, a range or a bound such as "<5".
	Numbers []float64
	// Unit is nil where there is none or it is unknown.
	Unit *terms.Unit
	// Answer is set for a coded or written value.
	Answer *Term
	// Flag is normal, high, low, abnormal, critically high, critically low or empty.
	Flag string
	// Range is the laboratory's own.
	Range       string
	Preliminary bool
}

// Flagged reports whether the reading is marked as outside its range.
func (v *Value) Flagged() bool { return v != nil && v.Flag != "" && v.Flag != "normal" }

func (b *builder) addObservations(observations []*fhir.Observation) {
	var readings []*Fact
	for _, o := range observations {
		if o.Status == enteredInError || o.Status == "cancelled" || o.Status == "registered" {
			continue
		}
		for _, f := range b.readings(o) {
			if b.admit(f, o.Code, o.ModifierExtension) {
				readings = append(readings, f)
			}
		}
	}
	same := groups{}
	for _, f := range b.pairPressures(readings) {
		same.add(f, f.sameness())
	}
	for _, f := range same.folded() {
		// An order with no result must not hide the last real one.
		if valued := slices.DeleteFunc(slices.Clone(f.Entries), func(e Entry) bool { return e.Value == nil }); len(valued) > 0 {
			f.Entries = valued
		}
		b.Facts = append(b.Facts, f)
	}
}

// readings gives one fact for the observation's own value and one for each component's.
func (b *builder) readings(o *fhir.Observation) []*Fact {
	in := func(categories ...string) bool {
		return slices.ContainsFunc(o.Category, func(c fhir.CodeableConcept) bool { return hasCode(c, categories...) })
	}
	when := cmp.Or(o.EffectiveDateTime, o.EffectiveInstant, o.EffectivePeriod.Start, o.EffectivePeriod.End, o.Issued)
	reading := func(term Term, r fhir.Result) *Fact {
		f := newFact(Result, fhir.Observations, &o.Resource, term, when, "")
		switch {
		case term.Tagged("vital"):
			f.Kind = Vital
		case in("social-history", "sdoh"), term.Name == "smoking status":
			f.Kind = Social
		}
		if v := b.value(r); v != nil {
			v.Preliminary = o.Status == "preliminary"
			f.Entries[0].Value = v
		}
		return f
	}
	whole := reading(b.named("observation", o.Code, terms.Test), o.Result)
	var parts []*Fact
	for _, c := range o.Component {
		term := b.named("component", c.Code, terms.Test)
		if len(term.Concepts) == 0 {
			// A questionnaire's answers hold addresses and the like, and no measurements.
			if in("survey", "social-history", "sdoh") {
				continue
			}
			name := whole.Name + ": " + term.Name
			term = Term{Label: whole.Label + ": " + term.Label, Name: name, Lay: name}
		}
		if part := reading(term, c); part.Latest().Value != nil {
			parts = append(parts, part)
		}
	}
	if whole.Latest().Value == nil && len(parts) > 0 {
		return parts
	}
	return append(parts, whole)
}

// pairPressures joins a systolic and a diastolic reading from one observation,
// or else the only two taken at one moment.
func (b *builder) pairPressures(readings []*Fact) []*Fact {
	const systolic, diastolic = "systolic blood pressure", "diastolic blood pressure"
	pressure := b.term(fhir.CodeableConcept{Text: "Blood pressure"}, terms.Test)
	for _, keyOf := range []func(Entry) string{
		func(e Entry) string { return e.Source },
		func(e Entry) string { return string(e.Start) },
	} {
		together := groups{}
		for _, f := range readings {
			e := f.Latest()
			if (f.Name == systolic || f.Name == diastolic) && e.Value != nil && len(e.Value.Numbers) == 1 && keyOf(e) != "" {
				together.add(f, keyOf(e))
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
			top.Entries[0].Value = pressureValue(top.Latest().Value, bottom.Latest().Value)
			joined[bottom] = true
		}
		readings = slices.DeleteFunc(readings, func(f *Fact) bool { return joined[f] })
	}
	return readings
}

func pressureValue(top, bottom *Value) *Value {
	v := &Value{Numbers: []float64{top.Numbers[0], bottom.Numbers[0]}, Unit: top.Unit, Preliminary: top.Preliminary || bottom.Preliminary}
	v.Text = exact(rounded(v.Numbers[0])) + "/" + exact(rounded(v.Numbers[1]))
	if v.Unit != nil && v.Unit.Symbol == "mmHg" {
		v.Text = exact(math.Round(v.Numbers[0])) + "/" + exact(math.Round(v.Numbers[1]))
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

func measured(q fhir.Quantity) string {
	if q.Value != nil {
		q.Value = new(rounded(*q.Value))
	}
	return amountText(q)
}

func (b *builder) value(r fhir.Result) *Value {
	v := &Value{}
	q := r.ValueQuantity
	if r.ValueInteger != nil {
		q = fhir.Quantity{Value: new(float64(*r.ValueInteger))}
	}
	answer := r.ValueCodeableConcept
	switch {
	case q.Value != nil:
		v.Text, v.Unit = measured(q), unitOf(q)
		if q.Comparator == "" {
			v.Numbers = []float64{*q.Value}
		}
	case r.ValueRatio.Numerator.Value != nil && r.ValueRatio.Denominator.Value != nil:
		v.Text = measured(r.ValueRatio.Numerator) + ":" + measured(r.ValueRatio.Denominator)
	case r.ValueDateTime.Day() != "":
		v.Text = DateText(r.ValueDateTime)
	case r.ValueBoolean != nil:
		answer.Text = strconv.FormatBool(*r.ValueBoolean)
	case r.ValueString != "":
		answer.Text = r.ValueString
	default:
		v.Text = rangeText(r.ValueRange, measured)
	}
	if v.Text == "" {
		term := b.term(answer, terms.Condition)
		if codes := codeNames(answer.Coding...); term.Name == "" && len(codes) > 0 {
			term = unnamed("answer", answer)
		}
		if term.Name == "" {
			return nil
		}
		v.Answer, v.Text = &term, term.Label
	}
	v.Flag, v.Range = flag(r, q)
	return v
}

var flags = map[string]string{
	"N": "normal", "H": "high", "HU": "high", "HH": "critically high", ">": "high",
	"L": "low", "LU": "low", "LL": "critically low", "<": "low", "A": "abnormal", "AA": "abnormal",
}

// flag takes the laboratory's own mark, else holds the value against its one normal range.
func flag(r fhir.Result, q fhir.Quantity) (mark, normalRange string) {
	normal := slices.DeleteFunc(slices.Clone(r.ReferenceRange), func(rr fhir.ReferenceRange) bool {
		return code(rr.Type) != "" && code(rr.Type) != "normal"
	})
	if len(normal) == 1 {
		rr := normal[0]
		normalRange = cmp.Or(rangeText(rr.Range, measured), clean(rr.Text))
		sameUnit := func(bound fhir.Quantity) bool {
			return bound.Value == nil || unitOf(bound) == unitOf(q) && (unitOf(q) != nil || bound.Unit == q.Unit) || bound.Unit+bound.Code == ""
		}
		switch low, high := rr.Low.Value, rr.High.Value; {
		case q.Value == nil, q.Comparator != "", low == nil && high == nil, !sameUnit(rr.Low), !sameUnit(rr.High):
		case low != nil && *q.Value < *low:
			mark = "low"
		case high != nil && *q.Value > *high:
			mark = "high"
		default:
			mark = "normal"
		}
	}
	for _, interpretation := range r.Interpretation {
		for _, c := range interpretation.Coding {
			if stated, ok := flags[c.Code]; ok {
				return stated, normalRange
			}
		}
	}
	return mark, normalRange
}
