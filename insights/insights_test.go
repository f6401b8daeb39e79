package insights_test

import (
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/guardrails"
	"github.com/smartapp/smartapp/insights"
	"github.com/smartapp/smartapp/internal/fixture"
)

var allKinds = list(chart.AllergyConflict, chart.Interaction, chart.DoseConflict, chart.RepeatedIngredient, chart.Trend,
	chart.Supply, chart.CareGap, chart.CareGapNote, chart.Unchecked, chart.Duplicate)

func TestTheDemoPatientsShowEveryKind(t *testing.T) {
	seen := map[chart.Kind]bool{}
	for _, record := range fixture.DemoRecords(t) {
		for _, f := range insights.Build(record, fixture.Today).Of(allKinds...) {
			seen[f.Kind] = true
		}
	}
	equal(t, slices.Sorted(maps.Keys(seen)), slices.Sorted(slices.Values(allKinds)))
}

func TestAPlainChartClaimsNoChecks(t *testing.T) {
	plain, full := decode(t, fixture.Chart(t)), decode(t, build(t))
	equal(t, list(plain.Interactions == nil, plain.Trends == nil, plain.CareGaps == nil, plain.Supply == nil), list(true, true, true, true))
	equal(t, list(full.Interactions == nil, full.Trends == nil, full.CareGaps == nil, full.Supply == nil), list(false, false, false, false))
}

func TestWhatMustBeMentioned(t *testing.T) {
	c := build(t, slices.Concat(series(weight, "kg", 7, 70, 75, 80), series("loinc:8867-4", "/min", 7, 70, 71, 72), list(
		takes("sildenafil"), takes("nitroglycerin"), takes("warfarin"), takes("naproxen"), allergicTo("aspirin"), ordered(25, thirtyDays)))...)
	var got []string
	for _, f := range c.Of(allKinds...) {
		if f.MustMention() {
			got = append(got, f.Text, f.LayText)
		}
	}
	equal(t, got, list(
		"Allergy conflict: naproxen is listed as current despite an allergy to aspirin, and both are in the NSAID class.",
		"The record lists naproxen as a current medicine and also lists an allergy to aspirin, which is related to it.",
		"High-severity interaction between sildenafil and nitroglycerin (contraindicated): vasodilation adds up, risking severe hypotension.",
		"Sildenafil and nitroglycerin together can lower blood pressure dangerously, and this counts as a serious interaction.",
		"Concerning trend: weight rose at about 5 kg a week over 3 readings, from 70 kg on 01-Jun-2026 to 80 kg on 15-Jun-2026.",
		"Weight went up quickly, by about 5 kg a week, from 70 kg on June 1, 2026 to 80 kg on June 15, 2026."))
}

func TestNothingRestrictedShowsThroughAnInsight(t *testing.T) {
	fill := filled(metformin, 25, monthsFill, restricted)
	for secret, resources := range map[string][]string{
		"phenelzine":    {takes("phenelzine", restricted), takes("tramadol")},
		"zorblax":       {takes("zorblax", restricted), takes("quuxium")},
		"codeine":       {allergicTo("codeine", restricted), takes("morphine")},
		"Norco":         {takes("Norco", restricted), takes("acetaminophen")},
		"diabetes":      {has("Diabetes", restricted), takes("aliskiren"), takes("losartan")},
		"prednisone":    {takes("prednisone", restricted), takes("warfarin"), takes("ibuprofen")},
		"immunity":      {aged(30, 0), has("HIV infection", restricted)},
		"colonoscopy":   {had("Colonoscopy", "2001", restricted)},
		"HbA1c":         {person("male", "2008"), has("Diabetes", restricted)},
		"hospice":       {has("Hospice care", restricted)},
		"kg":            append(series(weight, "kg", 7, 70, 75), measured(weight, ago(14), 65, "kg", restricted)),
		"21-May":        {ordered(200, thirtyDays), fill},
		"medicines cou": {takes("lithium", restricted, `"modifierExtension":[{"url":"x"}]`)},
		"screening":     {strings.Replace(aged(60, 0), `"id"`, restricted+`,"id"`, 1)},
	} {
		c := build(t, resources...)
		contains(t, lines(c, allKinds...), secret)
		for _, view := range list(c.For(chart.ForProxy), c.For(chart.ForModel), c.ModelView(list("PSY"))) {
			if got := encode(t, view); strings.Contains(got, secret) {
				t.Errorf("%q shows in %s", secret, got)
			}
		}
		contains(t, lines(c.ModelView(list("R")), allKinds...), secret)
	}
}

func TestHidingEvidenceMakesNoGap(t *testing.T) {
	equal(t, gapOf("colorectal")(t, build(t, had("Colonoscopy", ago(9), restricted)).For(chart.ForProxy)), "")
}

func TestInsightsDoNotDependOnEntryOrder(t *testing.T) {
	south := `"meta":{"source":"south"}`
	pool := slices.Concat(series(weight, "kg", 7, 70, 73, 75, 79), list(
		measured(weight, ago(7), 75000, "g", south), measured(weight, ago(7), 76, "kg"), takes("warfarin"), takes("Coumadin 5 mg"), takes("ibuprofen"),
		takes("aspirin", restricted), takes("simvastatin", dosed(40, "mg", 1)), takes("simvastatin", dosed(20, "mg", 1), south), takes("amiodarone"),
		takes("zorblax"), takes("Bactrim"), takes("lisinopril"), allergicTo("sulfa"), allergicTo("naproxen"), has("Diabetes"), ordered(40, thirtyDays),
		ordered(40, amount(60, "tablets")), ordered(38, thirtyDays, south), filled(metformin, 9, monthsFill), filled(metformin, 9, amount(90, "tablets")),
		had("Colonoscopy", ago(4000)), had("cpt:45378", ago(4000)), vaccinated("cvx:187", ago(300)), vaccinated("cvx:33", ago(500)), vaccinated("cvx:133", ago(500))))
	fixture.Property(t, func(t *rapid.T) {
		resources := rapid.Permutation(pool).Draw(t, "pool")[:rapid.IntRange(8, len(pool)).Draw(t, "size")]
		equal(t, encode(t, build(t, rapid.Permutation(resources).Draw(t, "order")...)), encode(t, build(t, resources...)))
	})
}

// unfit finds advice, an all-clear, and what is left of a template.
var unfit = regexp.MustCompile(`(?i)\b(should|must|please|consider|no interactions?|run out|not done|NaN|Inf)\b|%!|  |\.\.$| [,.;]`)

func TestEveryInsightOfRealRecordsIsOneCheckableSentence(t *testing.T) {
	records := fixture.DemoRecords(t)
	t.Run("public", func(t *testing.T) { maps.Copy(records, fixture.SharedRecords(t)) })
	for name, record := range records {
		for _, day := range list(fixture.Today, time.Date(2021, 3, 1, 0, 0, 0, 0, time.UTC)) {
			view := insights.Build(record, day).For(chart.ForPatient)
			checker := guardrails.New(view)
			for _, f := range view.Of(allKinds...) {
				for _, text := range list(f.Text, f.LayText) {
					if text != "" && (unfit.MatchString(text) || !strings.HasSuffix(text, ".") || !checker.CheckCited(text, list(f.ID)).Supported()) {
						t.Errorf("%s: %s", name, text)
					}
				}
				if slices.ContainsFunc(f.Insight.About, func(about *chart.Fact) bool { return !slices.Contains(view.Facts, about) }) {
					t.Errorf("%s: %s is about a fact that is not in the view", name, f.ID)
				}
			}
		}
	}
}

func BenchmarkBuild(b *testing.B) {
	record := fixture.SharedRecords(b)["synthea-elderly-eight-active-meds.json"]
	day := time.Date(2021, 5, 25, 0, 0, 0, 0, time.UTC)
	b.Run("chart", func(b *testing.B) {
		for b.Loop() {
			chart.Build(record, day)
		}
	})
	b.Run("insights", func(b *testing.B) {
		for b.Loop() {
			insights.Build(record, day)
		}
	})
}
