package server

import (
	"slices"
	"strings"
	"time"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/launch"
)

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
