package summarizer

import (
	"slices"
	"strings"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/prompts"
)

func (w *rulesWriter) lay() bool { return w.Audience == prompts.Patient }

// pick chooses between the clinician's wording and the patient's.
func (w *rulesWriter) pick(clinical, lay string) string {
	if !w.lay() {
		return clinical
	}
	return w.address(lay)
}

// address turns "you" into "the patient" for a reader who is someone else.
func (w *rulesWriter) address(lay string) string {
	if w.ThirdPerson || w.Chart.Patient.Deceased {
		return thirdPerson.Replace(lay)
	}
	return lay
}

var thirdPerson = strings.NewReplacer(
	"You are", "The patient is", "You take", "The patient takes", "You also take", "The patient also takes",
	"Your record", "The record", "Your", "The patient's", "your", "the patient's",
)

func (w *rulesWriter) name(t chart.Term) string {
	if w.lay() {
		return t.Lay
	}
	return t.Name
}

func (w *rulesWriter) date(d fhir.Date) string {
	if w.lay() {
		return chart.LayDateText(d)
	}
	return chart.DateText(d)
}

// on gives a date its preposition: "on 06-Aug-2026", but "in 2026".
func (w *rulesWriter) on(d fhir.Date) string {
	if len(d.Day()) == len("2006-01-02") {
		return "on " + w.date(d)
	}
	return "in " + w.date(d)
}

// aside brackets the notes that are not empty.
func aside(notes ...string) string {
	if notes = slices.DeleteFunc(notes, func(n string) bool { return n == "" }); len(notes) == 0 {
		return ""
	}
	return " (" + strings.Join(notes, "; ") + ")"
}
