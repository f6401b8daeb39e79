package reword

import (
	"regexp"
	"slices"

	"github.com/smartapp/smartapp/guardrails/internal/lex"
	"github.com/smartapp/smartapp/internal/lists"
)

var (
	partJoiners = regexp.MustCompile(`, | ` + lex.NewList("part-joiner").Pattern() + ` `)
	sites       = lex.NewList("site")
	qualifiers  = lex.NewList("qualifier")
)

// IsOfOtherPart reports whether a label has a modifier, such as a side or a grade, only of
// something else than the head: the "left" of "right hemiparesis due to left stroke". So it
// does where the word next to it takes it back: "poorly controlled", "mild to moderate".
func IsOfOtherPart(label, word, head string) bool {
	said := slices.Collect(lex.Roots(word))
	if len(said) != 1 || !isModifier(said[0]) {
		return false
	}
	found := false
	for i, part := range partJoiners.Split(label, -1) {
		stems := slices.Collect(lex.Roots(part))
		at := slices.IndexFunc(stems, func(s lex.Stem) bool { return s.Root == said[0].Root })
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
