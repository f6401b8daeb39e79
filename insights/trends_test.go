package insights_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/insights"
	"github.com/smartapp/smartapp/internal/fixture"
)

const weight, fastingGlucose = "loinc:29463-7", "loinc:1558-6"

// series gives readings step days apart, the last of them today.
func series(name, unit string, step int, values ...float64) []string {
	var readings []string
	for i, v := range values {
		readings = append(readings, measured(name, ago((len(values)-1-i)*step), v, unit))
	}
	return readings
}

func rates(t fixture.TB, c *chart.Chart) string {
	var found []string
	for _, trend := range decode(t, c).Trends {
		text := fmt.Sprintf("%s %.4g %s", trend.Direction, trend.Rate, trend.RateUnit)
		if trend.Concerning {
			text += "!"
		}
		found = append(found, text)
	}
	return strings.Join(found, ", ")
}

// Anscombe, "Graphs in Statistical Analysis", The American Statistician 27 (1973),
// gives y = 3 + 0.5x and R² = 0.667 for each set, and t = 4.24 on 9 degrees of freedom.
func TestAnscombesQuartet(t *testing.T) {
	xs := list(10, 8, 13, 9, 11, 14, 6, 4, 12, 7, 5)
	for _, ys := range [][]float64{
		{8.04, 6.95, 7.58, 8.81, 8.33, 9.96, 7.24, 4.26, 10.84, 4.82, 5.68},
		{9.14, 8.14, 8.74, 8.77, 9.26, 8.10, 6.13, 3.10, 9.13, 7.26, 4.74},
		{7.46, 6.77, 12.74, 7.11, 7.81, 8.84, 6.08, 5.39, 8.15, 6.42, 5.73},
	} {
		var readings []string
		for i, x := range xs {
			readings = append(readings, measured(weight, ago(20-x), ys[i], "kg"))
		}
		got := decode(t, build(t, readings...)).Trends[0]
		equal(t, fmt.Sprintf("%.3f %.2f %.4f %.2f", got.Rate/7, got.R2, got.P, got.Line), "0.500 0.67 0.0022 [5.00 10.00]")
	}
}

func TestTrendBoundaries(t *testing.T) {
	pressure := func(days int, top float64) string {
		return resource("Observation", `"status":"final"`, concept("code", "loinc:85354-9"), dated("effectiveDateTime", ago(days)), fmt.Sprintf(
			`"component":[{%s,"valueQuantity":{"value":%v,"code":"mm[Hg]"}},{%s,"valueQuantity":{"value":80,"code":"mm[Hg]"}}]`, concept("code", "loinc:8480-6"), top, concept("code", "loinc:8462-4")))
	}
	const eGFR = "loinc:98979-8"
	check(t, map[string]example{
		"weight at its threshold": {series(weight, "kg", 7, 70, 72, 74), "increasing 2 kg/week"},
		"weight past it":          {series(weight, "kg", 7, 70, 72.01, 74.02), "increasing 2.01 kg/week!"},
		"weight falling":          {series(weight, "[lb_av]", 7, 170, 165, 160), "decreasing -2.268 kg/week!"},
		"pressure at it":          {list(pressure(30, 120), pressure(15, 125), pressure(0, 130)), "increasing 10 mmHg/month"},
		"pressure past it":        {list(pressure(30, 120), measured("loinc:8480-6", ago(15), 126, "mm[Hg]"), pressure(0, 132)), "increasing 12 mmHg/month!"},
		"pulse at it":             {series("loinc:8867-4", "/min", 15, 60, 65, 70), "increasing 10 bpm/month"},
		"pulse past it":           {series("loinc:40443-4", "/min", 15, 60, 66, 72), "increasing 12 bpm/month!"},
		"glucose at it":           {series(fastingGlucose, "mg/dL", 15, 100, 110, 120), "increasing 20 mg/dL/month"},
		"glucose past it":         {series(fastingGlucose, "mmol/L", 15, 5, 6, 7), "increasing 36.03 mg/dL/month!"},
		"glucose not fasting":     {series("loinc:2345-7", "mg/dL", 15, 100, 150, 200), "increasing 100 mg/dL/month"},
		"eGFR at it":              {series(eGFR, "mL/min/{1.73_m2}", 365, 60, 55, 50), "decreasing -5 mL/min/1.73 m²/year"},
		"eGFR past it":            {series(eGFR, "mL/min/{1.73_m2}", 365, 60, 54, 48), "decreasing -6 mL/min/1.73 m²/year!"},
		"eGFR recovering":         {series(eGFR, "mL/min/{1.73_m2}", 365, 40, 50, 60), "increasing 10 mL/min/1.73 m²/year"},
		"eGFR over days":          {series(eGFR, "mL/min/{1.73_m2}", 3, 60, 59, 58), "decreasing -10 mL/min/1.73 m²/month"},
		"HbA1c has no threshold":  {series("loinc:4548-4", "%", 365, 6, 8, 10), "increasing 2 %/year"},
		"past two years":          {series("loinc:4548-4", "%", 366, 6, 8, 10), ""},

		// With three readings, p is 0.05 where the middle one is off by 0.136 of a step.
		"p just under":     {series(weight, "kg", 7, 70, 81.3, 90), "increasing 10 kg/week!"},
		"p just over":      {series(weight, "kg", 7, 70, 81.4, 90), "increasing 10 kg/week"},
		"flat":             {series(weight, "kg", 7, 70, 70, 70), ""},
		"flat in units":    {append(series(weight, "g", 7, 70100, 70100), measured(weight, ago(9), 70.1, "kg")), ""},
		"two days":         {append(series(weight, "kg", 7, 70, 80), measured(weight, ago(0)+"T08:00:00Z", 79, "kg")), ""},
		"out of window":    {append(series(weight, "kg", 7, 70, 80), measured(weight, ago(31), 40, "kg")), ""},
		"a future reading": {append(series(weight, "kg", 7, 70, 80), measured(weight, ago(-7), 90, "kg")), ""},
		"a wrong unit":     {append(series(weight, "kg", 7, 70, 80), measured(weight, ago(14), 60, "cm")), ""},
		"too large":        {series(weight, "kg", 7, 1e300, -1e308, 1e308), ""},
	}, rates)
}

func TestAWeakFitIsNotConcerningHoweverCertain(t *testing.T) {
	for noise, concerning := range map[float64]bool{8.5: true, 8.7: false} {
		var values []float64
		for day := range 30 {
			values = append(values, 70+float64(day)+noise*list(1.0, -1, -1, 1, 1, -1)[min(day, 29-day)%6]*1.01)
		}
		got := decode(t, build(t, series(weight, "kg", 1, values...)...)).Trends[0]
		if got.P > 0.001 || math.Abs(got.R2-0.5) > 0.02 || got.Concerning != concerning || got.Concerning != (got.R2 > 0.5) {
			t.Errorf("noise %v: R² %v, p %v, concerning %t", noise, got.R2, got.P, got.Concerning)
		}
	}
}

func TestALatestOutlierIsSetAsideAndStillShown(t *testing.T) {
	c := build(t, series(weight, "kg", 1, 70, 70.5, 71, 71.5, 72, 72.5, 73, 73.5, 74, 74.5, 75, 75.5, 168)...)
	got := decode(t, c).Trends[0]
	equal(t, list(got.Rate, got.R2, got.P), list(3.5, 1, 0))
	equal(t, list(got.Points[11].Outlier, got.Points[12].Outlier), list(false, true))
	equal(t, c.Of(chart.Vital)[0].Latest().Value.Text, "168 kg")
	contains(t, lines(c, chart.Trend), "to 75.5 kg on 14-Jun-2026; the latest, 168 kg on 15-Jun-2026, is an outlier")
}

func TestDuplicatesAreMergedBeforeFitting(t *testing.T) {
	readings := series(weight, "kg", 7, 70, 81.4, 90)
	for _, r := range series(weight, "g", 7, 70000, 81400, 90000) {
		readings = append(readings, strings.Replace(r, `"status"`, `"meta":{"source":"south"},"status"`, 1))
	}
	got := decode(t, build(t, readings...)).Trends[0]
	equal(t, list(len(got.Points), len(got.Sources)), list(3, 6))
	equal(t, got.Concerning, false)
}

func TestTheWindowCanBeSet(t *testing.T) {
	rules, err := insights.New(insights.Config{TrendDays: 60})
	if err != nil {
		t.Fatal(err)
	}
	c := rules.Build(fixture.Record(t, series(weight, "[lb_av]", 30, 150, 170, 190)...), fixture.Today)
	equal(t, lines(c, chart.Trend), "Concerning trend: weight rose at about 4.7 lb a week over 3 readings, from 150 lb on 16-Apr-2026 to 190 lb on 15-Jun-2026.")
	if _, err := insights.New(insights.Config{TrendDays: 2}); err == nil {
		t.Error("two days were accepted")
	}
}

func TestUnreadObservationsGiveNoAllClear(t *testing.T) {
	c := buildWithout(t, list(fhir.Observations))
	equal(t, decode(t, c).Trends == nil, true)
	contains(t, lines(c, chart.Unchecked), "Trends could not be checked")
}

func TestTrendsDoNotDependOnUnitOrOrder(t *testing.T) {
	fixture.Property(t, func(t *rapid.T) {
		name, units := weight, map[string]float64{"kg": 1, "g": 1000, "[lb_av]": 1 / 0.45359237}
		base, names := "kg", list("kg", "g", "[lb_av]")
		if rapid.Bool().Draw(t, "glucose") {
			name, units, base, names = fastingGlucose, map[string]float64{"mg/dL": 1, "mmol/L": 1 / 18.016}, "mg/dL", list("mg/dL", "mmol/L")
		}
		var plain, mixed []string
		slope := rapid.IntRange(-3, 3).Draw(t, "slope")
		for _, day := range rapid.SliceOfNDistinct(rapid.IntRange(0, 35), 3, 14, rapid.ID).Draw(t, "days") {
			value, unit := float64(200+slope*day+rapid.IntRange(0, 9).Draw(t, "noise")), rapid.SampledFrom(names).Draw(t, "unit")
			plain, mixed = append(plain, measured(name, ago(day), value, base)), append(mixed, measured(name, ago(day), value*units[unit], unit))
		}
		numbers := func(readings []string) (all []string) {
			for _, trend := range decode(t, build(t, readings...)).Trends {
				all = append(all, fmt.Sprint(trend.Direction, trend.Rate, trend.RateUnit, trend.R2, trend.P, trend.Concerning, trend.Line))
			}
			return all
		}
		equal(t, numbers(rapid.Permutation(mixed).Draw(t, "order")), numbers(plain))
	})
}
