package server

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/launch"
	"github.com/smartapp/smartapp/summarizer"
)

// shownItems is how many items a list shows before its expander.
const shownItems = 5

// chartView is the clinician's sidebar, or the patient's view.
type chartView struct {
	Who     identityView
	Version string
	// Own is true where the reader is the patient.
	Own      bool
	Warnings []string
	// Note is what every restricted view says, and Read is when the record was pulled.
	Note, Read        string
	Allergies, Alerts listView
	// Summary is nil where the page has to ask for it.
	Summary        *summaryView
	Lists, History []listView
	// Sharing is where the review of the patient's version stands.
	Sharing    tag
	HowToReach string
}

// Has reports whether the page has a list to link to.
func (v *chartView) Has(id string) bool {
	return slices.ContainsFunc(v.Lists, func(l listView) bool { return l.ID == id })
}

type listView struct {
	ID, Title string
	// Lead says how to read the list.
	Lead string
	// Note says why the list is empty, or that it may be incomplete. Alarm marks the latter.
	Note        string
	Alarm       bool
	Shown, More []factView
}

func (l listView) Count() int { return len(l.Shown) + len(l.More) }

// MoreFlagged counts the readings behind the expander that are out of range.
func (l listView) MoreFlagged() int {
	return len(slices.DeleteFunc(slices.Clone(l.More), func(f factView) bool { return !f.Flagged }))
}

// shortened puts all but the first few items behind an expander. A run of flagged readings gets twice the room.
func (l listView) shortened() listView {
	n := shownItems
	for n < min(len(l.Shown), 2*shownItems) && l.Shown[n].Flagged {
		n++
	}
	if len(l.Shown) > n+1 {
		l.Shown, l.More = l.Shown[:n], l.Shown[n:]
	}
	return l
}

func (l listView) withLead(lead string) listView {
	if l.Count() > 0 {
		l.Lead = lead
	}
	return l
}

// lister makes one reader's lists.
type lister struct {
	userChart
	wording
}

func (ls lister) list(id, title string, keep func(*chart.Fact) bool, kinds ...chart.Kind) listView {
	view, facts := listView{ID: id, Title: title}, slices.DeleteFunc(ls.Of(kinds...), func(f *chart.Fact) bool { return !keep(f) })
	if id == "vitals" || id == "results" {
		sortReadings(facts)
	}
	for _, f := range facts {
		inDoubt := ls.inDoubt(f)
		item := newFactView(f, ls.wording, inDoubt || ls.Patient.Deceased || f.Use != nil && summarizer.Stale(f, ls.AsOf))
		if inDoubt && ls.Lay {
			item.Tags = append(item.Tags, tag{"ask the care team", caution})
		}
		view.Shown = append(view.Shown, item)
	}
	return view
}

// inDoubt reports whether following a medicine's directions could mean a double dose, or taking an allergen.
func (ls lister) inDoubt(f *chart.Fact) bool {
	return f.Use != nil && slices.ContainsFunc(ls.Of(chart.DoseConflict, chart.RepeatedIngredient, chart.AllergyConflict), func(clash *chart.Fact) bool {
		return slices.Contains(clash.Insight.About, f)
	})
}

// section is a list of a record's entries, which has to say why it is empty.
func (ls lister) section(id, title string, section fhir.Section, kind chart.Kind, keep func(*chart.Fact) bool) listView {
	view := ls.list(id, title, keep, kind)
	view.explain(ls.userChart, section)
	return view
}

func anyFact(*chart.Fact) bool    { return true }
func pastFact(f *chart.Fact) bool { return !f.Current() }

func newChartView(ch userChart, l *launch.Launch) *chartView {
	who := newIdentityView(ch.Patient, l)
	ls, current := lister{ch, who.wording}, (*chart.Fact).Current
	v := &chartView{
		Who: who, Version: ch.version(), Own: l.Role == launch.Patient, Note: ch.note, Read: ls.clock(time.Now()),
		Warnings:  slices.DeleteFunc(ch.Warnings(), func(warning string) bool { return warning == ch.note }),
		Allergies: ls.section("allergies", "Allergies", fhir.Allergies, chart.Allergy, current), Alerts: ls.alerts(),
	}
	// Allergies, alerts and current medicines are never behind an expander.
	medicines := ls.section("medicines", "Current medicines", fhir.Medicines, chart.Medicine, current)
	if ch.Patient.Deceased {
		medicines.Title = "Orders open at death"
	}
	problems := ls.section("problems", ls.pick("Problems", "Health problems"), fhir.Conditions, chart.Condition, current).shortened()
	vitals := ls.section("vitals", ls.pick("Vital signs", "Measurements"), fhir.Observations, chart.Vital, anyFact).shortened()
	results := ls.section("results", ls.pick("Results", "Test results"), fhir.Observations, chart.Result, anyFact).shortened().
		withLead(ls.pick("", "A result outside its range does not always mean that something is wrong."))
	interactions, supply, trends, gaps, unchecked := ls.findings()
	v.Lists = []listView{problems, medicines, interactions, supply, vitals, results, trends, gaps, unchecked}
	if ls.Lay {
		v.Lists = []listView{medicines, interactions, supply, results, vitals, trends, gaps, problems, unchecked}
	}
	// An empty list of findings would read as an all-clear.
	v.Lists = slices.DeleteFunc(v.Lists, func(l listView) bool { return l.Count() == 0 && l.Note == "" })
	v.History = slices.DeleteFunc([]listView{
		ls.section("past-medicines", "Past and other medicines", fhir.Medicines, chart.Medicine, pastFact),
		ls.section("past-problems", "Past problems", fhir.Conditions, chart.Condition, pastFact),
		ls.section("past-allergies", "Past allergies", fhir.Allergies, chart.Allergy, pastFact),
		ls.section("reports", "Reports", fhir.Reports, chart.Report, anyFact),
		ls.section("procedures", "Procedures", fhir.Procedures, chart.Procedure, anyFact),
		ls.section("vaccines", "Vaccines", fhir.Immunizations, chart.Immunization, anyFact),
		ls.section("visits", "Visits", fhir.Encounters, chart.Encounter, anyFact),
		ls.section("social", ls.pick("Social findings", "Daily life"), fhir.Conditions, chart.Social, anyFact),
		ls.list("other-findings", "Other findings", func(f *chart.Fact) bool { return !f.Notable() }, chart.Trend, chart.Supply, chart.Duplicate),
	}, func(l listView) bool { return l.Count() == 0 && (!l.Alarm || strings.HasPrefix(l.ID, "past-")) })
	return v
}

// leadingVitals are in the order in which clinicians read them.
var leadingVitals = []string{"blood pressure", "heart rate", "temperature", "oxygen saturation", "weight"}

// sortReadings brings forward what stands out, unless it is a year older than the newest reading.
func sortReadings(facts []*chart.Fact) {
	if len(facts) == 0 {
		return
	}
	recent := facts[0].Latest().Start.Time().AddDate(-1, 0, 0)
	rank := func(f *chart.Fact) int {
		switch e := f.Latest(); {
		case e.Start.Time().Before(recent):
		case e.Value.Critical():
			return -2
		case e.Value.StandsOut():
			return -1
		case slices.Contains(leadingVitals, f.Name):
			return slices.Index(leadingVitals, f.Name)
		}
		return len(leadingVitals)
	}
	slices.SortStableFunc(facts, func(a, b *chart.Fact) int { return rank(a) - rank(b) })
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
	case slices.Contains(ch.Withheld(), section) && len(l.Shown) == 0:
		l.Note = "Withheld by the patient's sharing preferences. This does not mean that there are none."
	case slices.Contains(ch.Withheld(), section):
		l.Note = "Some may be withheld by the patient's sharing preferences."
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
