package phr

import (
	"bytes"
	"fmt"
	"io"
	"maps"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/expect"
	"github.com/smartapp/smartapp/internal/fixture"
	"github.com/smartapp/smartapp/internal/testenv"
)

func TestExportChoices(t *testing.T) {
	v := hold(importInto(t, fixture.Record(t,
		weight("w19", "2019-06-01", 64, ""), weight("w25", "2025-06-30T23:00:00Z", 66, ""), weight("w26", "2026-06-01", 70, ""), weight("scale", "2026-01-01", 69, `"device":{"display":"Scale"},`),
		entry("Observation", "steps", `"status":"final","category":[{"coding":[{"code":"activity"}]}],"code":{"text":"Steps"},"valueInteger":9,"effectiveDateTime":"2026-06-02"`),
		allergy("a", "Latex", ""), strings.Replace(condition("past", "Otitis", ""), "active", "resolved", 1), entry("Encounter", "undated", `"status":"finished"`),
		entry("MedicationRequest", "o", `"status":"active","authoredOn":"2026-01-01","medicationReference":{"reference":"Medication/m"}`), `{"resourceType":"Medication","id":"m","code":{"text":"warfarin"}}`,
	), fixture.Bundle(`{"resourceType":"Device","id":"watch"}`))).ExportView(chart.ForPatient, today)
	for query, want := range map[string]string{
		"":                                  "a m o p past scale steps undated w19 w25 w26 watch",
		"_type=Condition,MedicationRequest": "m o p past",
		"_type=Observation&start=2019&end=2025-06": "p w19 w25", "_type=Observation&_since=2025-07&_until=2026-01-01&patient=Patient/p": "p scale",
		"_since=2026-06":          "a m o p steps undated w26 watch",
		"_profile=clinical":       "a m o p past undated w19 w25 w26",
		"_profile=ips-compatible": "a m o p w26",
	} {
		options, err := ParseExport(testScope, "p", query)
		must(t, err)
		_, resources := export(t, v, options)
		expect.Equal(t, query, resources.ids(), want)
	}
	for query, words := range map[string]string{
		"outputFormat=pdf": "format", "_profile=all": "profile", "_type=Labs": "resource type", "_type=Condition,": "resource type", "_since=May": "not a date",
		"start=2026&end=2025": "ends before", "start=2020&_since=2021": "twice", "_count=5": "no parameter", "end=": "no value",
	} {
		_, err := ParseExport(testScope, "", query)
		wantRefusal(t, err, http.StatusBadRequest, words)
	}
	_, err := ParseExport(testScope, "q", "")
	wantRefusal(t, err, http.StatusForbidden, "another patient")
}

// gist is what a chart says, without the warnings on how its record was read.
func gist(c *chart.Chart) []string {
	lines := []string{fmt.Sprint(c.Patient.Name, c.Unread(), c.AllergyState())}
	for _, f := range c.Facts {
		if f.Kind == chart.Person { // an export has a Patient resource even where the record had none
			lines = append(lines, f.Text)
		} else if f.Kind != chart.Warning {
			lines = append(lines, fmt.Sprint(f.Kind, " ", f.Text, " ", len(f.Sources), f.Sensitive()))
		}
	}
	slices.Sort(lines)
	return lines
}

func roundTrip(t *testing.T, records map[string]*fhir.Record) {
	formats := []string{"bundle", "ndjson", "phr", "sphr"}
	for i, name := range slices.Sorted(maps.Keys(records)) {
		t.Run(name, func(t *testing.T) {
			r := records[name]
			want := gist(chartOf(hold(r), chart.ForClinician))
			content, resources := export(t, hold(r).View(chart.ForClinician, today), ExportOptions{Format: formats[i%len(formats)]})
			read, err := fhir.Read(strings.NewReader(content), "export", fhir.ReadOptions{Strict: true})
			must(t, err)
			if diff := cmp.Diff(want, gist(chartOf(hold(read), chart.ForClinician))); diff != "" {
				t.Errorf("read again:\n%s", diff)
			}
			if r.Patient.CheckSamePerson(&r.Patient) != nil || len(resources.Resources) == 1 {
				return // nobody could import it
			}
			empty := &fhir.Record{Patient: read.Patient, DispensesUnread: r.DispensesUnread}
			if diff := cmp.Diff(want, gist(chartOf(hold(importInto(t, empty, content)), chart.ForClinician))); diff != "" {
				t.Errorf("imported:\n%s", diff)
			}
		})
	}
}

func TestAnExportGivesTheSameChart(t *testing.T) { roundTrip(t, fixture.DemoRecords(t)) }

func TestAnExportOfAPublicRecordGivesTheSameChart(t *testing.T) {
	roundTrip(t, fixture.SharedRecords(t))
}

func TestWhatTheAppWritesIsValidFHIR(t *testing.T) {
	preferences, err := ChooseTopics([]string{"allergies", "conditions"}, testScope, today)
	must(t, err)
	resources := [][]byte{Capabilities(testScope.Base, today), Failure(http.StatusBadRequest, "No."), Success("Yes."), preferences}
	for _, r := range fixture.DemoRecords(t) {
		r.Gaps = []fhir.Gap{{Sections: []fhir.Section{fhir.Procedures}, Reason: "Procedures were not read."}}
		r.NoneKnown = []fhir.NoneKnown{{Section: fhir.Allergies, Source: "Composition/c", Date: "2026-01-01"}}
		for viewer, h := range map[chart.Viewer]Holding{chart.ForPatient: hold(r, preferences), chart.ForProxy: hold(r, preferences)} {
			v := h.ExportView(viewer, today)
			content, _ := export(t, v, ExportOptions{})
			x, err := v.Export(ExportOptions{Profile: summaryProfile}, "")
			must(t, err)
			var summary bytes.Buffer
			must(t, x.Write(&summary))
			resources = append(resources, []byte(content), summary.Bytes(), x.cover())
			for _, address := range []string{"Observation?_count=2&_offset=2&_elements=value", "Procedure", "Consent", "Goal", "Condition?_count=0"} {
				resources = append(resources, search(t, v, address).JSON)
			}
		}
	}
	if found := testenv.FHIRErrors(t, resources...); len(found) > 0 {
		t.Errorf("%d errors:\n%.3000s", len(found), strings.Join(found, "\n"))
	}
}

// BenchmarkAPI has the largest of the public records.
func BenchmarkAPI(b *testing.B) {
	r := slices.MaxFunc(slices.Collect(maps.Values(fixture.SharedRecords(b))), func(x, y *fhir.Record) int { return len(x.Wholes()) - len(y.Wholes()) })
	b.Log(len(r.Wholes()), "resources")
	for _, viewer := range []chart.Viewer{chart.ForClinician, chart.ForProxy} {
		b.Run("search/"+string(viewer), func(b *testing.B) {
			for b.Loop() {
				search(b, hold(r).View(viewer, today), "Observation?category=laboratory&date=ge2015")
			}
		})
	}
	b.Run("export", func(b *testing.B) {
		for b.Loop() {
			x, err := hold(r).ExportView(chart.ForPatient, today).Export(ExportOptions{}, testScope.Base)
			must(b, err)
			must(b, x.Write(io.Discard))
		}
	})
}

func TestARestrictedExportIsNotReadBackAsNone(t *testing.T) {
	readBack := func(viewer chart.Viewer, format string, resources ...string) *chart.Chart {
		content, _ := export(t, hold(fixture.Record(t, resources...)).ExportView(viewer, today), ExportOptions{Format: format})
		read, err := fhir.Read(strings.NewReader(content), "export", fhir.ReadOptions{Strict: true})
		must(t, err)
		return chart.Build(read, today)
	}
	shown := condition("c", "Asthma", "")
	for _, format := range []string{"bundle", "ndjson", "sphr"} {
		for viewer, label := range map[chart.Viewer]string{chart.ForProxy: "R", chart.ForPatient: "NOPAT"} {
			c := readBack(viewer, format, shown, allergy("a", "Latex", labelled(label)), order("o", "lithium", labelled(label)))
			expect.Equal(t, fmt.Sprint(viewer, " ", format), c.AllergyState(), "unavailable")
			has(t, text(t, c), "asthma")
			expect.Equal(t, "the medicines are whole", c.Complete(fhir.Medicines), false)
			lacks(t, text(t, c), "latex", "lithium", "are recorded")
		}
		has(t, text(t, readBack(chart.ForProxy, format, shown)), "withheld or incomplete, so any part of the record")
		has(t, text(t, readBack(chart.ForPatient, format, shown)), "may not show everything")
		if unread := readBack(chart.ForPatient, format, shown).Unread(); len(unread) > 0 {
			t.Errorf("a patient's whole record reads back without %v", unread)
		}
	}
}

func TestAPartialExportIsNotReadBackAsWhole(t *testing.T) {
	view := hold(fixture.Record(t, allergy("a", "Latex", ""), condition("c", "Asthma", ""),
		fixture.Resource("Procedure", "p", `"status":"completed","code":{"text":"Colonoscopy"},"performedDateTime":"2015-03-01"`))).ExportView(chart.ForClinician, today)
	for _, c := range []struct {
		options    ExportOptions
		cut, whole fhir.Section
	}{
		{ExportOptions{Types: []string{"Condition"}}, fhir.Allergies, fhir.Conditions},
		{ExportOptions{Since: "2020"}, fhir.Procedures, fhir.Allergies},
		{ExportOptions{Since: "2020", Format: "sphr"}, fhir.Procedures, fhir.Allergies},
	} {
		content, _ := export(t, view, c.options)
		read, err := fhir.Read(strings.NewReader(content), "export", fhir.ReadOptions{Strict: true})
		must(t, err)
		back := chart.Build(read, today)
		expect.Equal(t, fmt.Sprint(c.options, " has all ", c.cut), back.Complete(c.cut), false)
		expect.Equal(t, fmt.Sprint(c.options, " has all ", c.whole), back.Complete(c.whole), true)
	}
}
