package fhir

import (
	"slices"

	"github.com/smartapp/smartapp/internal/lists"
)

// inheritLabels gives a report's or a panel's security labels to its results, and
// on to theirs. Hiding the report would mean nothing if they still showed.
func (a *assembly) inheritLabels(kept []*entry) {
	var results index // made only for a record that needs it
	passed := map[*candidates][]Coding{}
	var pass func(from *entry, references []Reference, labels []Coding)
	pass = func(from *entry, references []Reference, labels []Coding) {
		if len(labels) == 0 || len(references) == 0 {
			return
		}
		if results == nil {
			results = a.indexOf("Observation")
		}
		for _, reference := range references {
			// Where a reference could mean several entries, it labels them all.
			set := results.find(from, "Observation", reference.Reference)
			added := lists.Without(labels, func(label Coding) bool { return slices.Contains(passed[set], label) })
			if set == nil || len(added) == 0 {
				continue
			}
			passed[set] = append(passed[set], added...)
			for _, target := range set.entries {
				if target.keptAs == nil {
					continue
				}
				result := target.keptAs.value.(*Observation)
				fresh := lists.Without(added, func(label Coding) bool { return slices.Contains(result.InheritedLabels, label) })
				result.InheritedLabels = append(result.InheritedLabels, fresh...)
				pass(target.keptAs, result.HasMember, fresh)
			}
		}
	}
	for _, e := range kept {
		switch r := e.value.(type) {
		case *DiagnosticReport:
			pass(e, r.Result, r.Meta.Security)
		case *Observation:
			pass(e, r.HasMember, r.Meta.Security)
		}
	}
}

const confidentialitySystem = "http://terminology.hl7.org/CodeSystem/v3-Confidentiality"

// fileLabels are those of the input's Bundles and documents, which hold for all that is in them.
func (c *collector) fileLabels() []Coding {
	var labels []Coding
	for _, page := range c.searches {
		labels = append(labels, page.labels...)
	}
	for _, e := range c.entries {
		if document, ok := e.value.(*composition); ok {
			if e.scope.document {
				labels = append(labels, e.Meta.Security...)
			}
			if level := document.Confidentiality; level == "R" || level == "V" {
				labels = append(labels, Coding{System: confidentialitySystem, Code: level})
			}
		}
	}
	return labels
}
