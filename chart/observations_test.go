package chart_test

import (
	"testing"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/internal/fixture"
)

const weight, height, temperature, glucose = "29463-7", "8302-2", "8310-5", "2345-7"

// pressure has the systolic code on the panel too, as Epic writes it.
func pressure(top, bottom float64) string {
	return `"code":{"text":"BP","coding":[{"system":"http://loinc.org","code":"8480-6"}]},"component":[{` +
		fields(loinc("8462-4"), quantity(bottom, "mm[Hg]")) + `},{` + fields(loinc("8480-6"), quantity(top, "mm[Hg]")) + `}]`
}

func TestValues(t *testing.T) {
	const normal = `,"referenceRange":[{"low":{"value":70,"code":"mg/dL"},"high":{"value":100,"code":"mg/dL"}}]`
	for _, c := range []struct{ code, fields, value, standard, flag string }{
		{weight, quantity(170, "[lb_av]"), "170 lb", "77.1 kg", ""},
		{weight, `"valueQuantity":{"value":81646.6,"unit":"g"}`, "81.6 kg", "81.6 kg", ""},
		{weight, `"valueQuantity":{"value":170,"unit":"lb","code":"kg"}`, "170 lb (but coded as kg)", "", ""},
		{weight, `"valueQuantity":{"value":70}`, "70", "", ""},
		{height, quantity(64, "[in_i]"), "64 inches", "162.6 cm", ""},
		{height, quantity(1.64, "m"), "164 cm", "164 cm", ""},
		{temperature, quantity(98.6, "[degF]"), "98.6 °F", "37 °C", ""},
		{temperature, `"valueQuantity":{"value":36.55556,"unit":"degrees C","code":"258710007"}`, "36.6 °C", "36.6 °C", ""},
		{glucose, quantity(7, "mmol/L") + normal, "7 mmol/L", "126.1 mg/dL", "high"},
		{glucose, quantity(100, "mg/dL") + normal, "100 mg/dL", "100 mg/dL", "normal"},
		{glucose, quantity(60, "furlongs") + normal, "60 furlongs", "", ""},
		{glucose, quantity(60, "mg/dL") + normal + `,"interpretation":[{"coding":[{"code":"LL"}]}]`, "60 mg/dL", "60 mg/dL", "critically low"},
		{glucose, `"valueQuantity":{"value":80,"comparator":"<=","unit":"mg/dL"}` + normal, "≤80 mg/dL", "", ""},
		{glucose, `"valueString":"5,9","interpretation":[{"text":"High"}]`, "5,9", "", "high"},
		{glucose, `"interpretation":[{"coding":[{"code":"H","display":"High"}]}]`, "High", "", "high"},
		{glucose, `"valueQuantity":{"value":"<5","unit":"mg/dL"}`, "", "", ""},
		{glucose, `"dataAbsentReason":{"text":"lost"}`, "", "", ""},
		{"0", quantity(0.0004321, "ng/mL"), "0.000432 ng/mL", "", ""},
		{"0", `"valueInteger":0`, "0", "", ""},
		{"0", `"valueBoolean":false`, "no", "", ""},
		{"0", `"valueCodeableConcept":{"text":"Negative (qualifier value)"}`, "Negative", "", ""},
		{"0", `"valueDateTime":"2026-03"`, "Mar-2026", "", ""},
		{"0", `"valuePeriod":{"start":"2020","end":"2021"}`, "2020 to 2021", "", ""},
		{"0", `"valueRange":{"low":{"value":1,"unit":"g"},"high":{"value":2,"unit":"g"}}`, "1 to 2 g", "", ""},
		{"0", `"valueRatio":{"numerator":{"value":1},"denominator":{"value":64}}`, "1:64", "", ""},
		{"0", `"valueSampledData":{"data":"1 2"}`, "waveform, not shown", "", ""},
	} {
		t.Run(c.fields, func(t *testing.T) {
			got := read(t, observation("o", "2026", loinc(c.code), c.fields)).Observations[0]
			equal(t, list(got.Value, got.Standard, got.Flag), list(c.value, c.standard, c.flag))
		})
	}
}

func TestReadings(t *testing.T) {
	at := func(id, date, code string, value float64, unit string) string {
		return observation(id, date, loinc(code), quantity(value, unit))
	}
	withStatus := func(status string) []string {
		return list(fixture.Resource("Observation", "o", fields(loinc(weight), quantity(70, "kg"), `"effectiveInstant":"2026-01-01T10:00:00Z","status":"`+status+`"`)))
	}
	checkLines(t, map[string]lineCase{
		"components":   {list(observation("o", "2026", pressure(120.4, 80))), list("Blood pressure — 120/80 mmHg (2026)")},
		"panel's mark": {list(observation("o", "2026", pressure(190, 110), `"interpretation":[{"coding":[{"code":"H"}]}]`)), list("Blood pressure — 190/110 mmHg (high, 2026)")},
		"two entries":  {list(at("s", "2026", "8480-6", 120, "mm[Hg]"), at("d", "2026", "8462-4", 80, "mm[Hg]")), list("Blood pressure — 120/80 mmHg (2026)")},
		"two moments": {
			list(at("s", "2026", "8480-6", 120, "mm[Hg]"), at("d", "2025", "8462-4", 80, "mm[Hg]")),
			list("Systolic blood pressure — 120 mmHg (2026)", "Diastolic blood pressure — 80 mmHg (2025)"),
		},
		"bound in a component": {
			list(observation("o", "2026", named("Kidney panel"), `"component":[{`+named("eGFR")+`,"valueQuantity":{"value":60,"comparator":">"}}]`)),
			list("eGFR — >60 (2026)"),
		},
		"one unit": {list(at("a", "2026", weight, 170, "[lb_av]"), at("b", "2025", weight, 77, "kg")), list("Weight — 170 lb (2026); earlier 169.8 lb (2025)")},
		"time zones": {
			list(at("a", "2026-01-02T01:00:00+10:00", weight, 70, "kg"), at("b", "2026-01-01T20:00:00-05:00", weight, 71, "kg")),
			list("Weight — 71 kg (01-Jan-2026); earlier 70 kg (02-Jan-2026)"),
		},
		"urine is not blood": {
			list(at("a", "2025", glucose, 90, "mg/dL"), observation("b", "2026", `"code":{"text":"Glucose","coding":[{"display":"Glucose [Moles/volume] in 2 hour Urine"}]}`, quantity(1, "mmol/L"))),
			list("Glucose in 2 hour urine — 1 mmol/L (2026)", "Glucose — 90 mg/dL (2025)"),
		},
		"nor in a panel": {
			list(observation("o", "2026", named("Urinalysis"), `"component":[{`+named("Glucose")+`,"valueString":"Trace"}]`)),
			list("Urinalysis: glucose — “Trace” (2026)"),
		},
		"an order hides no result": {list(at("a", "2025", weight, 70, "kg"), observation("b", "2026", loinc(weight))), list("Weight — 70 kg (2025)")},
		"panel heading":            {list(observation("o", "2026", named("Panel"), `"hasMember":[{"reference":"Observation/a"}]`), at("a", "2026", weight, 70, "kg")), list("Weight — 70 kg (2026)")},
		"question":                 {list(observation("o", "2026", named("How often do you drink?"), `"category":[{"coding":[{"code":"survey"}]}],"valueString":"Never"`)), nil},
		"address":                  {list(observation("o", "2026", loinc("56799-0"), `"valueString":"1 Elm Street"`)), nil},
		"preliminary":              {withStatus("preliminary"), list("Weight — 70 kg (preliminary, 01-Jan-2026)")},
		"cancelled":                {withStatus("cancelled"), nil},
		"in error":                 {withStatus("entered-in-error"), nil},
	}, chart.Vital, chart.Result)
}
