package insights

import (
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

// nameOf gives an insight its subject's name, without the concepts that would let
// it pass for the subject itself.
func nameOf(f *chart.Fact) chart.Term { return chart.Term{Label: f.Label, Name: f.Name, Lay: f.Lay} }
