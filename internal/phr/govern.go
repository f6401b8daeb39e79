package phr

import (
	"slices"
	"strings"
	"sync"

	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/lists"
	"github.com/smartapp/smartapp/internal/prose"
)

const allWithheld = "The patient's sharing preferences could not be read, so the record is withheld from AI models and from anyone who acts for the patient."

func (p Policy) withholding(typeName string) string {
	switch {
	case p.unread:
		return typeName + " resources are withheld, because the patient's sharing preferences could not be read."
	case p.Reach(typeName) == None:
		return typeName + " resources are withheld by the patient's sharing preferences."
	}
	return "Some " + typeName + " resources may be withheld by the patient's sharing preferences."
}

// Govern marks what the policy withholds in a record.
func (p Policy) Govern(r *fhir.Record) {
	if len(p.rules) == 0 && !p.unread {
		return
	}
	touched := map[fhir.Section]bool{}
	for _, w := range r.Wholes() {
		if w.Type == patientType || w.Type == medicationType {
			continue
		}
		c := candidate{typeName: w.Type, labels: slices.Concat(w.Labels(), r.Patient.Meta.Security), date: sync.OnceValues(func() (span, bool) {
			raw, _ := w.JSON() // without it the entry has no date, and is withheld
			return clinicalDate(w.Type, decode[object](raw))
		})}
		if drug := w.Drug(); drug != nil {
			c.hasDrug, c.labels = true, append(c.labels, drug.Meta.Security...)
		}
		if p.decide(c) != mayPermit {
			w.Resource.Withheld, touched[fhir.SectionOf(w.Type)] = true, true
		}
	}
	var wholly, partly []string
	restricted := p.Reach(dispenseType) != All
	r.Sharing.Dispenses = p.decide(candidate{typeName: dispenseType}) != mayPermit ||
		slices.ContainsFunc(r.Dispenses, func(d *fhir.MedicationDispense) bool { return d.Withheld })
	for _, section := range fhir.Sections() {
		types := typesIn(section)
		plain := lists.All(types, func(name string) bool { return p.decide(candidate{typeName: name}) == mayPermit })
		if touched[section] || !plain {
			r.Sharing.Sections = append(r.Sharing.Sections, section)
		}
		reach := p.Reach(types...)
		if restricted = restricted || reach != All; reach == None {
			wholly = append(wholly, string(section))
		} else if !plain {
			partly = append(partly, string(section))
		}
	}
	r.Sharing.Closed = len(wholly) == len(fhir.Sections())
	if restricted {
		r.Sharing.Note = p.note(wholly, partly)
	}
}

// note depends on the policy alone, so that it tells nothing of the record.
func (p Policy) note(wholly, partly []string) string {
	var parts []string
	if len(wholly) > 0 {
		parts = append(parts, "the "+prose.JoinAnd(wholly))
	}
	if len(partly) > 0 {
		parts = append(parts, "some or all of the "+prose.JoinAnd(partly))
	}
	switch {
	case p.unread:
		return allWithheld
	case len(wholly) == len(fhir.Sections()):
		return "By the patient's sharing preferences, the record is withheld from AI models and from anyone who acts for the patient."
	case len(parts) == 0:
		return "Some entries may be withheld by the patient's sharing preferences."
	}
	return "Withheld by the patient's sharing preferences: " + strings.Join(parts, "; ") + "."
}
