package chart

import (
	"cmp"
	"math"
	"strconv"
	"strings"

	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/terms"
)

// DateText writes a date for a clinician, at its own precision: 06-Aug-2026.
func DateText(d fhir.Date) string { return dateText(d, "Jan-2006", "02-Jan-2006") }

// LayDateText writes a date for a patient, at its own precision: August 6, 2026.
func LayDateText(d fhir.Date) string { return dateText(d, "January 2006", "January 2, 2006") }

func dateText(d fhir.Date, monthLayout, dayLayout string) string {
	switch d = d.Day(); len(d) {
	case 0:
		return "date unknown"
	case len("2006"):
		return string(d)
	case len("2006-01"):
		return d.Time().Format(monthLayout)
	}
	return d.Time().Format(dayLayout)
}

// fullNumber writes a number in full, with a leading zero, no trailing ones and
// commas between thousands.
func fullNumber(n float64) string {
	whole, fraction, _ := strings.Cut(strconv.FormatFloat(n, 'f', -1, 64), ".")
	for i := len(whole) - 3; i > 0 && whole[i-1] != '-'; i -= 3 {
		whole = whole[:i] + "," + whole[i:]
	}
	return strings.TrimSuffix(whole+"."+fraction, ".")
}

// rounded drops the digits of a measurement that no instrument gives.
func rounded(n float64) float64 {
	size := math.Abs(n)
	decimals := 0
	switch {
	case size == 0 || size >= 1000:
	case size >= 10:
		decimals = 1
	case size >= 1.1:
		decimals = 2
	case size >= 1:
		decimals = 3 // specific gravity lives here
	default:
		decimals = 2 - int(math.Floor(math.Log10(size)))
	}
	n, _ = strconv.ParseFloat(strconv.FormatFloat(n, 'f', decimals, 64), 64)
	return n
}

func isCount(u *terms.Unit) bool { return strings.HasPrefix(u.Dimension, "count") }

// rivalUnits reports whether a quantity's text and code are different sizes of one thing.
func rivalUnits(q fhir.Quantity) bool {
	if q.Unit == q.Code {
		return false
	}
	written, coded := terms.UnitOf(q.Unit), terms.UnitOf(q.Code)
	return written != nil && coded != nil && written.Dimension == coded.Dimension && !amount{1, written}.equals(amount{1, coded})
}

// unitOf trusts the UCUM code, then the unit's text, and neither where they
// disagree. The code "1" says nothing.
func unitOf(q fhir.Quantity) *terms.Unit {
	if rivalUnits(q) {
		return nil
	}
	if u := terms.UnitOf(q.Code); u != nil && (u.Symbol != "" || q.Unit == "") {
		return u
	}
	return terms.UnitOf(q.Unit)
}

var ucumMarks = strings.NewReplacer("{", "", "}", "", "[", "", "]", "", "_", " ", "#", "")

var comparatorSigns = map[string]string{"<=": "≤", ">=": "≥"}

// amountText writes a quantity in full, with its comparator and a readable unit.
func amountText(q fhir.Quantity) string {
	if q.Value == nil {
		return ""
	}
	var unit string
	if u := unitOf(q); u != nil {
		if unit = u.Symbol; *q.Value > 1 {
			unit = u.Plural
		}
	} else if rivalUnits(q) {
		unit = terms.UnitOf(q.Unit).Symbol + " (but coded as " + terms.UnitOf(q.Code).Symbol + ")"
	} else {
		unit = clean(ucumMarks.Replace(cmp.Or(q.Unit, q.Code)))
		if per, ok := periodUnits[strings.TrimPrefix(unit, "/")]; ok && unit[0] == '/' {
			unit = "per " + per
		}
	}
	if unit != "" && unit != "%" {
		unit = " " + unit
	}
	comparator := cmp.Or(comparatorSigns[q.Comparator], clean(q.Comparator))
	return comparator + fullNumber(*q.Value) + unit
}

// NumberText writes a measurement without the digits that no instrument gives.
func NumberText(n float64) string { return fullNumber(rounded(n)) }

// rangeText writes "1 to 2 tablets", or just the bound that is there.
func rangeText(r fhir.Range, text func(fhir.Quantity) string) string {
	switch {
	case r.Low.Value == nil && r.High.Value == nil:
		return ""
	case r.Low.Value == nil:
		return "up to " + text(r.High)
	case r.High.Value == nil:
		return "at least " + text(r.Low)
	case r.Low.Unit == r.High.Unit && r.Low.Code == r.High.Code:
		return fullNumber(*r.Low.Value) + " to " + text(r.High)
	}
	return text(r.Low) + " to " + text(r.High)
}
