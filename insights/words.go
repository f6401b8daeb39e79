package insights

import (
	"time"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/prose"
)

func counted(n int, noun string) string {
	return chart.NumberText(float64(n)) + " " + noun + prose.When(n != 1, "s")
}

// on gives a date its preposition: "on 06-Aug-2026", but "in 2026".
func on(d fhir.Date, text func(fhir.Date) string) string {
	switch {
	case d == "":
		return "with no date"
	case isDay(d):
		return "on " + text(d)
	}
	return "in " + text(d)
}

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

// nameOf gives an insight its subject's name, without the concepts that would let
// it pass for the subject itself.
func nameOf(f *chart.Fact) chart.Term { return chart.Term{Label: f.Label, Name: f.Name, Lay: f.Lay} }
