package reword

import (
	"regexp"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/guardrails/internal/lex"
	"github.com/smartapp/smartapp/internal/lists"
)

var (
	partJoiners = regexp.MustCompile(`, | ` + lex.NewList("part-joiner").Pattern() + ` `)
	sites       = lex.NewList("site")
	qualifiers  = lex.NewList("qualifier")
)

// Describes reports whether a word is the term's own, and can be said of the head. A modifier, such as
// a side or a grade, has to be in the record itself: COVID-19 is not "severe" for the name of its virus.
func (w *Wording) Describes(word, head string) bool {
	said := slices.Collect(lex.Roots(word))
	if len(said) != 1 || !isModifier(said[0]) {
		return w.Has(word)
	}
	label, _, _ := strings.Cut(w.Label, "\t")
	return len(w.parts) > 0 && w.parts[0].words[said[0].Root] && !isOfOtherPart(label, said[0].Root, head)
}

// isOfOtherPart reports whether a label has a modifier only of something else than the head, as with
// the "left" of "right hemiparesis due to left stroke", or takes it back: "poorly controlled", "mild to moderate".
func isOfOtherPart(label, root, head string) bool {
	found := false
	for i, part := range partJoiners.Split(label, -1) {
		stems := slices.Collect(lex.Roots(part))
		at := slices.IndexFunc(stems, func(s lex.Stem) bool { return s.Root == root })
		if at < 0 {
			continue
		}
		found = true
		isQualified := slices.ContainsFunc(stems[max(0, at-1):min(len(stems), at+2)], func(s lex.Stem) bool { return qualifiers.Has(s.Key) })
		// A part of modifiers and sites alone is about the name before it, and a synonym of the head is about the first.
		isOfHead := Words(part).Has(head) || lists.All(stems, isSideOrSite) || i == 0 && !Words(label).Has(head)
		if isOfHead && !isQualified {
			return false
		}
	}
	return found
}

func isSideOrSite(s lex.Stem) bool { return isModifier(s) || sites.HasRoot(s.Root) }
