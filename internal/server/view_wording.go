package server

import (
	"cmp"
	"fmt"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/launch"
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
	if first, _, _ := strings.Cut(text, " "); first != strings.ToLower(first) || text == "" {
		return text
	}
	r, size := utf8.DecodeRuneInString(text)
	return string(unicode.ToUpper(r)) + text[size:]
}

// tag is a word or two with one of the style sheet's tones.
type tag struct{ Text, Tone string }

const (
	good    = "good"
	caution = "caution"
	danger  = "danger"
)

// identityView is the banner that says whose record it is.
type identityView struct {
	wording
	Name, Born, Age, Gender, RecordNumber string
	// Death is set for a patient who has died.
	Death string
	// Compact is true where the EHR already shows who the patient is.
	Compact bool
	// Styled is true where the EHR has a style of its own.
	Styled bool
}

func newIdentityView(p chart.Patient, l *launch.Launch) identityView {
	w := wording{Lay: l.Role != launch.Clinician}
	v := identityView{
		wording: w, Name: cmp.Or(p.Name, "Name not recorded"), Born: "Birth date not recorded", Gender: sentenceCase(cmp.Or(p.Gender, "gender not recorded")),
		RecordNumber: p.RecordNumber, Compact: !l.NeedPatientBanner, Styled: l.StyleURL != "",
	}
	if p.BirthDate != "" {
		v.Born = "Born " + w.date(p.BirthDate)
	}
	if !w.Lay && p.Family != "" && p.Given != "" {
		v.Name = strings.ToUpper(p.Family) + ", " + p.Given
	}
	if p.Age != nil {
		v.Age = fmt.Sprintf("%d %s", p.Age.Count, map[string]string{"year": "y", "month": "mo", "day": "d"}[p.Age.Unit])
	}
	if p.Deceased {
		v.Death = "Deceased"
		if p.DeathDate != "" {
			v.Death += ", " + w.date(p.DeathDate)
		}
		if v.Age != "" {
			v.Age += " at death"
		}
	}
	return v
}
