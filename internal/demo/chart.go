package demo

import (
	"encoding/json"
	"fmt"
	"time"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/lists"
	"github.com/smartapp/smartapp/internal/phr"
	"github.com/smartapp/smartapp/internal/sandbox"
)

// proxyChart is what labels, and the Consents among the record's resources, let a proxy see.
func proxyChart(record *fhir.Record, resources []json.RawMessage, now time.Time) *chart.Chart {
	consents := lists.Where(resources, func(raw json.RawMessage) bool {
		var head struct{ ResourceType string }
		return json.Unmarshal(raw, &head) == nil && head.ResourceType == "Consent"
	})
	phr.NewPolicy(consents, false, now).Govern(record)
	return chart.Build(record, now).For(chart.ForProxy)
}

// mockChart fills the EHR's own side of the page. Every role sees it, so it takes a proxy's chart.
func mockChart(ch *chart.Chart) []sandbox.ChartSection {
	var sections []sandbox.ChartSection
	for _, part := range []struct {
		title string
		kind  chart.Kind
	}{
		{"Problem list", chart.Condition}, {"Medications", chart.Medicine}, {"Allergies", chart.Allergy},
		{"Vitals", chart.Vital}, {"Results", chart.Result}, {"Encounters", chart.Encounter},
	} {
		section := sandbox.ChartSection{Title: part.title}
		for _, f := range lists.Where(ch.Of(part.kind), (*chart.Fact).Current) {
			line := f.Heading()
			if e := f.Latest(); e.Value != nil || f.Kind == chart.Encounter {
				line += ": " + e.String()
			}
			section.Lines = append(section.Lines, line)
		}
		if most := 8; len(section.Lines) > most {
			section.Lines = append(section.Lines[:most], fmt.Sprintf("and %d more", len(section.Lines)-most))
		}
		if len(section.Lines) > 0 {
			sections = append(sections, section)
		}
	}
	return sections
}
