package chart_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/internal/fixture"
)

func TestDosingAsNumbers(t *testing.T) {
	one, text := dose(1, "tablet"), func(words string) string { return fmt.Sprintf(`"text":%q`, words) }
	for _, c := range []struct{ dosage, want string }{
		{fields(one, daily), "1 tablet, 1 to 1"},
		{fields(dose(1, ""), repeat(`"frequency":1,"period":4,"periodMax":6,"periodUnit":"h"`)), "1 tablet, 4 to 6"},
		{fields(one, repeat(`"frequency":1,"frequencyMax":2,"period":1,"periodUnit":"d"`)), "1 tablet, 1 to 2"},
		{fields(one, repeat(`"frequency":1,"period":1,"periodUnit":"d","dayOfWeek":["mon"]`)), "1 tablet, 0.143 to 0.143"},
		{fields(one, repeat(`"frequency":1,"period":1,"periodUnit":"wk","dayOfWeek":["mon","thu"]`)), "1 tablet, 0.286 to 0.286"},
		{fields(one, repeat(`"frequency":1,"period":1,"periodUnit":"d","when":["MORN","EVE"]`)), "1 tablet, 2 to 2"},
		{fields(one, repeat(`"when":["HS"]`)), "1 tablet, 1 to 1"},
		{fields(one, repeat(`"when":["C"]`)), "1 tablet, 0 to 0"},
		{fields(one, `"timing":{"code":{"text":"TID"}}`), "1 tablet, 3 to 3"},
		{fields(one, daily, `"patientInstruction":"On Mondays only"`), "1 tablet, 0 to 0"},
		{fields(dose(2, "mg/kg"), daily), "0, 1 to 1"},
		{fields(one, daily, text("2 tablets twice daily")), "2 tablet, 2 to 2"},
		{text("Take 40 mg by mouth at bedtime"), "40 mg, 1 to 1"},
		{text("1 tablet BID with food"), "1 tablet, 2 to 2"},
		{text("1 tablet morning and evening"), "0, 0 to 0"},
		{text("1 tablet daily, then 2"), "0, 0 to 0"},
		{text("1 tablet every 4 to 6 hours"), "0, 0 to 0"},
		{fields(one, daily) + "},{" + fields(one, daily), "0, 0 to 0"},
	} {
		d := fixture.Chart(t, order("m", "simvastatin 20 mg tablet", dosage(c.dosage))).Of(chart.Medicine)[0].Use.Dosing
		got := fmt.Sprint(d.Most)
		if d.Unit != nil {
			got += " " + d.Unit.Symbol
		}
		if got += fmt.Sprintf(", %.3g to %.3g", d.PerDay, d.MostPerDay); got != c.want {
			t.Errorf("%s: got %q, want %q", c.dosage, got, c.want)
		}
	}
}

func TestPatientsGetNoRawWording(t *testing.T) {
	c := fixture.Chart(t, order("a", "escitalopram", dosage(dose(1, ""), daily)), order("b", "warfarin", dosage(dose(2, ""), daily)),
		observation("o", "2026-06-01", loinc("6690-2"), quantity(7.2, "10*3/uL")))
	var got []string
	for _, f := range c.Of(chart.Medicine, chart.Result) {
		got = append(got, strings.Join(f.LayNotes(), "; "))
	}
	equal(t, got, list("1 dose once daily", "an amount that the record leaves unclear once daily", "7.2 billion per liter (June 1, 2026)"))
}

func TestPastGroupsAreByConceptAndSource(t *testing.T) {
	past := func(id, code, source string) string {
		return request(id, from(source), `"status":"stopped","medicationCodeableConcept":{"text":"Insulin","coding":[{"system":"s","code":"`+code+`"}]}`)
	}
	equal(t, sourcesOf(read(t, past("a", "1", "north"), past("b", "1", "north"), past("c", "2", "north"), past("d", "1", "south")).Medicines.Past), list("a+b", "c", "d"))
}

func TestACancelledOrderDoesNotHideTheCourseBeforeIt(t *testing.T) {
	c := fixture.Chart(t, request("a", drug("amoxicillin"), `"status":"completed","authoredOn":"2025-01-05"`), request("b", drug("amoxicillin"), `"status":"cancelled","authoredOn":"2026-01-05"`))
	equal(t, lines(c, chart.Medicine), list("Amoxicillin — cancelled; ordered 05-Jan-2026", "Amoxicillin — completed; ordered 05-Jan-2025"))
	past := decode(t, c).Medicines.Past
	equal(t, append(sourcesOf(past), past[0].Status), list("a+b", "cancelled"))
	if want := `{"source":"MedicationRequest/a","status":"completed","start":"2025-01-05","fact":"M2"}`; !strings.Contains(encode(t, c), want) {
		t.Errorf("the group does not list %s", want)
	}
}
