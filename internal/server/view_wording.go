package server

import (
	"strings"
	"time"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/prose"
)

// wording is the clinician's or the patient's way to put things.
type wording struct{ Lay bool }

func (w wording) pick(clinical, lay string) string {
	if w.Lay {
		return lay
	}
	return clinical
}

func (w wording) date(d fhir.Date) string { return w.pick(chart.DateText(d), chart.LayDateText(d)) }

func (w wording) day(t time.Time) string { return w.date(fhir.Date(t.Local().Format(time.DateOnly))) }

func (w wording) clock(t time.Time) string {
	return w.day(t) + t.Local().Format(w.pick(", 15:04 MST", " at 3:04 PM MST"))
}

// sentenceCase starts a line with a capital. Names such as eGFR keep their case.
func sentenceCase(text string) string {
	if first, _, _ := strings.Cut(text, " "); first != strings.ToLower(first) {
		return text
	}
	return prose.Capitalise(text)
}

// tag is a word or two with one of the style sheet's tones.
type tag struct{ Text, Tone string }

const (
	good    = "good"
	caution = "caution"
	danger  = "danger"
)
