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
		Allergies: ls.section("allergies", "Allergies", chart.Allergy, current, fhir.Allergies), Alerts: ls.alerts(),
	}
	// Allergies, alerts and current medicines are never behind an expander.
	medicines := ls.section("medicines", "Current medicines", chart.Medicine, current, fhir.Medicines)
	if ch.Patient.Deceased {
		medicines.Title = "Orders open at death"
	}
	problems := ls.section("problems", ls.pick("Problems", "Health problems"), chart.Condition, current, fhir.Conditions).shortened()
	vitals := ls.section("vitals", ls.pick("Vital signs", "Measurements"), chart.Vital, anyFact, fhir.Observations).shortened()
	results := ls.section("results", ls.pick("Results", "Test results"), chart.Result, anyFact, fhir.Observations).shortened().
		withLead(ls.pick("", "A result outside its range does not always mean that something is wrong."))
	interactions, supply, trends, gaps, unchecked := ls.findings()
	v.Lists = []listView{problems, medicines, interactions, supply, vitals, results, trends, gaps, unchecked}
	if ls.Lay {
		v.Lists = []listView{medicines, interactions, supply, results, vitals, trends, gaps, problems, unchecked}
	}
	// An empty list of findings would read as an all-clear.
	v.Lists = slices.DeleteFunc(v.Lists, func(l listView) bool { return l.Count() == 0 && l.Note == "" })
	v.History = slices.DeleteFunc([]listView{
		ls.section("past-medicines", "Past and other medicines", chart.Medicine, pastFact, fhir.Medicines),
		ls.section("past-problems", "Past problems", chart.Condition, pastFact, fhir.Conditions),
		ls.section("past-allergies", "Past allergies", chart.Allergy, pastFact, fhir.Allergies),
		ls.section("reports", "Reports", chart.Report, anyFact, fhir.Reports),
		ls.section("procedures", "Procedures", chart.Procedure, anyFact, fhir.Procedures),
		ls.section("vaccines", "Vaccines", chart.Immunization, anyFact, fhir.Immunizations),
		ls.section("visits", "Visits", chart.Encounter, anyFact, fhir.Encounters),
		ls.section("social", ls.pick("Social findings", "Daily life"), chart.Social, anyFact, fhir.Conditions, fhir.Observations),
		ls.list("other-findings", "Other findings", func(f *chart.Fact) bool { return !f.Notable() }, chart.Trend, chart.Supply, chart.Duplicate),
	}, func(l listView) bool { return l.Count() == 0 && (!l.Alarm || strings.HasPrefix(l.ID, "past-")) })
	return v
}
