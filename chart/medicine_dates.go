package chart

import (
	"cmp"
	"slices"

	"github.com/smartapp/smartapp/fhir"
)

func medicineDates(m *fhir.MedicationUse, dosages []fhir.Dosage) (start, end fhir.Date, ordered bool) {
	period, ok := periodOfUse(m)
	if !ok {
		period = m.EffectivePeriod
	}
	start, end = valid(cmp.Or(period.Start, m.EffectiveDateTime)), cmp.Or(valid(period.End), endByDuration(period))
	if start == "" && m.AuthoredOn != "" {
		start, ordered = m.AuthoredOn, true
	}
	if last := lastDose(dosages); end == "" || last.Before(end) {
		end = last
	}
	return start, end, ordered
}

func hasUnreadableEnd(m *fhir.MedicationUse, dosages []fhir.Dosage) bool {
	period, _ := periodOfUse(m)
	ends := []fhir.Date{period.End, m.EffectivePeriod.End}
	for _, d := range dosages {
		ends = append(ends, d.Timing.Repeat.BoundsPeriod.End)
	}
	return slices.ContainsFunc(ends, func(end fhir.Date) bool { return end != valid(end) })
}

// firstDose is the later of a medicine's start and its earliest step's.
func firstDose(start fhir.Date, dosages []fhir.Dosage) fhir.Date {
	var first fhir.Date
	for _, d := range dosages {
		from := valid(d.Timing.Repeat.BoundsPeriod.Start)
		if from == "" {
			return start
		}
		if first == "" || from.Before(first) {
			first = from
		}
	}
	if start == "" || start.Before(first) {
		return first
	}
	return start
}

// lastDose is the end of the last step, if every step has an end.
func lastDose(dosages []fhir.Dosage) fhir.Date {
	var last fhir.Date
	for _, d := range dosages {
		until := valid(d.Timing.Repeat.BoundsPeriod.End)
		if until == "" {
			return ""
		}
		if last == "" || last.Before(until) {
			last = until
		}
	}
	return last
}
