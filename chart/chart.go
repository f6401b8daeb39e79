package chart

import (
	"slices"

	"github.com/smartapp/smartapp/fhir"
)

// Chart is a patient's record as it stands on one day. It must not be changed.
type Chart struct {
	AsOf    fhir.Date
	Patient Patient
	// Facts are by kind, the most important of each kind first. The first is the patient.
	Facts []*Fact

	// unread and hidden hold the sections that lack entries, for either reason.
	unread, hidden map[fhir.Section]bool
	// gaps are the unread sections that no single entry is to blame for.
	gaps map[fhir.Section]bool
	// patientLabels are the privacy labels on the Patient, which restrict everything.
	patientLabels []string
	// checked is set once the insights have been added.
	checked, dispensesUnread bool

	sharing fhir.Sharing
	// governed is set in a view that Consent holds for.
	governed bool
	// veiled holds the labels of the restricted imported entries that were merged into the EHR's, by source.
	veiled map[string][]string
}

// Of returns the facts of the given kinds, in the chart's order.
func (c *Chart) Of(kinds ...Kind) []*Fact {
	var facts []*Fact
	for _, f := range c.Facts {
		if slices.Contains(kinds, f.Kind) {
			facts = append(facts, f)
		}
	}
	return facts
}

// Complete reports whether the chart holds all of a section. Only then can
// anything be counted in it, or said to be missing from it.
func (c *Chart) Complete(section fhir.Section) bool { return !c.unread[section] && !c.hidden[section] }

// Unread lists the sections that could not be read in full.
func (c *Chart) Unread() []fhir.Section {
	return slices.DeleteFunc(fhir.Sections(), func(s fhir.Section) bool { return !c.unread[s] })
}

// DispensesUnread reports whether there may be dispenses that were not read.
func (c *Chart) DispensesUnread() bool { return c.dispensesUnread }

// Warnings say what could not be read, and why.
func (c *Chart) Warnings() []string {
	warnings := []string{}
	for _, f := range c.Of(Warning) {
		warnings = append(warnings, f.Text)
	}
	return warnings
}
