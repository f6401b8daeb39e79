package chart

import (
	"cmp"
	"strings"

	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/lists"
)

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
		return plainCode(rr.Type) != "" && plainCode(rr.Type) != "normal"
	})

	if len(normal) != 1 {
		return statedFlag(r), ""
	}
	rr := normal[0]
	return cmp.Or(statedFlag(r), flagInRange(q, rr.Range, measure)), cmp.Or(rangeText(rr.Range, measured), clean(rr.Text))
}

func flagInRange(q fhir.Quantity, r fhir.Range, measure Term) string {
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
