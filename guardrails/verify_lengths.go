package guardrails

import (
	"math"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
)

// checkLength holds "for 7 days" against the times that the entries span.
func (t *trial) checkLength(said item) {
	var spans []float64
	between := func(from, to fhir.Date) {
		if len(from.Day()) == inDays && len(to.Day()) == inDays || said.step >= periodHours["year"] && from != "" && to != "" {
			spans = append(spans, to.Time().Sub(from.Time()).Hours())
		}
	}
	entries := t.entries()
	for _, e := range entries {
		between(e.Start, e.End)
		if e.End == "" && t.f.Kind == chart.Condition && t.f.State == chart.Active && !t.chart.Patient.Deceased {
			between(e.Start, t.chart.AsOf)
		}
	}
	if all := slices.DeleteFunc(slices.Clone(t.f.Entries), func(e chart.Entry) bool { return !t.inStatedTime(e) }); t.f.isReading() || strings.HasSuffix(said.text, "apart") {
		if t.f.isReading() {
			all = entries
		}
		if len(all) > 1 {
			between(all[len(all)-1].Start, all[0].Start)
		}
	}
	if d := t.f.dosage; d != nil && len(d.course) > 0 {
		spans = d.course[0].numbers
		said.step = 0 // a course is exact, as a dose is
	}
	if !slices.ContainsFunc(spans, said.fitsLength) {
		t.fail("date", said, "the record does not bear out “%s” for %s", said.text, t.f.Name)
	}
}

func (it item) fitsLength(hours float64) bool {
	said := it.numbers[0]
	switch it.slack {
	case under:
		return hours <= said && hours > said/4
	case over:
		return hours >= said-it.step/4 && hours < said+it.step
	}
	return math.Abs(hours-said) <= it.step/2
}

// inStatedTime is true of every entry where no date is stated.
func (t *trial) inStatedTime(e chart.Entry) bool {
	dates := only(t.items, isDate)
	return len(dates) == 0 || slices.ContainsFunc(dates, func(d item) bool { return d.when.holds(e.Start) })
}
