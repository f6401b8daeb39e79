package chart_test

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/internal/fixture"
)

func from(source string) string { return `"meta":{"source":"` + source + `"}` }

func category(code string) string { return `"category":[{"coding":[{"code":"` + code + `"}]}]` }

// pairsOf gives each duplicate as "a+b 0.9", with "apart" where the two were not merged.
func pairsOf(t fixture.TB, c *chart.Chart) []string {
	var out struct {
		Duplicates []struct {
			Sources []string
			Score   float64
			Merged  bool
		}
	}
	if err := json.Unmarshal([]byte(encode(t, c)), &out); err != nil {
		t.Fatalf("%v", err)
	}
	var pairs []string
	for _, d := range out.Duplicates {
		id := func(source string) string { return source[strings.IndexByte(source, '/')+1:] }
		pair := fmt.Sprintf("%s+%s %v", id(d.Sources[0]), id(d.Sources[1]), d.Score)
		if !d.Merged {
			pair += " apart"
		}
		pairs = append(pairs, pair)
	}
	return pairs
}

func TestDuplicateBoundaries(t *testing.T) {
	gout := func(id, date string, parts ...string) string {
		return condition(id, append(parts, from(id), snomed("90560007", "Gout"), `"onsetDateTime":"`+date+`"`)...)
	}
	pill := func(id, date string, parts ...string) string {
		return order(id, "metformin", append(parts, from(id), `"authoredOn":"`+date+`"`)...)
	}
	reading := func(id, code, at string, value float64, unit string, parts ...string) string {
		return observation(id, "2026-06-"+at+"Z", append(parts, from(id), loinc(code), quantity(value, unit))...)
	}
	const weight, glucose, temperature = "29463-7", "2345-7", "8310-5"
	number := func(system string) string { return `"identifier":[{` + system + `"value":"7"}]` }
	mg500, rx := dosage(dose(500, "mg"), daily), number(`"system":"rx",`)
	for name, c := range map[string]struct {
		a, b, want string
	}{
		"condition at 30 days":     {gout("a", "2026-01-01", active), gout("b", "2026-01-31", active), "1"},
		"condition at 31 days":     {gout("a", "2026-01-01", active), gout("b", "2026-02-01", active), ""},
		"condition, other context": {gout("a", "2026-01-01", active, category("x")), gout("b", "2026-01-01", active), "0.9"},
		"condition, other status":  {gout("a", "2026-01-01", active), gout("b", "2026-01-01", clinical("resolved")), ""},
		"condition, other side":    {gout("a", "2026-01-01", active, `"bodySite":[{"text":"left"}]`), gout("b", "2026-01-01", active, `"bodySite":[{"text":"right"}]`), "1 apart"},
		"condition, partial date":  {gout("a", "2026-01", active), gout("b", "2026-01-02", active), ""},
		"one source":               {gout("a", "2026-01-01", active), strings.Replace(gout("b", "2026-01-01", active), from("b"), from("a"), 1), ""},

		"medicine at 7 days":        {pill("a", "2026-01-01", mg500), pill("b", "2026-01-08", mg500), "1"},
		"medicine at 8 days":        {pill("a", "2026-01-01", mg500), pill("b", "2026-01-09", mg500), ""},
		"medicine at its threshold": {pill("a", "2026-01-01", mg500, category("inpatient")), pill("b", "2026-01-01", mg500), "0.9"},
		"dose in another unit":      {pill("a", "2026-01-01", mg500), pill("b", "2026-01-01", dosage(dose(0.5, "g"), daily)), "1"},
		"dose in words":             {pill("a", "2026-01-01", mg500), pill("b", "2026-01-01", dosage(`"text":"500 mg once a day"`)), "1"},
		"another dose":              {pill("a", "2026-01-01", mg500), pill("b", "2026-01-01", dosage(dose(850, "mg"), daily)), ""},
		"another schedule":          {pill("a", "2026-01-01", mg500), pill("b", "2026-01-01", dosage(dose(500, "mg"), repeat(`"frequency":2,"period":1,"periodUnit":"d"`))), ""},
		"other instructions": {pill("a", "2026-01-01", dosage(dose(500, "mg"), daily, `"patientInstruction":"With food"`)),
			pill("b", "2026-01-01", dosage(dose(500, "mg"), daily, `"patientInstruction":"Fasting"`)), "1 apart"},
		"current and past":        {pill("a", "2026-01-01", mg500), strings.Replace(pill("b", "2026-01-01", mg500), "active", "stopped", 1), ""},
		"request and statement":   {pill("a", "2026-01-01"), statement("b", from("b"), drug("metformin"), `"status":"active","effectiveDateTime":"2026-01-01"`), ""},
		"identifier":              {pill("a", "2025-01-01", mg500, rx), pill("b", "2026-01-01", mg500, rx), "1"},
		"identifier by assigner":  {pill("a", "2025-01-01", number(`"assigner":{"display":"N"},`)), pill("b", "2026-01-01", number(`"assigner":{"display":"N"},`)), "1"},
		"identifier of no system": {pill("a", "2025-01-01", number("")), pill("b", "2026-01-01", number("")), ""},
		"identifier, other dose":  {pill("a", "2026-01-01", mg500, rx), pill("b", "2026-01-01", dosage(dose(850, "mg"), daily), rx), "1 apart"},
		"identifier, other drug":  {pill("a", "2026-01-01", rx), order("b", "warfarin", from("b"), rx), ""},

		"vital at an hour":      {reading("a", weight, "01T10:00:00", 70, "kg"), reading("b", weight, "01T11:00:00", 154.3, "[lb_av]"), "1"},
		"vital past an hour":    {reading("a", weight, "01T10:00:00", 70, "kg"), reading("b", weight, "01T11:00:01", 70, "kg"), ""},
		"vital, other context":  {reading("a", weight, "01T10:00:00", 70, "kg", category("exam")), reading("b", weight, "01T10:00:00", 70, "kg"), ""},
		"vital, other value":    {reading("a", weight, "01T10:00:00", 70, "kg"), reading("b", weight, "01T10:00:00", 70.1, "kg"), ""},
		"vital, nearly equal":   {reading("a", temperature, "01T10:00:00", 37, "Cel"), reading("b", temperature, "01T10:00:00", 99, "[degF]"), ""},
		"result at a day":       {reading("a", glucose, "01T10:00:00", 99, "mg/dL"), reading("b", glucose, "02T10:00:00", 5.5, "mmol/L", category("laboratory")), "0.9"},
		"result past a day":     {reading("a", glucose, "01T10:00:00", 99, "mg/dL"), reading("b", glucose, "02T10:00:01", 99, "mg/dL"), ""},
		"result, another code":  {reading("a", glucose, "01T10:00:00", 99, "mg/dL"), reading("b", "2093-3", "01T10:00:00", 99, "mg/dL"), ""},
		"result, unit mismatch": {reading("a", glucose, "01T10:00:00", 99, "mg/dL"), reading("b", glucose, "01T10:00:00", 99, "mmol/L"), ""},
	} {
		t.Run(name, func(t *testing.T) {
			equal(t, strings.TrimPrefix(strings.Join(pairsOf(t, fixture.Chart(t, c.a, c.b)), ","), "a+b "), c.want)
		})
	}
}

func TestMergedCopiesKeepEverySourceLabelAndInstruction(t *testing.T) {
	copyOf := func(id, name, meta string, parts ...string) string {
		return request(id, `"status":"active","authoredOn":"2026-05-01","meta":{`+meta+`}`, dosage(append(parts, dose(1, "tablet"), daily)...),
			`"medicationCodeableConcept":{"text":"`+name+`","coding":[{"system":"s","code":"1"}]}`)
	}
	c := fixture.Chart(t, copyOf("a", "Sertraline 50 mg", `"source":"north"`, `"patientInstruction":"With food"`), copyOf("b", "Zoloft", `"source":"south","security":[{"code":"PSY"}]`))
	m := decode(t, c).Medicines.Current
	equal(t, sourcesOf(m), list("a+b"))
	equal(t, m[0].Directions, "With food")
	equal(t, lines(c.For(chart.ForProxy), chart.Medicine, chart.Duplicate), nil)
}

func TestASteadyValueAtTwoHospitalsStaysOneReadingADay(t *testing.T) {
	var readings []string
	for day := 1; day <= 5; day++ {
		for _, source := range list("north", "south") {
			readings = append(readings, observation(fmt.Sprint(source, day), fmt.Sprintf("2026-06-%02d", day), from(source), loinc("2160-0"), quantity(1, "mg/dL")))
		}
	}
	f := fixture.Chart(t, readings...).Of(chart.Result)[0]
	equal(t, []int{len(f.Entries), len(f.Sources)}, []int{5, 10})
	for _, e := range f.Entries {
		equal(t, e.WithCopies()[1].Start, e.Start)
	}
}

// drawn is an entry as the rules see it.
type drawn struct {
	kind, source, code, minutes, value, context, identifier int
}

var drawnKinds = []struct{ tolerance, threshold int }{{30 * 24 * 60, 85}, {7 * 24 * 60, 90}, {60, 95}, {24 * 60, 90}}

func (d drawn) resource(id string) string {
	at := time.Date(2025, 1, 1, 0, d.minutes, 0, 0, time.UTC).Format(time.RFC3339)
	parts := list(from(fmt.Sprint("s", d.source)))
	if d.context > 0 {
		parts = append(parts, category(fmt.Sprint("c", d.context)))
	}
	if d.identifier > 0 {
		parts = append(parts, fmt.Sprintf(`"identifier":[{"system":"s","value":"%d"}]`, d.identifier))
	}
	switch d.kind {
	case 0:
		return condition(id, append(parts, snomed(fmt.Sprint(d.code), "Same words"), clinical(list("active", "resolved")[d.value]), `"onsetDateTime":"`+at+`"`)...)
	case 1:
		return order(id, list("metformin", "warfarin")[d.code], append(parts, dosage(dose(float64(d.value+1), "mg"), daily), `"authoredOn":"`+at+`"`)...)
	}
	code := [][]string{{"29463-7", "8302-2"}, {"2345-7", "2093-3"}}[d.kind-2][d.code]
	return observation(id, at, append(parts, loinc(code), quantity(float64(70+d.value), "kg"))...)
}

// score is the rule as it is written, with no index.
func (d drawn) score(o drawn) (score int, duplicate bool) {
	if d.kind != o.kind || d.source == o.source {
		return 0, false
	}
	if d.identifier > 0 && d.identifier == o.identifier && d.code == o.code {
		return 100, true
	}
	rule := drawnKinds[d.kind]
	for points, holds := range map[int]bool{40: d.code == o.code, 30: max(d.minutes-o.minutes, o.minutes-d.minutes) <= rule.tolerance, 20: d.value == o.value, 10: d.context == o.context} {
		if holds {
			score += points
		}
	}
	return score, score >= rule.threshold
}

func TestTheIndexedSearchEqualsAllPairsInAnyOrder(t *testing.T) {
	var found int
	fixture.Property(t, func(t *rapid.T) {
		kinds := rapid.SliceOfN(rapid.IntRange(0, 3), 1, 2).Draw(t, "kinds")
		entries := rapid.SliceOfN(rapid.Custom(func(t *rapid.T) drawn {
			upTo := func(n int) int { return rapid.IntRange(0, n).Draw(t, "") }
			kind := rapid.SampledFrom(kinds).Draw(t, "")
			return drawn{kind, upTo(2), upTo(1), upTo(4)*drawnKinds[kind].tolerance/2 + upTo(1), upTo(1), upTo(1), upTo(3)}
		}), 4, 16).Draw(t, "entries")
		var resources, want []string
		for i, a := range entries {
			resources = append(resources, a.resource(fmt.Sprintf("e%02d", i)))
			for j, b := range entries[:i] {
				if score, ok := a.score(b); ok {
					want = append(want, fmt.Sprintf("e%02d+e%02d %v", j, i, float64(score)/100))
				}
			}
		}
		c := fixture.Chart(t, resources...)
		var got, sources []string
		for _, pair := range pairsOf(t, c) {
			got = append(got, strings.TrimSuffix(pair, " apart"))
		}
		for _, f := range c.Of(chart.Condition, chart.Medicine, chart.Vital, chart.Result) {
			sources = append(sources, f.Sources...)
		}
		equal(t, slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want)))
		equal(t, len(sources), len(entries))
		equal(t, encode(t, fixture.Chart(t, rapid.Permutation(resources).Draw(t, "order")...)), encode(t, c))
		found += len(want)
	})
	if found < 100 {
		t.Errorf("only %d duplicates were drawn", found)
	}
}

func BenchmarkDuplicates(b *testing.B) {
	for _, n := range []int{1_000, 10_000, 100_000} {
		var resources []string
		for i := range n {
			resources = append(resources, drawn{kind: 2, source: i % 2, minutes: i / 2 * 10, value: i / 2 % 40}.resource(fmt.Sprint("e", i)))
		}
		record := fixture.Record(b, resources...)
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			for b.Loop() {
				chart.Build(record, fixture.Today)
			}
		})
	}
}
