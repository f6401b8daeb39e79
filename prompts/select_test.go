package prompts_test

import (
	"slices"
	"testing"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/insights"
	"github.com/smartapp/smartapp/internal/fixture"
	"github.com/smartapp/smartapp/prompts"
)

func TestABriefSummaryKeepsEveryConflictAndNotesTheRest(t *testing.T) {
	resources := []string{fixture.Resource("AllergyIntolerance", "a", `"type":"intolerance","code":{"text":"NSAIDs"}`)}
	for _, name := range []string{"warfarin", "aspirin", "ibuprofen", "meloxicam", "naproxen"} {
		resources = append(resources, fixture.Resource("MedicationRequest", name, `"status":"active","medicationCodeableConcept":{"text":"`+name+`"}`))
	}
	ch := insights.Build(fixture.Record(t, resources...), fixture.Today)
	for kind, want := range map[chart.Kind]int{chart.AllergyConflict: 4, chart.Interaction: 3} {
		if got := slices.DeleteFunc(prompts.Select(ch, prompts.Brief), func(f *chart.Fact) bool { return f.Kind != kind }); len(got) != want {
			t.Errorf("%s: got %d, want %d", kind, len(got), want)
		}
	}
	// With no visits, a summary of changes is a brief one.
	const note = "The detailed summary lists more of these: interactions."
	for typ, want := range map[prompts.Type]string{prompts.Brief: note, prompts.Detailed: "", prompts.Changes: note} {
		if got := prompts.Unlisted(ch, typ); got != want {
			t.Errorf("%s: got %q, want %q", typ, got, want)
		}
	}
}
