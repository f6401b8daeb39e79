package guardrails_test

import (
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/guardrails"
	"github.com/smartapp/smartapp/internal/fixture"
)

type example struct{ want, text string }

func examples(t testing.TB) []example {
	content, err := os.ReadFile("testdata/sentences.txt")
	if err != nil {
		t.Fatal(err)
	}
	var all []example
	for line := range strings.Lines(string(content)) {
		if want, text, ok := strings.Cut(strings.TrimSpace(line), " | "); ok {
			all = append(all, example{want, text})
		}
	}
	return all
}

func expect(t *testing.T, checker *guardrails.Checker, all ...example) {
	t.Helper()
	for _, e := range all {
		v := checker.Check(e.text)
		hasKind := slices.ContainsFunc(v.Findings, func(f guardrails.Finding) bool { return e.want == "any" || f.Kind == e.want })
		if e.want == "ok" && !v.Supported() || e.want != "ok" && !hasKind {
			t.Errorf("%s\n\twant %s, got %+v", e.text, e.want, v.Findings)
		}
		for _, f := range v.Findings {
			if !strings.HasPrefix(e.text[f.Offset:], f.Span) || f.Message == "" {
				t.Errorf("%s: finding %+v does not point into the sentence", e.text, f)
			}
		}
	}
}

func TestSentences(t *testing.T) {
	expect(t, guardrails.New(fixture.Chart(t, resources...)), examples(t)...)
}

func TestAbsenceNeedsTheRightEvidence(t *testing.T) {
	noneKnown := func(code string) string {
		return fixture.Resource("AllergyIntolerance", "n", `"code":{"coding":[{"system":"http://snomed.info/sct","code":"`+code+`"}]}`)
	}
	unread := fixture.Record(t, noneKnown("716186003"))
	unread.Gaps = []fhir.Gap{{Sections: fhir.Sections(), Reason: "The EHR refused."}}
	hidden := fixture.Chart(t, allergy("Latex", `,"meta":{"security":[{"code":"NOPAT"}]}`)).For(chart.ForPatient)
	for name, test := range map[string]struct {
		chart                       *chart.Chart
		known, knownDrug, inRecords string
	}{
		"silence":           {fixture.Chart(t), "negation", "negation", "ok"},
		"none known":        {fixture.Chart(t, noneKnown("716186003")), "ok", "ok", "ok"},
		"no drug allergies": {fixture.Chart(t, noneKnown("409137002")), "negation", "ok", "ok"},
		"outranked":         {fixture.Chart(t, noneKnown("716186003"), allergy("Codeine", "")), "negation", "negation", "negation"},
		"unread":            {chart.Build(unread, fixture.Today), "negation", "negation", "negation"},
		"hidden":            {hidden, "negation", "negation", "negation"},
	} {
		t.Run(name, func(t *testing.T) {
			expect(t, guardrails.New(test.chart), example{test.known, "She has no known allergies."}, example{test.knownDrug, "NKDA."},
				example{test.inRecords, "No allergies are recorded."})
		})
	}
	unknown := fixture.Chart(t, medicine("Zorblat 5 mg", "active", ""))
	expect(t, guardrails.New(unknown), example{"negation", "No anticoagulant is recorded."}, example{"ok", "Takes Zorblat 5 mg."})
}

func TestTheDeadTakeNothing(t *testing.T) {
	ch := fixture.Chart(t, `{"resourceType":"Patient","id":"p","gender":"male","birthDate":"1950-01-01","deceasedDateTime":"2020-02-03"}`,
		medicine("Warfarin", "active", ""), condition("Hypertension", "active", ""))
	expect(t, guardrails.New(ch),
		example{"ok", "He died on 3 February 2020 at age 70."}, example{"ok", "Warfarin was listed as active."}, example{"ok", "He had hypertension."},
		example{"status", "He takes warfarin."}, example{"person", "Current medicines: warfarin."}, example{"date", "He died in 2021."},
		example{"any", "He died of hypertension."}, example{"any", "He has not died."}, example{"person", "He is a 70-year-old man."},
		example{"any", "He is living with hypertension."}, example{"any", "He is a 70-year-old man with hypertension."},
		example{"any", "His hypertension is ongoing."}, example{"any", "The record shows he is still prescribed warfarin."}, example{"any", "He nearly died in 2020."},
		example{"any", "He died in February 2020, of hypertension."}, example{"any", "Death: hypertension."},
		example{"any", "He is 70 and was prescribed warfarin."}, example{"any", "He has hypertension, as recorded."})
}

func factID(t *testing.T, ch *chart.Chart, name string) string {
	t.Helper()
	for _, f := range ch.Facts {
		if strings.HasPrefix(strings.ToLower(f.Name), name) {
			return f.ID
		}
	}
	t.Fatalf("no fact named %q", name)
	return ""
}

func TestCitations(t *testing.T) {
	ch := fixture.Chart(t, resources...)
	checker, warfarin, metformin := guardrails.New(ch), factID(t, ch, "warfarin"), factID(t, ch, "metformin")
	if v := checker.CheckCited("She takes warfarin.", []string{metformin, warfarin}); !v.Supported() || !slices.Equal(v.Facts, []string{warfarin}) {
		t.Errorf("want support from %s alone, got %+v", warfarin, v)
	}
	for _, cited := range [][]string{nil, {metformin}, {warfarin, "M99"}} {
		if v := checker.CheckCited("She takes warfarin.", cited); v.Supported() || v.Findings[0].Kind != "citation" {
			t.Errorf("citing %v: got %+v", cited, v)
		}
	}
}

func TestOmittedWantsEachFactByName(t *testing.T) {
	ch := fixture.Chart(t, medicine("Warfarin", "active", `,"authoredOn":"2025-01-02"`), medicine("Metformin", "active", ""), medicine("Glipizide", "stopped", ""),
		medicine("Acetaminophen / Oxycodone", "active", ""), allergy("Peanut", ""), allergy("Latex", ""))
	checker := guardrails.New(ch)
	verdicts, err := checker.CheckText("Takes a blood thinner and oxycodone. Was on warfarin in 2025. Takes metformin. Allergic to peanuts. Allergic to latex and codeine.")
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, f := range checker.Omitted(verdicts) {
		got = append(got, f.Label)
	}
	if diff := cmp.Diff([]string{"Latex", "Warfarin", "Acetaminophen / Oxycodone"}, got); diff != "" {
		t.Error(diff)
	}
}

func TestTextIsSplitWithoutLoss(t *testing.T) {
	checker := guardrails.New(fixture.Chart(t, resources...))
	const text = "Takes lisinopril 10 mg. Weight is 80.4 kg vs. 78 kg in 2025.\r\n\n- Takes digoxin. Takes warfarin\n"
	texts := func(verdicts []guardrails.Verdict, err error) (got []string) {
		if err != nil {
			t.Fatal(err)
		}
		for _, v := range verdicts {
			got = append(got, fmt.Sprint(v.Supported(), " ", v.Text))
		}
		return got
	}
	want := []string{"true Takes lisinopril 10 mg.", "true Weight is 80.4 kg vs. 78 kg in 2025.", "false Takes digoxin.", "true Takes warfarin"}
	if diff := cmp.Diff(want, texts(checker.CheckText(text))); diff != "" {
		t.Error(diff)
	}
	want = []string{"true Takes lisinopril 10 mg. Weight is 80.4 kg vs. 78 kg in 2025.", "false ", "false - Takes digoxin. Takes warfarin"}
	if diff := cmp.Diff(want, texts(checker.CheckLines(text))); diff != "" {
		t.Error(diff)
	}
	for _, bad := range []string{" \n", "\xff", strings.Repeat("a", guardrails.MaxText+1)} {
		if _, err := checker.CheckText(bad); err == nil {
			t.Errorf("%.10q was checked", bad)
		}
	}
	expect(t, checker, example{"unreadable", "Takes war\u200bfarin."}, example{"unreadable", strings.Repeat("Takes warfarin, ", 600)},
		example{"unreadable", strings.Repeat("DM all,", 500)})
}

func TestVerdictJSON(t *testing.T) {
	got, err := json.Marshal(guardrails.New(fixture.Chart(t, medicine("Lisinopril 10 MG", "active", ""))).Check("Takes lisinopril 100 mg."))
	const want = `{"text":"Takes lisinopril 100 mg.","verdict":"unsupported","facts":[],"findings":[` +
		`{"kind":"number","span":"100 mg","offset":17,"message":"record says lisinopril 10 mg, sentence says 100 mg"}]}`
	if err != nil || string(got) != want {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestDisclaimer(t *testing.T) {
	for d, want := range map[guardrails.Disclaimer][]string{
		{ByModel: true}:    {"written by AI", "No clinician has reviewed", "not for diagnosis"},
		{}:                 {"no AI", "No clinician has reviewed", "not for diagnosis"},
		{ForPatient: true}: {"not for diagnosis", "care team"},
		{ForPatient: true, Contact: "Call 555-0100."}: {"Call 555-0100."},
	} {
		for _, words := range want {
			if !strings.Contains(d.String(), words) {
				t.Errorf("%q lacks %q", d, words)
			}
		}
	}
}

// Wherever a word that no table holds is put, the sentence fails.
func TestEveryWordIsAccountedFor(t *testing.T) {
	checker := guardrails.New(fixture.Chart(t, resources...))
	supported := slices.DeleteFunc(examples(t), func(e example) bool { return e.want != "ok" })
	for _, e := range supported {
		words := strings.Fields(e.text)
		for i := range len(words) + 1 {
			for _, stray := range []string{"worsening", "(fatal)", "urgently,", "stroke", "999", "не", "\"alone\""} {
				if text := strings.Join(slices.Insert(slices.Clone(words), i, stray), " "); checker.Check(text).Supported() {
					t.Errorf("passed: %s", text)
				}
			}
		}
	}
}

func TestChangingATrueSentenceMakesItFail(t *testing.T) {
	fixture.Property(t, func(t *rapid.T) {
		drugs := rapid.Permutation([]string{"amlodipine", "baclofen", "digoxin", "furosemide", "sertraline"}).Draw(t, "drugs")
		doses := rapid.SliceOfNDistinct(rapid.IntRange(1, 999), 2, 2, rapid.ID).Draw(t, "doses")
		often := rapid.Permutation([]int{1, 2, 3, 4}).Draw(t, "often")
		checker := guardrails.New(fixture.Chart(t,
			medicine(drugs[0], "active", dosed(float64(doses[0]), "mg", often[0])), medicine(drugs[1], "active", dosed(float64(doses[1]), "mg", often[1]))))
		form := rapid.SampledFrom([]string{"She %s %s %d %s %d times daily.", "She %s %s (%d %s, %d times a day).", "She %[1]s %[3]d %[4]s of %[2]s %[5]d times per day."}).Draw(t, "form")
		if v := checker.Check(fmt.Sprintf(form, "takes", drugs[0], doses[0], "mg", often[0])); !v.Supported() {
			t.Fatalf("%+v", v)
		}
		for _, text := range []string{
			fmt.Sprintf(form, "does not take", drugs[0], doses[0], "mg", often[0]),
			fmt.Sprintf(form, "takes", drugs[1], doses[0], "mg", often[0]),
			fmt.Sprintf(form, "takes", drugs[2], doses[0], "mg", often[0]),
			fmt.Sprintf(form, "takes", drugs[0], doses[1], "mg", often[0]),
			fmt.Sprintf(form, "takes", drugs[0], doses[0], "mcg", often[0]),
			fmt.Sprintf(form, "takes", drugs[0], doses[0], "mg", often[1]),
		} {
			if checker.Check(text).Supported() {
				t.Fatalf("passed: %s", text)
			}
		}
	})
}

func TestChangingASideOrAReadingMakesItFail(t *testing.T) {
	fixture.Property(t, func(t *rapid.T) {
		sides := rapid.Permutation([]string{"left", "right"}).Draw(t, "sides")
		site := rapid.SampledFrom([]string{"knee", "hip", "shoulder", "wrist"}).Draw(t, "site")
		weights := rapid.SliceOfNDistinct(rapid.IntRange(40, 150), 2, 2, rapid.ID).Draw(t, "weights")
		recorded := rapid.SampledFrom([]string{
			condition("Osteoarthritis of "+sides[0]+" "+site, "active", ""), condition("Osteoarthritis", "active", `,"bodySite":[{"text":"`+sides[0]+" "+site+`"}]`),
		}).Draw(t, "recorded")
		checker := guardrails.New(fixture.Chart(t, recorded,
			reading("Body weight", "2025-03-01", float64(weights[0]), "kg", ""), reading("Body weight", "2026-03-01", float64(weights[1]), "kg", "")))
		ways := map[bool][]string{true: {"rose", "fell"}, false: {"fell", "rose"}}[weights[1] > weights[0]]
		joint := rapid.SampledFrom([]string{"She has %s %s osteoarthritis.", "You have osteoarthritis in your %s %s."}).Draw(t, "form")
		const change = "Weight %s from %d %s to %d kg."
		for text, want := range map[string]bool{
			fmt.Sprintf(joint, sides[0], site): true, fmt.Sprintf(joint, sides[1], site): false,
			fmt.Sprintf(change, ways[0], weights[0], "kg", weights[1]):   true,
			fmt.Sprintf(change, ways[1], weights[0], "kg", weights[1]):   false,
			fmt.Sprintf(change, ways[1], weights[1], "kg", weights[0]):   false,
			fmt.Sprintf(change, ways[0], weights[0], "lb", weights[1]):   false,
			fmt.Sprintf(change, ways[0], weights[0], "kg", weights[1]+1): false,
		} {
			if v := checker.Check(text); v.Supported() != want {
				t.Fatalf("%+v", v)
			}
		}
	})
}

func FuzzCheck(f *testing.F) {
	checker := guardrails.New(fixture.Chart(f, resources...))
	for _, e := range examples(f) {
		f.Add(e.text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, finding := range checker.Check(text).Findings {
			if !strings.HasPrefix(text[finding.Offset:], finding.Span) {
				t.Errorf("%+v does not point into %q", finding, text)
			}
		}
	})
}

func BenchmarkCheck(b *testing.B) {
	checker := guardrails.New(fixture.Chart(b, resources...))
	for b.Loop() {
		checker.Check("HbA1c was 7.2% (high) on May 20, 2026, and she takes lisinopril 10 mg once daily for hypertension.")
	}
}
