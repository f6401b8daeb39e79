package demo

import (
	"fmt"
	"slices"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/internal/sandbox"
)

// mockChart fills the EHR's own side of the page. Every role sees it, so it
// holds only what a proxy may see.
func mockChart(whole *chart.Chart) []sandbox.ChartSection {
	ch := whole.For(chart.ForProxy)
	var sections []sandbox.ChartSection
	for _, part := range []struct {
		title string
		kind  chart.Kind
	}{
		{"Problem list", chart.Condition}, {"Medications", chart.Medicine}, {"Allergies", chart.Allergy},
		{"Vitals", chart.Vital}, {"Results", chart.Result}, {"Encounters", chart.Encounter},
	} {
		section := sandbox.ChartSection{Title: part.title}
		for _, f := range slices.DeleteFunc(ch.Of(part.kind), func(f *chart.Fact) bool { return !f.Current() }) {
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
