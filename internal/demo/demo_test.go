package demo

import (
	"slices"
	"strings"
	"testing"

	"github.com/smartapp/smartapp/internal/expect"
	"github.com/smartapp/smartapp/internal/fixture"
	"github.com/smartapp/smartapp/internal/sandbox"
)

func TestTheMockChartKeepsToAPatientsConsent(t *testing.T) {
	all, err := Patients(nil, nil)
	expect.NoError(t, err)
	moreau := all[slices.IndexFunc(all, func(p sandbox.Patient) bool { return p.ID == "moreau" })]
	var titles []string
	for _, section := range moreau.Chart {
		titles = append(titles, section.Title)
	}
	if !slices.Contains(titles, "Problem list") || slices.Contains(titles, "Vitals") || slices.Contains(titles, "Results") || slices.Contains(titles, "Encounters") {
		t.Errorf("every role is shown %q", titles)
	}
}

func TestAFilesUnreadDispensesStayUnreadInTheSandbox(t *testing.T) {
	file := fixture.Bundle(`{"resourceType":"OperationOutcome","issue":[{"severity":"warning","code":"incomplete",
		"details":{"coding":[{"system":"urn:smartapp:unread","code":"dispenses"}]}}]}`)
	all, err := Patients([]string{"-"}, strings.NewReader(file))
	expect.NoError(t, err)
	if got := all[0].Incomplete; !slices.Equal(got, []string{"MedicationDispense"}) {
		t.Errorf("the incomplete types are %q", got)
	}
}
