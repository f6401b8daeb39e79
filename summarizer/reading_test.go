package summarizer_test

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/insights"
	"github.com/smartapp/smartapp/internal/fixture"
	"github.com/smartapp/smartapp/prompts"
	"github.com/smartapp/smartapp/summarizer"
)

var (
	aWord        = regexp.MustCompile(`[\pL\pN]\S*`)
	vowelRun     = regexp.MustCompile(`[aeiouy]+`)
	silentEnding = regexp.MustCompile(`(?:[^aeiouyl]|[aeiouy]l)e$|[^aeiouytd]ed$|[^aeiouyscgxzhl]es$`)
	fullStop     = regexp.MustCompile(`[.!?]”?\s+\p{Lu}`)
	notLetters   = regexp.MustCompile(`[^a-z]+`)
)

// syllables counts runs of vowels. A number or an abbreviation with none counts as one.
func syllables(word string) (n int) {
	for _, part := range notLetters.Split(strings.ToLower(word), -1) {
		runs := len(vowelRun.FindAllString(part, -1))
		if runs > 1 && silentEnding.MatchString(part) {
			runs--
		}
		n += runs
	}
	return max(n, 1)
}

type prose struct{ sentences, words, syllables int }

func (p *prose) add(text string) {
	p.sentences += 1 + len(fullStop.FindAllString(text, -1))
	for _, word := range aWord.FindAllString(text, -1) {
		p.words, p.syllables = p.words+1, p.syllables+syllables(word)
	}
}

// grade is Flesch–Kincaid's.
func (p *prose) grade() float64 {
	return 0.39*float64(p.words)/float64(p.sentences) + 11.8*float64(p.syllables)/float64(p.words) - 15.59
}

func TestTheGradeIsCountedAsDefined(t *testing.T) {
	for word, want := range map[string]int{"take": 1, "tablet": 2, "allergies": 3, "listed": 2, "caused": 1, "bottle": 2, "long-term": 2, "500": 1, "doses": 2} {
		if got := syllables(word); got != want {
			t.Errorf("%q has %d syllables, not %d", word, want, got)
		}
	}
	var p prose
	if p.add("You take 2.5 mg daily. It is small."); p != (prose{2, 8, 9}) {
		t.Errorf("counted %+v", p)
	}
}

// withoutMedicineNames puts a one-syllable word for each medicine's ingredients, and keeps its strength and form.
func withoutMedicineNames(ch *chart.Chart) func(string) string {
	var names []string
	for _, f := range ch.Of(chart.Medicine) {
		for _, c := range f.Concepts {
			names = append(names, c.Names...)
		}
		names = append(names, strings.TrimSpace(f.Lay[:strings.IndexAny(f.Lay+"0", "0123456789(")]))
	}
	names = slices.DeleteFunc(append(names, "pill"), func(name string) bool { return name == "" })
	slices.SortFunc(names, func(a, b string) int { return cmp.Compare(len(b), len(a)) })
	for i, name := range names {
		names[i] = regexp.QuoteMeta(name)
	}
	pattern := regexp.MustCompile(`(?i)\b(?:` + strings.Join(names, "|") + `)\b`)
	return func(text string) string { return pattern.ReplaceAllString(text, "Pill") }
}

func TestAPatientsSummaryReadsAtGradeEightOrBelow(t *testing.T) {
	s, err := summarizer.New(summarizer.Config{Log: logFunc(func(audit.Event) error { return nil })})
	if err != nil {
		t.Fatal(err)
	}
	var all, withNames prose
	var grades []float64
	for name, record := range fixture.SharedRecords(t) {
		ch := insights.Build(record, fixture.Today)
		summary, err := s.Summarize(t.Context(), summarizer.Request{Chart: ch, Audience: prompts.Patient, Type: prompts.Brief, Actor: "test"})
		if err != nil {
			t.Fatal(err)
		}
		var one prose
		mask := withoutMedicineNames(ch)
		for _, sentence := range summary.Sentences {
			one.add(mask(sentence.Text))
			all.add(mask(sentence.Text))
			withNames.add(sentence.Text)
		}
		grades = append(grades, one.grade())
		t.Logf("%4.1f %s", one.grade(), name)
	}
	slices.Sort(grades)
	above := len(slices.DeleteFunc(slices.Clone(grades), func(g float64) bool { return g <= 8 }))
	t.Logf("%d records: grade %.1f over all (%.1f with medicines' names), median %.1f, highest %.1f, %d above 8; %.1f words a sentence",
		len(grades), all.grade(), withNames.grade(), grades[len(grades)/2], slices.Max(grades), above, float64(all.words)/float64(all.sentences))
	if all.grade() > 8 {
		t.Errorf("the reading grade is %.1f", all.grade())
	}
}
