package server

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/fixture"
	"github.com/smartapp/smartapp/terms"
)

func TestAPlotStaysInItsBox(t *testing.T) {
	number := regexp.MustCompile(`[ML]([^ ]+) ([^MLh]+)`)
	fixture.Property(t, func(t *rapid.T) {
		var points []plotPoint
		for i, value := range rapid.SliceOfN(rapid.Float64(), 3, 9).Draw(t, "values") {
			points = append(points, plotPoint{date: fhir.Date(strconv.Itoa(2000 + i)), values: []float64{value}})
		}
		plot := newPlot(points, wording{})
		if plot == nil {
			return // the values are too far apart to subtract
		}
		places := number.FindAllStringSubmatch(plot.Lines, -1)
		for _, place := range places {
			for _, text := range place[1:] {
				if n, err := strconv.ParseFloat(text, 64); err != nil || !(n >= 0 && n <= 100) || len(places) != len(points) {
					t.Fatalf("the path is %s", plot.Lines)
				}
			}
		}
	})
}

func TestAPlotPutsReadingsInOneUnitAndSaysWhatItShows(t *testing.T) {
	weight := func(year, quantity string) string {
		return fixture.Resource("Observation", year, `"status":"final","code":{"text":"Body weight"},"effectiveDateTime":"`+year+`-01-01","valueQuantity":`+quantity)
	}
	ch := fixture.Chart(t, weight("2021", `{"value":60,"unit":"kg"}`), weight("2022", `{"value":154.3234,"unit":"lb"}`), weight("2023", `{"value":80,"unit":"kg"}`))
	plot := plotReadings(ch.Of(chart.Vital)[0], wording{})
	equal(t, "the line", plot.Lines, "M0.0 100.0L50.0 50.0L100.0 0.0")
	has(t, plot.Label, "3 readings, from 60 kg on 01-Jan-2021 to 80 kg on 01-Jan-2023")
}

func TestEachExplainedTestIsInTheVocabulary(t *testing.T) {
	concepts := terms.Builtin().Concepts()
	for name := range whatItMeasures {
		if !slices.ContainsFunc(concepts, func(c *terms.Concept) bool { return c.Name == name }) {
			t.Errorf("no concept is named %q", name)
		}
	}
}

func TestMedicinesAndResultsAreSetOutForEachReader(t *testing.T) {
	s := newSite(t, setup{})
	_, page := s.launch("rivera", "clinician")
	has(t, page.section("medicines"), "<b>Metformin</b> 500 mg", "Dose:", "RxNorm 861007", "<dt>Instructions</dt><dd>Take with meals.", "MedicationRequest/rivera-metformin-2")
	has(t, page.section("history"), "glipizide", "stopped")
	shown, _, _ := strings.Cut(page.section("results"), `class="more"`)
	has(t, shown, "INR", "Ejection fraction", `role="img" aria-label="6 readings, from 2.4`)
	_, page = s.launch("rivera", "patient")
	has(t, page.section("medicines"), "How to take it:", "1 tablet by mouth twice daily")
	has(t, page.section("results"), "above range", "0.6 to 1.1 mg/dL", "How long blood takes to clot")
	_, page = s.launch("baptiste", "patient")
	for item := range strings.SplitSeq(page.section("medicines"), "<summary>") {
		if strings.Contains(item, "<b>Losartan") || strings.Contains(item, "<b>Dicloxacillin") {
			has(t, item, "ask the care team")
			lacks(t, item, "How to take it")
		}
	}
	has(t, page.section("medicines"), "<b>Losartan", "<b>Dicloxacillin")
	_, page = s.launch("whitfield", "proxy")
	lacks(t, page.body, "How to take it", "Do not stop", "go to urgent care")
}
