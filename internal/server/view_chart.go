package server

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/launch"
)

// shownItems is how many items a list shows before its expander.
const shownItems = 5

// wording is the clinician's or the patient's way to put things.
type wording struct{ Lay bool }

func (w wording) pick(clinical, lay string) string {
	if w.Lay {
		return lay
	}
	return clinical
}

func (w wording) date(d fhir.Date) string { return w.pick(chart.DateText(d), chart.LayDateText(d)) }

func (w wording) clock(t time.Time) string {
	return w.date(fhir.Date(t.Format(time.DateOnly))) + t.Format(", 15:04 MST")
}

type chartView struct {
	Version string
	wording
	Name, Born, Age, Gender, RecordNumber string
	// Death is set for a patient who has died.
	Death string
	// Compact is true where the EHR already shows who the patient is.
	Compact bool
	// Styled is true where the EHR has a style of its own.
	Styled   bool
	Warnings []string
	// Note is what every restricted view says, and Read is when the record was pulled.
	Note, Read        string
	Allergies, Alerts listView
	// Summary is nil where the page has to ask for it.
	Summary *summaryView
	Lists   []listView
}

type listView struct {
	ID, Title string
	// Note says why the list is empty, or that it may be incomplete. Alarm marks the latter.
	Note        string
	Alarm       bool
	Shown, More []factView
	// Folded lists are history, and start closed.
	Folded bool
}

func (l listView) Count() int { return len(l.Shown) + len(l.More) }

// MoreFlagged counts the readings behind the expander that are out of range.
func (l listView) MoreFlagged() int {
	return len(slices.DeleteFunc(slices.Clone(l.More), func(f factView) bool { return f.Flag == "" }))
}

func newChartView(ch userChart, l *launch.Launch) *chartView {
	p, w := ch.Patient, wording{Lay: l.Role != launch.Clinician}
	v := &chartView{
		wording: w, Name: cmp.Or(p.Name, "Name not recorded"), Born: "Birth date not recorded", Gender: cmp.Or(p.Gender, "gender not recorded"),
		RecordNumber: p.RecordNumber, Compact: !l.NeedPatientBanner, Styled: l.StyleURL != "", Note: ch.note, Read: w.clock(time.Now()),
		Warnings: slices.DeleteFunc(ch.Warnings(), func(warning string) bool { return warning == ch.note }),
	}
	if p.BirthDate != "" {
		v.Born = "Born " + w.date(p.BirthDate)
	}
	if !w.Lay && p.Family != "" && p.Given != "" {
		v.Name = strings.ToUpper(p.Family) + ", " + p.Given
	}
	if p.Age != nil {
		v.Age = fmt.Sprintf("%d %s", p.Age.Count, p.Age.Unit[:1])
		if p.Age.Unit == "month" {
			v.Age += "o"
		}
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

	current, past, all := (*chart.Fact).Current, func(f *chart.Fact) bool { return !f.Current() }, func(*chart.Fact) bool { return true }
	list := func(id, title string, section fhir.Section, kind chart.Kind, keep func(*chart.Fact) bool) listView {
		view := listView{ID: id, Title: title}
		for _, f := range ch.Of(kind) {
			if keep(f) {
				view.Shown = append(view.Shown, newFactView(f, w))
			}
		}
		view.explain(ch, section)
		// Allergies and current medicines are never hidden behind an expander.
		if len(view.Shown) > shownItems+1 && id != "allergies" && id != "medicines" {
			view.Shown, view.More = view.Shown[:shownItems], view.Shown[shownItems:]
		}
		return view
	}
	medicines := "Current medicines"
	if p.Deceased {
		medicines = "Orders open at death"
	}
	v.Allergies = list("allergies", "Allergies", fhir.Allergies, chart.Allergy, current)
	v.Lists = []listView{
		list("problems", w.pick("Problems", "Health problems"), fhir.Conditions, chart.Condition, current),
		list("medicines", medicines, fhir.Medicines, chart.Medicine, current),
		list("vitals", "Vital signs", fhir.Observations, chart.Vital, all),
		list("results", w.pick("Results", "Test results"), fhir.Observations, chart.Result, all),
	}
	alerts, findings := insightLists(ch, w)
	v.Alerts, v.Lists = alerts, append(v.Lists, findings...)
	for _, history := range []listView{
		list("past-medicines", "Past and other medicines", fhir.Medicines, chart.Medicine, past),
		list("past-problems", "Past problems", fhir.Conditions, chart.Condition, past),
		list("past-allergies", "Past allergies", fhir.Allergies, chart.Allergy, past),
		list("reports", "Reports", fhir.Reports, chart.Report, all),
		list("procedures", "Procedures", fhir.Procedures, chart.Procedure, all),
		list("vaccines", "Vaccines", fhir.Immunizations, chart.Immunization, all),
		list("visits", "Visits", fhir.Encounters, chart.Encounter, all),
		list("social", "Social findings", fhir.Conditions, chart.Social, all),
	} {
		if history.Count() > 0 || history.Alarm && !strings.HasPrefix(history.ID, "past-") {
			history.Folded, history.Shown, history.More = true, slices.Concat(history.Shown, history.More), nil
			v.Lists = append(v.Lists, history)
		}
	}
	return v
}

// explain keeps "could not be read" apart from "none recorded" and from "none known".
func (l *listView) explain(ch userChart, section fhir.Section) {
	switch unread := slices.Contains(ch.Unread(), section); {
	case unread && len(l.Shown) == 0 && l.ID == "allergies":
		// The warning that gives the reason comes straight after this list.
		l.Note, l.Alarm = "Unknown. This does not mean that there are none.", true
	case unread && len(l.Shown) == 0:
		l.Note, l.Alarm = "Could not be read. This does not mean that there are none.", true
	case unread:
		l.Note, l.Alarm = "This list may be incomplete.", true
	case len(l.Shown) == 0:
		var notes []string
		for _, f := range ch.Of(chart.NoneKnown, chart.NotRecorded) {
			if f.Section == section {
				notes = append(notes, f.Text)
			}
		}
		// A restricted view cannot vouch for an empty list.
		empty := "None recorded."
		if ch.note != "" {
			empty = "Nothing to show in this view."
		}
		l.Note = cmp.Or(strings.Join(notes, " "), empty)
	}
}
