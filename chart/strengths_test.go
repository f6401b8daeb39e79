package chart_test

import (
	"fmt"
	"testing"
)

func TestCopiesMergeOnlyAtOneStrength(t *testing.T) {
	from := func(source, name string) string {
		return request(source, `"status":"active","authoredOn":"2026-05-01"`, fmt.Sprintf(`"meta":{"source":%q}`, source), dosage(dose(1, "tablet"), daily),
			fmt.Sprintf(`"medicationCodeableConcept":{"text":%q,"coding":[{"system":"urn:ingredients","code":"1"}]}`, name))
	}
	for _, c := range []struct {
		a, b string
		want int
	}{
		{"warfarin 2,5 mg", "warfarin 5 mg", 2},
		{"digoxin 0,125 mg", "digoxin 125 mg", 2},
		{"oxycodone/acetaminophen 5/325 mg", "oxycodone/acetaminophen 10/325 mg", 2},
		{"morphine 10 mg/5 mL", "morphine 10 mg/mL", 2},
		{"hydrocortisone 1% cream", "hydrocortisone 2.5% cream", 2},
		{"warfarin 2,5 mg", "Coumadin 2.5 mg", 1},
		{"morphine 10 mg/1 mL", "morphine 10 mg/mL, 30 mL bottle", 1},
	} {
		if got := read(t, from("clinic", c.a), from("hospital", c.b)).Medicines.Current; len(got) != c.want {
			t.Errorf("%s and %s are %d medicines, want %d", c.a, c.b, len(got), c.want)
		}
	}
}

func TestAFractionOfATabletIsNotItsDenominator(t *testing.T) {
	for _, c := range []struct {
		coded         float64
		text, regimen string
	}{
		{2, "1/2 tablet daily", ""}, {2, "1 1/2 tablets daily", ""}, {4, "1/4 tablet daily", ""},
		{0.5, "1/2 tablet daily", "0.5 tablet once daily"}, {1.5, "1 1/2 tablets daily", "1.5 tablets once daily"},
	} {
		got, _ := onlyMedicine(t, order("m", "warfarin 5 mg", dosage(dose(c.coded, "tablet"), daily, fmt.Sprintf(`"text":%q`, c.text))))
		if got.Regimen != c.regimen || got.Directions != c.text {
			t.Errorf("%v coded beside %q gives %q and %q", c.coded, c.text, got.Regimen, got.Directions)
		}
	}
}
