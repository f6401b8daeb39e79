package chart_test

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/internal/fixture"
)

// drawEntry picks from few ids, names and dates, so that entries tie, fold and rival each other.
func drawEntry(t *rapid.T, ids, names []string, extra ...string) string {
	pick := func(options ...string) string { return rapid.SampledFrom(options).Draw(t, "choice") }
	id, name, date := pick(ids...), pick(names...), pick("2020", "2026-01-01", "2026-01-01T00:00:00Z", "2030")
	with := func(parts ...string) []string { return append(parts, extra...) }
	odd := pick(`"language":"en"`, `"language":"en"`, `"language":"nl"`, `"modifierExtension":[{"url":"urn:x"}]`)
	status := pick(active, clinical("resolved"), verified("refuted"), verified("provisional"))
	switch pick("allergy", "condition", "medicine", "result", "pressure", "procedure") {
	case "allergy":
		return allergy(id, with(named(name), status, odd, `"reaction":[{"description":"`+pick(names...)+`","severity":"`+pick("mild", "severe")+`"}]`)...)
	case "condition":
		return condition(id, with(named(name), status, odd, `"onsetDateTime":"`+date+`"`)...)
	case "medicine":
		return request(id, with(drug(name), odd, `"status":"`+pick("active", "unknown", "stopped", "odd")+`","authoredOn":"`+date+`"`,
			`"reasonReference":[{"reference":"Condition/`+pick("a", "b", "hush1", "hush2")+`"}]`,
			dosage(pick(dose(1, "mg"), dose(2, "mg"), `"text":"1 mg"`), pick(`"patientInstruction":"1 mg"`, `"sequence":1`)))...)
	case "result":
		return observation(id, date, with(named(name), odd, pick(quantity(1, "kg"), quantity(1000, "g"), quantity(2, "kg"), `"valueString":"x"`))...)
	case "pressure":
		return observation(id, date, with(odd, pick(pressure(120, 80), fields(loinc("8480-6"), quantity(130, "mm[Hg]")), fields(loinc("8462-4"), quantity(70, "mm[Hg]"))))...)
	}
	return fixture.Resource("Procedure", id, fields(with(named(name), odd, `"status":"`+pick("completed", "not-done")+`"`)...))
}

func drawEntries(t *rapid.T, ids, names []string, extra ...string) []string {
	return rapid.SliceOfN(rapid.Custom(func(t *rapid.T) string { return drawEntry(t, ids, names, extra...) }), 5, 40).Draw(t, "entries")
}

var openIDs, openNames = list("a", "b", "c"), list("Gout", "gout", "Weight", "Warfarin", "warfarin tablet", "NKA")

func TestEntryOrderMakesNoDifference(t *testing.T) {
	fixture.Property(t, func(t *rapid.T) {
		entries := drawEntries(t, openIDs, openNames)
		shuffled := rapid.Permutation(entries).Draw(t, "order")
		equal(t, encode(t, fixture.Chart(t, shuffled...)), encode(t, fixture.Chart(t, entries...)))
	})
}

func TestNoRestrictedViewHoldsAHiddenEntry(t *testing.T) {
	fixture.Property(t, func(t *rapid.T) {
		hidden := drawEntries(t, list("hush1", "hush2"), list("Hush", "hush pill", "Gout", "Warfarin"),
			`"meta":{"source":"urn:hush","security":[{"code":"NOPAT"},{"system":"`+pkb+`codesystem/source-team","code":"hush"}]}`,
			`"extension":[{"url":"urn:x","valueAttachment":{"title":"hush"}}]`)
		c := fixture.Chart(t, append(drawEntries(t, openIDs, openNames), hidden...)...)
		for _, viewer := range []chart.Viewer{chart.ForPatient, chart.ForProxy, chart.ForModel} {
			view := c.For(viewer)
			text := encode(t, view)
			for _, f := range view.Facts {
				text += fmt.Sprint(f.Term, f.Entries, f.Reasons, f.Reactions, f.Use)
			}
			if strings.Contains(strings.ToLower(text), "hush") {
				t.Fatalf("the %s sees: %s", viewer, text)
			}
		}
	})
}

func TestAReadingDoesNotDependOnItsUnit(t *testing.T) {
	type unit struct {
		code          string
		factor, shift float64
	}
	measures := []struct {
		code      string
		low, high float64
		units     []unit
	}{
		{weight, 1, 250, []unit{{"kg", 1, 0}, {"g", 1000, 0}, {"[lb_av]", 2.2046226, 0}, {"[oz_av]", 35.273962, 0}}},
		{height, 30, 220, []unit{{"cm", 1, 0}, {"m", 0.01, 0}, {"[in_i]", 0.39370079, 0}}},
		{temperature, 30, 43, []unit{{"Cel", 1, 0}, {"[degF]", 1.8, 32}}},
		{glucose, 20, 600, []unit{{"mg/dL", 1, 0}, {"mmol/L", 0.055506, 0}, {"g/L", 0.01, 0}}},
	}
	fixture.Property(t, func(t *rapid.T) {
		m := rapid.SampledFrom(measures).Draw(t, "measure")
		value, u := rapid.Float64Range(m.low, m.high).Draw(t, "value"), rapid.SampledFrom(m.units).Draw(t, "unit")
		standard := read(t, observation("o", "2026", loinc(m.code), quantity(value*u.factor+u.shift, u.code))).Observations[0].Standard
		number, symbol, _ := strings.Cut(standard, " ")
		got, err := strconv.ParseFloat(number, 64)
		if err != nil || math.Abs(got-value) > 0.06 || symbol != strings.Replace(m.units[0].code, "Cel", "°C", 1) {
			t.Fatalf("%v written in %s reads as %q", value, u.code, standard)
		}
	})
}
