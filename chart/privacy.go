package chart

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/fhir"
)

// Viewer is who is looking at a chart.
type Viewer string

// The viewers of a chart.
const (
	ForClinician Viewer = "clinician"
	ForPatient   Viewer = "patient"
	ForProxy     Viewer = "proxy"
	ForModel     Viewer = "model"
)

// ViewNote is the warning that every patient's and proxy's view carries.
const ViewNote = "This view may not show everything in the record."

const (
	notForPatient = "NOPAT"
	// Silence about allergies would be read as an all-clear.
	allergiesNotShown = "This view does not say whether there are allergies."
)

// sensitiveCodes are HL7's restricted confidentiality levels and its sensitivity codes.
var sensitiveCodes = strings.Fields(`R V NOPAT ADOL B BH CEL COGN DIA DRGIS DVD EMOTDIS EMP EMPL ETH ETHUD GDIS GENDER HIV IDS
	LIVARG MARST MH MST OPIOIDUD PDS PHY PREGNANT PRS PSY PSYTHPN RACE REL SCA SDV SEX SICKLE SOC SPI SSP STD SUD TBOO VIO`)

// privacyLabels returns the labels that make a resource sensitive.
func privacyLabels(r *fhir.Resource, inherited ...fhir.Coding) []string {
	var labels []string
	if r.Withheld {
		labels = append(labels, withheld)
	}
	for _, c := range slices.Concat(r.Meta.Security, inherited) {
		hl7 := c.System == "" || strings.Contains(c.System, "hl7.org") || strings.HasPrefix(c.System, "urn:oid:2.16.840.1.113883.5.")
		if pkb(c.System, "codesystem/privacy-label") && c.Code != "GENERAL_HEALTH" || hl7 && slices.Contains(sensitiveCodes, c.Code) {
			labels = append(labels, cmp.Or(c.Code, "UNKNOWN"))
		}
	}
	return sorted(labels)
}

// restrictAll spreads the labels on the Patient over the whole chart.
func (b *builder) restrictAll(labels []string) {
	for _, f := range b.Facts {
		if f.Kind != Person && (f.Section != "" || len(f.Sources) > 0) && len(labels) > 0 {
			f.labels = sorted(slices.Concat(f.labels, labels))
		}
	}
}

// Sensitive reports whether a privacy label or Consent keeps the fact from models and proxies.
func (f *Fact) Sensitive() bool { return len(f.labels) > 0 }

// For returns the chart as a viewer may see it. A restricted view is numbered
// afresh and always carries the same note, so that neither tells whether
// anything was hidden. A model's view keeps the ids, so that its citations
// hold in the chart it came from. An unknown viewer sees what a proxy sees.
func (c *Chart) For(viewer Viewer) *Chart {
	if viewer == ForClinician {
		return c
	}
	view := &Chart{AsOf: c.AsOf, Patient: c.Patient, gaps: c.gaps, checked: c.checked, dispensesUnread: c.dispensesUnread, unread: map[fhir.Section]bool{}, hidden: map[fhir.Section]bool{}}
	view.sharing, view.veiled, view.governed = c.sharing, c.veiled, c.governed || viewer != ForPatient
	maps.Copy(view.unread, c.gaps)
	maps.Copy(view.hidden, c.hidden)
	for _, section := range view.Withheld() {
		view.hidden[section] = true
	}
	var originals []*Fact
	for _, f := range c.Facts {
		if viewer.hides(f.labels) {
			if f.Insight == nil {
				view.hidden[f.Section] = true
			}
			continue
		}
		// A section is unread for the sake of one entry only where its warning shows.
		if f.Kind == Warning && f.Section != "" {
			view.unread[f.Section] = true
		}
		if f.Kind != Warning || f.Text != ViewNote && f.Text != allergiesNotShown {
			view.Facts, originals = append(view.Facts, c.shownTo(viewer, f)), append(originals, f)
		}
	}
	repoint(view.Facts, originals)
	if viewer != ForModel {
		notes := []*Fact{warning(ViewNote)}
		if view.AllergyState() == "unavailable" && !view.unread[fhir.Allergies] {
			notes = []*Fact{warning(allergiesNotShown), notes[0]}
		}
		if note := c.sharing.Note; viewer != ForPatient && note != "" && !slices.Contains(view.Warnings(), note) {
			notes = slices.Insert(notes, 0, warning(note))
		}
		view.Facts = slices.Insert(view.Facts, 1+len(view.Of(Warning)), notes...)
		view.number()
	}
	return view
}
