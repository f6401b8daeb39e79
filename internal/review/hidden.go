package review

import (
	"regexp"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/guardrails"
)

// hidden holds the words that name an entry which a view leaves out, and nothing that it shows.
type hidden map[string]bool

var word = regexp.MustCompile(`\pL[\pL\pN]{2,}`)

// commonWords are in many names, and tell of none.
var commonWords = strings.Fields(`and the for with without from due not non one two all per use has are was may can new out other left right
	oral tablet capsule solution injection dose level test result blood serum plasma count total score mass volume disease disorder finding
	history problem condition visit care health medicine medication drug high low acute chronic mild moderate severe major minor single
	long term type stage day daily week office follow`)

func findHidden(whole, view *chart.Chart) hidden {
	shown, words := map[string]bool{}, hidden{}
	for _, f := range view.Facts {
		shown[f.Text] = true
	}
	for _, f := range whole.Facts {
		if !shown[f.Text] && f.Insight == nil {
			for _, w := range nameWords(f) {
				words[w] = true
			}
		}
	}
	for _, w := range commonWords {
		delete(words, stem(w))
	}
	for _, f := range view.Facts {
		for _, w := range nameWords(f) {
			delete(words, w)
		}
	}
	return words
}

func nameWords(f *chart.Fact) []string {
	names := slices.Concat([]string{f.Label, f.Name, f.Lay}, f.Aliases)
	for _, c := range f.Concepts {
		names = append(names, c.Names...)
	}
	words := word.FindAllString(strings.Join(names, " "), -1)
	for i, w := range words {
		words[i] = stem(w)
	}
	return words
}

func stem(w string) string { return strings.TrimSuffix(strings.ToLower(w), "s") }

func (h hidden) namedIn(sentence string) (findings []guardrails.Finding) {
	for _, at := range word.FindAllStringIndex(sentence, -1) {
		if w := sentence[at[0]:at[1]]; h[stem(w)] {
			findings = append(findings, guardrails.Finding{Kind: "hidden", Span: w, Offset: at[0], Message: "“" + w + "” names an entry that is hidden from the patient"})
		}
	}
	return findings
}
