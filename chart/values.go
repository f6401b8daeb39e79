package chart

import (
	"regexp"
	"strings"

	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/prose"
	"github.com/smartapp/smartapp/terms"
)

// Value is one reading.
type Value struct {
	// Text is the value with its comparator and unit, rounded for display, and
	// converted where that makes a series comparable.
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

// LayText is Text for a patient.
func (v *Value) LayText() string {
	return prose.Either(v.Answer != nil, v.Text, prose.LayUnits(v.Text))
}

// LayRange is Range for a patient.
func (v *Value) LayRange() string { return prose.LayUnits(v.Range) }

// Flagged reports whether the reading is marked as outside its range.
func (v *Value) Flagged() bool { return v != nil && v.Flag != "" && v.Flag != "normal" }

// Critical reports whether the laboratory marked the reading as dangerous.
func (v *Value) Critical() bool { return v != nil && strings.HasPrefix(v.Flag, "critically") }

func (v *Value) alarm() int {
	switch {
	case v.Critical():
		return 2
	case v.StandsOut():
		return 1
	}
	return 0
}

var positive = regexp.MustCompile(`(?i)^(detected|positive|reactive|present)\b`)

// StandsOut reports whether the reading is flagged, or is a test that found what it looked for.
func (v *Value) StandsOut() bool {
	return v.Flagged() || v != nil && v.Answer != nil && positive.MatchString(v.Text)
}

func measured(q fhir.Quantity) string {
	if q.Value != nil {
		q.Value = new(rounded(*q.Value))
	}
	return amountText(q)
}

func (b *builder) value(r fhir.Result, measure Term) *Value {
	v := &Value{}
	q := r.ValueQuantity
	if r.ValueInteger != nil {
		q = fhir.Quantity{Value: new(float64(*r.ValueInteger))}
	}
	answer := r.ValueCodeableConcept
	switch {
	case q.Value != nil:
		v.Text, v.Unit = measured(q), unitOf(q)
		if q.Comparator == "" && !rivalUnits(q) {
			v.Numbers = []float64{*q.Value}
		}
	case r.ValueRatio.Numerator.Value != nil && r.ValueRatio.Denominator.Value != nil:
		v.Text = measured(r.ValueRatio.Numerator) + ":" + measured(r.ValueRatio.Denominator)
	case r.ValueDateTime.Day() != "":
		v.Text = DateText(r.ValueDateTime)
	case r.ValueBoolean != nil:
		answer.Text = prose.Either(*r.ValueBoolean, "yes", "no")
	case r.ValuePeriod.Start+r.ValuePeriod.End != "":
		v.Text = DateText(r.ValuePeriod.Start) + " to " + DateText(r.ValuePeriod.End)
	case r.ValueSampledData != nil:
		v.Text = "waveform, not shown"
	case r.ValueString+r.ValueTime != "":
		answer.Text = r.ValueString + r.ValueTime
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
	v.Flag, v.Range = flag(r, q, measure)
	return v
}
