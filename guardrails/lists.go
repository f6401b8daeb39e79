package guardrails

import (
	"slices"
	"strings"
)

// leadsList reports whether a segment names in the plural what the next ones
// list: "two statins, a and b", "two warfarin orders: 2 mg and 5 mg".
func (b *binder) leadsList(s segment, at int) bool {
	if len(b.rest) == 0 || !isDrugClass(s.items[at]) || !strings.HasSuffix(s.items[at].text, "s") || slices.ContainsFunc(s.items[at+1:], isDrug) {
		return false
	}
	next := b.rest[0]
	return (next.opener.text == "," || next.opener.class == isColon) && isDrug(next.items[0]) && !cuesOf(s.items, b.current().heading).has(cueAllergy|cueNegation)
}

// startList gives the class, and all that is said of it, to each medicine in the list.
func (b *binder) startList(s segment, at int) {
	b.startClause()
	class := s.items[at]
	if counts := only(s.items[:at], isAmount); len(counts) > 0 {
		b.addCount(&claim{head: class, said: append(only(s.items, isCue), counts...)})
	}
	s.items[at].role = cueRelative
	b.current().heading = append(b.current().heading, where(s.items, func(it item) bool { return it.class != isAmount || it.start > class.start })...)
}

// addCount leaves out a count that is only of the list after it: "your other two medicines are".
func (b *binder) addCount(count *claim, same ...item) {
	listed := len(where(same, isDrug))
	for _, s := range b.rest {
		listed += min(1, len(where(s.items, isDrug)))
	}
	said := cuesOf(count.said)
	isPart := said.has(cueOther) || count.head.class == isName && !said.has(cueTaking)
	switch number := only(count.said, isAmount)[0]; {
	case isPart && number.numbers[0] == float64(listed):
		return
	case said.has(cueOther):
		number.class = isRefused // other than what, the sentence does not say
		count.said = append(count.said, number)
	}
	b.counts = append(b.counts, count)
}

// isSecondDose reports whether a segment gives another order of the medicine before it: "20 mg and 10 mg".
func (b *binder) isSecondDose(s segment) bool {
	isMass := func(it item) bool { return it.unit != nil && it.unit.Dimension == "mass" }
	said := slices.Concat(b.last.lead, b.last.trail, b.last.remarks)
	return s.opener.text == "and" && isMass(s.items[0]) && slices.ContainsFunc(said, isMass) && slices.ContainsFunc(said, func(it item) bool { return it.role.has(cueNoun) })
}

func (b *binder) takeCount(items []item) []item {
	for i, it := range items {
		if it.class == isName {
			break
		}
		if it.class != isAmount || it.unit != nil {
			continue
		}
		for _, next := range items[i+1:] {
			if next.class != isCue || next.cues.has(cueVerb) {
				break
			}
			if next.cues.has(cueNoun) && !next.cues.has(cueResult|cueVaccine) {
				b.addCount(&claim{head: next, said: append(only(items, isCue), it)}, items[i:]...)
				return slices.Delete(slices.Clone(items), i, i+1)
			}
		}
	}
	return items
}
