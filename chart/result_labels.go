package chart

import (
	"slices"
	"strings"

	"github.com/smartapp/smartapp/fhir"
)

// resultLabels holds the privacy labels of the results that have any, by id.
type resultLabels map[resultID][]string

type resultID struct {
	id       string
	imported bool
}

// restrictedResults gives a panel the labels of its members too. Consent is left
// out, since it decides on a report by itself.
func restrictedResults(results []*fhir.Observation) resultLabels {
	found := resultLabels{}
	add := func(o *fhir.Observation, labels []string) {
		if labels = slices.DeleteFunc(labels, func(label string) bool { return label == withheld }); len(labels) > 0 {
			for _, id := range union(nil, o.ID, idIn(o.Source)) {
				key := resultID{id, o.Import != nil}
				found[key] = sorted(append(found[key], labels...))
			}
		}
	}
	for _, o := range results {
		add(o, privacyLabels(&o.Resource))
	}
	for _, o := range results {
		add(o, found.of(&o.Resource, o.HasMember))
	}
	return found
}

// of gives the labels of the results that an entry lists. An import's never reach the EHR's entry.
func (found resultLabels) of(from *fhir.Resource, references []fhir.Reference) []string {
	var labels []string
	for _, reference := range references {
		id := idIn(reference.Reference)
		if labels = append(labels, found[resultID{id, false}]...); from.Import != nil {
			labels = append(labels, found[resultID{id, true}]...)
		}
	}
	return labels
}

func idIn(reference string) string {
	path, _, _ := strings.Cut(reference, "/_history/")
	return path[strings.LastIndexAny(path, "/:#")+1:]
}
