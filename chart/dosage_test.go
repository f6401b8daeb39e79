package chart_test

import (
	"testing"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/internal/fixture"
)

func dosed(t *testing.T, name, steps string) medicine {
	t.Helper()
	m, _ := onlyMedicine(t, order("m", name, `"dosageInstruction":[{`+steps+`}]`))
	return m
}

func TestFrequency(t *testing.T) {
	const once = `"frequency":1,"period":1,"periodUnit":"d",`
	hours := func(n string) string { return repeat(`"frequency":1,"period":` + n + `,"periodUnit":"h"`) }
	for _, c := range []struct{ dosage, short, text string }{
		{`"asNeededBoolean":true`, "Take as needed", ""},
		{`"asNeededBoolean":true,` + hours("4"), "Take as needed", "Every 4 hours as needed"},
		{`"asNeededCodeableConcept":{"text":"Pain"},"timing":{"code":{"text":"BID"}}`, "Take as needed", "Twice daily as needed for pain"},
		{`"asNeededBoolean":false,` + daily, "Every day", ""},
		{`"timing":{"code":{"text":"As directed"}}`, "Take as directed", ""},
		{`"timing":{"code":{"coding":[{"code":"BID"}]}}`, "Take as directed", "Twice daily"},
		{`"timing":{"code":{"coding":[{"code":"BED"}]},"repeat":{` + once + `"offset":0}}`, "Take as directed", "Every day (also coded as at bedtime)"},
		{hours("1"), "Every hour", ""},
		{hours("4"), "Every four hours", ""},
		{hours("12"), "Every twelve hours", ""},
		{hours("24"), "Every 24 hours", ""},
		{hours("1e19"), "Every 10,000,000,000,000,000,000 hours", ""},
		{hours("1.5"), "", "Every 1.5 hours"},
		{`"text":"Once each day",` + daily, "Every day", "Once each day"},
		{`"text":"On Mondays only",` + daily, "", "On Mondays only"},
		{`"text":"Daily for a week",` + daily, "Every day", "Daily for a week"},
		{repeat(`"frequency":2,"period":1,"periodUnit":"d"`), "", "2 times every day"},
		{repeat(`"frequency":1,"period":2,"periodUnit":"wk"`), "", "Every 2 weeks"},
		{repeat(once + `"dayOfWeek":["mon"]`), "", "Once on Mondays"},
		{repeat(`"frequency":1,"period":1,"periodUnit":"wk","dayOfWeek":["mon","thu"]`), "", "Every week on Mondays and Thursdays"},
		{repeat(once + `"when":["ACM"],"offset":30`), "", "Every day 30 minutes before breakfast"},
		{repeat(once + `"timeOfDay":["08:00:00"]`), "", "Every day at 08:00"},
		{repeat(once + `"frequencyMax":3`), "", "1 to 3 times every day"},
		{repeat(once + `"periodMax":2`), "", "Every 1 to 2 days"},
		{repeat(once + `"count":5`), "", "Every day for 5 doses"},
		{repeat(`"frequency":3`), "", "(schedule unclear)"},
		{repeat(`"count":1,"periodUnit":"d"`), "", "(schedule unclear)"},
		{daily + `},{` + hours("4"), "", "Every day"},
	} {
		if m := dosed(t, "x", c.dosage); m.Frequency != c.short || m.FrequencyText != c.text {
			t.Errorf("%s: got %q and %q, want %q and %q", c.dosage, m.Frequency, m.FrequencyText, c.short, c.text)
		}
	}
}

func TestDose(t *testing.T) {
	of := func(q string) string { return `"doseAndRate":[{"doseQuantity":{` + q + `}}]` }
	units := func(text string) string {
		return `"extension":[{"url":"` + pkb + `structuredefinition/dose-units","valueCodeableConcept":{"text":"` + text + `"}}],`
	}
	for steps, want := range map[string]string{
		dose(0.5, "mg"):                                    "0.5 mg",
		dose(0.0625, "mg"):                                 "0.0625 mg",
		of(`"value":5.0,"unit":"MG"`):                      "5 mg",
		dose(1000, "IU"):                                   "1,000 units",
		dose(50, "µg"):                                     "50 mcg",
		of(`"unit":"mg"`):                                  "",
		of(`"value":"lots","unit":"mg"`):                   "",
		of(`"value":5,"comparator":"<","unit":"mg"`):       "<5 mg",
		units("vial") + of(`"value":1,"code":"INJECTION"`): "1 injection",
		units("vial") + dose(1, "mg"):                      "1 vial",
		of(`"value":2,"system":"http://unitsofmeasure.org","code":"{tbl}"`):                              "2 tablets",
		of(`"value":2,"unit":"mg/kg/dose","code":"mg"`):                                                  "2 mg/kg/dose",
		of(`"value":40,"unit":"mcg","code":"mg"`):                                                        "40 mcg (but coded as mg)",
		`"doseAndRate":[{"doseRange":{"low":{"value":1,"unit":"TAB"},"high":{"value":2,"unit":"TAB"}}}]`: "1 to 2 tablets",

		// The primary dosage, and where its unit comes from.
		`"sequence":2,` + dose(2, "mg") + `},{"sequence":1,` + dose(1, "mg"):                                      "1 mg",
		`"sequence":2,` + dose(2, "mg") + `},{"sequence":1,` + dose(1, "mg") + `},{"sequence":1,` + dose(3, "mg"): "2 mg",
		dose(2, "mg") + `},{` + dose(1, "mg"):                                                                     "2 mg",
		units("vial") + `"sequence":2},{"sequence":1,` + units("scoop") + dose(1, "mg"):                           "1 scoop",
		units("vial") + `"sequence":2},{"sequence":1,` + dose(1, "mg"):                                            "1 mg",
		units("vial") + `"sequence":2},{"sequence":1,` + of(`"value":1`):                                          "1 vial",
	} {
		if got := dosed(t, "x", steps).Dose; got != want {
			t.Errorf("%s: got %q, want %q", steps, got, want)
		}
	}
}

func TestInstructions(t *testing.T) {
	m := dosed(t, "x", `"patientInstruction":"With food","additionalInstruction":[{"text":"Do not drive."},{"text":"Shake well"}]`)
	equal(t, m.Instructions, "With food. Do not drive. Shake well")
}

func TestRegimen(t *testing.T) {
	step := func(n string, mg float64) string { return `"sequence":` + n + `,` + dose(mg, "mg") + `,` + daily }
	for _, c := range []struct{ name, steps, want string }{
		{"prednisone", step("1", 30) + `},{` + step("3", 10) + `},{` + step("2", 20), "30 mg once daily, then 20 mg once daily, then 10 mg once daily"},
		{"prednisone", step("1", 30) + `},{` + step("1", 10), "30 mg once daily, also 10 mg once daily"},
		{"aspirin 81 mg tablet", dose(2, "") + `,"route":{"text":"PO"}`, "2 tablets by mouth"},
		{"warfarin 1 mg tablet", dose(2, ""), "dose 2 (no unit given)"},
		{"timolol", dose(1, "drop") + `,"site":{"text":"Left eye"}`, "1 drop (site: left eye)"},
		{"heparin", `"doseAndRate":[{"rateQuantity":{"value":1000,"code":"U/h"}}]`, "at 1,000 units/hour"},
		{"insulin", repeat(`"frequency":1,"period":1,"periodUnit":"d","timeOfDay":["08:00:00","18:00:00"]`), "every day at 08:00 and 18:00"},
		{"ibuprofen", `"asNeededBoolean":true,"maxDosePerPeriod":{"numerator":{"value":1200,"unit":"mg"},"denominator":{"value":24,"code":"h"}}`, "as needed (at most 1,200 mg in 24 hours)"},
	} {
		equal(t, dosed(t, c.name, c.steps).Regimen, c.want)
	}
}

func TestFreeTextBesideCodedFields(t *testing.T) {
	const repeats, adds, contradicts = "repeats", "adds", "contradicts"
	for text, want := range map[string]string{
		"Take two tablets by mouth once a day.": repeats,
		"2 tabs PO QD":                          repeats,
		"methotrexate 2.5 mg, 2 tablets daily":  repeats,
		"2 tablets daily for 5 days":            adds,
		"2 tablets daily. Do not crush.":        adds,
		"2.5 mg daily":                          adds,
		"2 Tabletten nach Plan":                 adds,
		"2 tablets weekly":                      contradicts,
		"2 tablets on Mondays":                  contradicts,
		"2 tablets every other day":             contradicts,
		"2 tablets q8h":                         contradicts,
		"2 tablets t.i.d.":                      contradicts,
		"2 tablets daily PRN":                   contradicts,
		"2 tablets daily, then stop":            contradicts,
		"one tablet daily":                      contradicts,
	} {
		m := dosed(t, "Methotrexate 2.5 MG Oral Tablet", fields(`"text":"`+text+`"`, dose(2, "tablet"), daily))
		got := map[[2]string]string{{"2 tablets once daily", ""}: repeats, {"2 tablets once daily", text}: adds, {"", text}: contradicts}[[2]string{m.Regimen, m.Directions}]
		if got != want {
			t.Errorf("%q %s the codes, but gave %q and %q", text, want, m.Regimen, m.Directions)
		}
	}
}

func TestANumberInTheScheduleDoesNotAccountForADose(t *testing.T) {
	m := dosed(t, "x", fields(`"text":"2 twice daily"`, dose(1, "tablet"), repeat(`"frequency":2,"period":1,"periodUnit":"d"`)))
	equal(t, m.Directions, "2 twice daily")
}

func TestStepsAreJoinedWithOneMark(t *testing.T) {
	m := dosed(t, "prednisone", `"sequence":1,"text":"2 tablets daily. Take with food."},{"sequence":2,"text":"1 tablet q.o.d."},{"sequence":3,"text":"stop"`)
	equal(t, m.Directions, "2 tablets daily. Take with food; then 1 tablet q.o.d.; then stop")
}

func TestAsDirectedDoesNotHideTheDirections(t *testing.T) {
	m := dosed(t, "sertraline 100 mg", `"text":"100 mg daily","timing":{"code":{"text":"As directed by physician."}}`)
	equal(t, list(m.Regimen, m.Directions), list("", "100 mg daily"))
}

func TestPatientsGetWordsInFull(t *testing.T) {
	until := func(end string) string { return repeat(`"boundsPeriod":{"end":"` + end + `"}`) }
	f := fixture.Chart(t, order("m", "levothyroxine 25 mcg", `"dosageInstruction":[{"sequence":1,`+dose(50, "ug")+`,`+until("2026-07-01")+`},{"sequence":2,`+dose(25, "ug")+`}]`)).Of(chart.Medicine)[0]
	const want = "50 micrograms until July 1, 2026, then 25 micrograms"
	equal(t, list(f.LayHeading(), f.Use.LayRegimen, f.LayNotes()[0]), list("Levothyroxine 25 micrograms", want, want))
}

func TestTimesOfDayDoNotOverruleAHigherFrequency(t *testing.T) {
	got, _ := onlyMedicine(t, order("m", "amoxicillin", dosage(repeat(`"frequency":3,"timeOfDay":["08:00:00"]`))))
	equal(t, got.Regimen, "(schedule unclear) at 08:00")
}
