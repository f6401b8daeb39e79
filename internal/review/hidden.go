package review

import (
	"regexp"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/guardrails"
)

// hidden holds the words and whole names that tell of an entry which a view leaves out, and of nothing that it shows.
type hidden map[string]bool

var (
	word = regexp.MustCompile(`[\pL\pN]+`)
	// telling words can name something alone. So can initials such as "TB", but only in capitals.
	telling  = regexp.MustCompile(`^\pL.{2}`)
	initials = regexp.MustCompile(`^\p{Lu}{2}$`)
)

// longestName is the most words that are matched as one name.
const longestName = 6

// commonWords are in many names, and tell of none.
var commonWords = strings.Fields(`and the for with without from due not non one two all per use has are was may can new out other left right
	oral tablet capsule solution injection dose level test result blood serum plasma count total score mass volume disease disorder finding
	history problem condition visit care health medicine medication drug high low acute chronic mild moderate severe major minor single
	long term type stage day daily week office follow`)

func findHidden(whole, view *chart.Chart) hidden {
	shown, h := map[string]bool{}, hidden{}
	for _, f := range view.Facts {
		shown[f.Text] = true
	}
	for _, f := range whole.Facts {
		if !shown[f.Text] {
			for _, key := range nameKeys(f) {
				h[key] = true
			}
		}
	}
	for _, w := range commonWords {
		delete(h, stem(w))
	}
	for _, f := range view.Facts {
		for _, key := range nameKeys(f) {
			delete(h, key)
		}
	}
	return h
}

// nameKeys are an entry's names, whole and word by word: "lung cancer" is hidden
// even where "lung function" and "skin cancer" show. An insight has none, since a
// care gap for breast cancer screening does not tell of breast cancer.
func nameKeys(f *chart.Fact) (keys []string) {
	if f.Insight != nil {
		return nil
	}
	names := slices.Concat([]string{f.Label, f.Name, f.Lay}, f.Aliases)
	for _, c := range f.Concepts {
		names = append(names, c.Names...)
	}
	for _, name := range names {
		words := word.FindAllString(name, -1)
		for i, w := range words {
			if words[i] = stem(w); telling.MatchString(w) {
				keys = append(keys, words[i])
			}
		}
		if len(words) > 1 {
			keys = append(keys, strings.Join(words, " "))
		} else if initials.MatchString(name) {
			keys = append(keys, name)
		}
	}
	return keys
}

func stem(w string) string { return strings.TrimSuffix(strings.ToLower(w), "s") }

// namedIn takes the shortest match at each word.
func (h hidden) namedIn(sentence string) (findings []guardrails.Finding) {
	words := word.FindAllStringIndex(sentence, -1)
	for i, first := range words {
		var stems []string
		for _, last := range words[i:min(len(words), i+longestName)] {
			span := sentence[first[0]:last[1]]
			if stems = append(stems, stem(sentence[last[0]:last[1]])); h[span] || h[strings.Join(stems, " ")] {
				findings = append(findings, guardrails.Finding{Kind: "hidden", Span: span, Offset: first[0], Message: "“" + span + "” names an entry that is hidden from the patient"})
				break
			}
		}
	}
	return findings
}
