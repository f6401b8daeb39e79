package insights

import (
	"time"

	"github.com/smartapp/smartapp/fhir"
)

func isDay(d fhir.Date) bool { return len(d.Day()) == len(time.DateOnly) }

// dayNumber counts calendar days. A partial date counts as its last day.
func dayNumber(d fhir.Date) int {
	t := d.Day().Time()
	switch len(d.Day()) {
	case len("2006"):
		t = t.AddDate(1, 0, -1)
	case len("2006-01"):
		t = t.AddDate(0, 1, -1)
	}
	return int(t.Unix() / secondsPerDay)
}

const secondsPerDay = 24 * 60 * 60

func dateOf(day int) fhir.Date {
	return fhir.Date(time.Unix(int64(day)*secondsPerDay, 0).UTC().Format(time.DateOnly))
}
