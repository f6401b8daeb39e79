package chart

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/lists"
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
	return prose.Either(v.Answer != nil, v.Text, layUnits(v.Text))
}

// LayRange is Range for a patient.
func (v *Value) LayRange() string { return layUnits(v.Range) }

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

var flags = map[string]string{
	"N": "normal", "H": "high", "HU": "high", "HH": "critically high", ">": "high",
	"L": "low", "LU": "low", "LL": "critically low", "<": "low", "A": "abnormal", "AA": "abnormal",
}

// statedFlag is the laboratory's own mark, as a code or in words.
func statedFlag(r fhir.Result) string {
	for _, interpretation := range r.Interpretation {
		for _, c := range interpretation.Coding {
			if stated, ok := flags[c.Code]; ok {
				return stated
			}
		}
		text := label(interpretation)
		for code, stated := range flags {
			if text == code || strings.EqualFold(text, stated) {
				return stated
			}
		}
	}
	return ""
}

// flag takes the laboratory's own mark, else holds the value against its one normal range.
func flag(r fhir.Result, q fhir.Quantity, measure Term) (mark, normalRange string) {
	normal := lists.Without(r.ReferenceRange, func(rr fhir.ReferenceRange) bool {
		return code(rr.Type) != "" && code(rr.Type) != "normal"
	})

	if len(normal) != 1 {
		return statedFlag(r), ""
	}
	rr := normal[0]
	return cmp.Or(statedFlag(r), against(q, rr.Range, measure)), cmp.Or(rangeText(rr.Range, measured), clean(rr.Text))
}

func against(q fhir.Quantity, r fhir.Range, measure Term) string {
	if q.Value == nil || q.Comparator != "" || rivalUnits(q) || r.Low.Value == nil && r.High.Value == nil {
		return ""
	}
	low, lowFits := compareTo(q, r.Low, measure)
	high, highFits := compareTo(q, r.High, measure)
	switch {
	case !lowFits || !highFits:
		return ""
	case low < 0:
		return "low"
	case high > 0:
		return "high"
	}
	return "normal"
}

// compareTo holds a value against a bound, if their units allow. A missing bound is met.
func compareTo(q, bound fhir.Quantity, measure Term) (order int, ok bool) {
	from, to := unitOf(q), unitOf(bound)
	switch {
	case bound.Value == nil:
		return 0, true
	case bound.Unit+bound.Code == "", from == to && (from != nil || cmp.Or(bound.Unit, bound.Code) == cmp.Or(q.Unit, q.Code)):
		return cmp.Compare(*q.Value, *bound.Value), true
	case from == nil || to == nil:
		return 0, false
	}
	n, ok := from.Convert(*q.Value, to, measure.exact)
	return cmp.Compare(rounded(n), *bound.Value), ok
}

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
var unreadable = []string{"g", "oz", "m", "mm"}

// showInOneUnit words a series in the unit of its latest reading, so that 170 lb
// after 77 kg does not read as a gain. The numbers stay as they were recorded.
func (f *Fact) showInOneUnit() {
	latest := f.Latest().Value
	if latest == nil || latest.Unit == nil {
		return
	}
	unit := latest.Unit
	if f.Kind == Vital && slices.Contains(unreadable, unit.Symbol) {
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
