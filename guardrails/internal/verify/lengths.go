package verify

import (
	"math"
	"slices"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/guardrails/internal/lex"
)

// checkLength holds "for 7 days" against a course, or else the times that the entries span.
func (t *trial) checkLength(said lex.Item) {
	spans := t.spans(said)
	if d := t.f.Dosage; d != nil && len(d.Course) > 0 {
		spans, said.Step = d.Course[0].Numbers, 0 // a course is exact, as a dose is
	}
	if !slices.ContainsFunc(spans, func(hours float64) bool { return lengthFits(said, hours) }) {
		t.fail("date", said, "the record does not bear out “%s” for %s", said.Text, t.f.Name)
	}
}

// spans are the lengths, in hours, that the dates are precise enough to give.
func (t *trial) spans(said lex.Item) (spans []float64) {
	between := func(from, to fhir.Date) {
		areDays := len(from.Day()) == lex.InDays && len(to.Day()) == lex.InDays
		if areDays || said.Step >= lex.HoursInYear && from != "" && to != "" {
			spans = append(spans, to.Time().Sub(from.Time()).Hours())
		}
	}
	for _, e := range t.entries() {
		between(e.Start, e.End)
		if e.End == "" && t.f.Kind == chart.Condition && t.f.State == chart.Active && !t.Chart.Patient.Deceased {
			between(e.Start, t.Chart.AsOf)
		}
	}
	if series := t.entries(); t.f.IsReading() && len(series) > 1 {
		between(series[len(series)-1].Start, series[0].Start)
	}
	return spans
}

func lengthFits(it lex.Item, hours float64) bool {
	said := it.Numbers[0]
	switch it.Slack {
	case lex.Under:
		return hours <= said && hours > said/4
	case lex.Over:
		return hours >= said-it.Step/4 && hours < said+it.Step
	}
	return math.Abs(hours-said) <= it.Step/2
}
