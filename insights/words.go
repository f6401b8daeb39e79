package insights

import (
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
)

func capitalise(text string) string {
	// Names such as eGFR keep their case.
	if first, _, _ := strings.Cut(text, " "); first != strings.ToLower(first) || text == "" {
		return text
	}
	runes := []rune(text)
	runes[0] = unicode.ToUpper(runes[0])
	return string(runes)
}

func joinAnd(items []string) string {
	if len(items) < 2 {
		return strings.Join(items, "")
	}
	return strings.Join(items[:len(items)-1], ", ") + " and " + items[len(items)-1]
}

func when(condition bool, text string) string {
	if condition {
		return text
	}
	return ""
}

func counted(n int, noun string) string {
	return chart.NumberText(float64(n)) + " " + noun + when(n != 1, "s")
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

func where[T any](items []T, keep func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(items), func(item T) bool { return !keep(item) })
}

// nameOf gives an insight its subject's name, without the concepts that would let
// it pass for the subject itself.
func nameOf(f *chart.Fact) chart.Term { return chart.Term{Label: f.Label, Name: f.Name, Lay: f.Lay} }
