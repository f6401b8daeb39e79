package terms_test

import (
	"strings"
	"testing"
	"unicode"

	"pgregory.net/rapid"

	"github.com/smartapp/smartapp/internal/fixture"
	"github.com/smartapp/smartapp/terms"
)

func TestSplit(t *testing.T) {
	for text, want := range map[string]string{
		"Crohn's allergies, HbA1c": "crohn|allergy|,|hba1c",
		"1,000mg or .5 (-2) 1, 25": "1000|mg|or|.5|(|-2|)|1|,|25",
		"2,5 mg 0,125mg 12,50":     "2.5|mg|0.125|mg|12.50",
		"1,8,15 or May 5,2026":     "1|,|8|,|15|or|may|5|,|2026",
		"1-2 long-acting COVID-19": "1|-|2|long|acting|covid|19",
		"120/80.":                  "120|/|80|.",
	} {
		var keys []string
		for _, token := range terms.Split(text) {
			keys = append(keys, token.Key)
		}
		if got := strings.Join(keys, "|"); got != want {
			t.Errorf("%q gives %q, want %q", text, got, want)
		}
	}
}

func TestSplitDropsOnlySpacesAndHyphens(t *testing.T) {
	dropped := func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune("-‐‑–", r) }
	tricky := rapid.StringOf(rapid.RuneFrom([]rune("as19 .,-–'’(µ\u200b")))
	fixture.Property(t, func(t *rapid.T) {
		text, end := rapid.OneOf(tricky, rapid.String()).Draw(t, "text"), 0
		for _, token := range append(terms.Split(text), terms.Token{Key: "end", Start: len(text), End: len(text) + 1}) {
			if token.Key == "" || token.Start < end || token.End <= token.Start || strings.TrimFunc(text[end:token.Start], dropped) != "" {
				t.Fatalf("%q loses or repeats something before %+v", text, token)
			}
			end = token.End
		}
	})
}
