package chart_test

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/internal/fixture"
)

func shows(t *testing.T, c *chart.Chart, words string) bool {
	t.Helper()
	shown, err := json.Marshal(c)
	if err != nil {
		t.Fatal(err)
	}
	return strings.Contains(strings.ToLower(string(shown)), words)
}

func TestResultsInheritTheLabelsOfTheirReportAndPanel(t *testing.T) {
	c := fixture.Chart(t,
		fixture.Resource("Observation", "drug", `"status":"final","code":{"text":"Cocaine screen"},"valueString":"positive","hasMember":[{"reference":"Observation/panel"}]`),
		fixture.Resource("Observation", "panel", `"status":"final","code":{"text":"Toxicology"},"hasMember":[{"reference":"Observation/drug"}]`),
		fixture.Resource("Observation", "other", `"status":"final","code":{"text":"Sodium"},"valueQuantity":{"value":140}`),
		fixture.Resource("DiagnosticReport", "r", `"status":"final","code":{"text":"Report"},"meta":{"security":[{"code":"NOPAT"}]},"result":[{"reference":"Observation/panel"}]`))
	for _, viewer := range []chart.Viewer{chart.ForClinician, chart.ForPatient, chart.ForProxy, chart.ForModel} {
		if view := c.For(viewer); shows(t, view, "cocaine") != (viewer == chart.ForClinician) || !shows(t, view, "sodium") {
			t.Errorf("%s sees the wrong results", viewer)
		}
	}
}

func TestALabelOnThePatientCoversTheChart(t *testing.T) {
	c := fixture.Chart(t, `{"resourceType":"Patient","id":"p","meta":{"security":[{"code":"V"}]}}`,
		fixture.Resource("AllergyIntolerance", "a", `"code":{"text":"Latex"}`),
		fixture.Resource("AllergyIntolerance", "b", `"code":{"text":"Latex"},"verificationStatus":{"coding":[{"code":"refuted"}]}`))
	for viewer, want := range map[chart.Viewer]bool{chart.ForClinician: true, chart.ForPatient: true, chart.ForProxy: false, chart.ForModel: false} {
		if shows(t, c.For(viewer), "latex") != want {
			t.Errorf("%s: want shown %t", viewer, want)
		}
	}
	equal(t, c.For(chart.ForProxy).For(chart.ForPatient).Warnings(), list("This view does not say whether there are allergies.", chart.ViewNote))
}
