package bind

import (
	"slices"

	"github.com/smartapp/smartapp/guardrails/internal/cue"
	"github.com/smartapp/smartapp/guardrails/internal/lex"
)

// takeCount makes a claim of the "two medicines" that stands before any name, and returns the rest.
func (b *binder) takeCount(items lex.Items) lex.Items {
	for i, it := range items {
		if it.Is(lex.Name) {
			break
		}
		if !it.Is(lex.Amount) || it.Unit != nil {
			continue
		}
		for _, next := range items[i+1:] {
			if !next.Is(lex.Cue) || next.Says(cue.Verb) {
				break
			}
			if next.Says(cue.Noun) && !next.Says(cue.Result|cue.Vaccine) {
				b.addCount(Claim{Head: next, Said: append(items.Only(lex.Cue), it)}, items[i:])
				return slices.Concat(items[:i], items[i+1:])
			}
		}
	}
	return items
}

// addCount adds a claim about how many there are. The count of a part, as in "your other two
// medicines are", says nothing of the record, and only has to be that of the list after it.
func (b *binder) addCount(count Claim, restOfSegment lex.Items) {
	listed := len(restOfSegment.Where(lex.Item.IsDrug))
	for _, s := range b.rest {
		if s.items.Any(lex.Item.IsDrug) {
			listed++
		}
	}
	isOther := count.Said.Says(cue.Other)
	isPart := isOther || count.Head.Is(lex.Name) && !count.Said.Says(cue.Taking)
	switch number := count.Said.Only(lex.Amount)[0]; {
	case isPart && number.Numbers[0] == float64(listed):
		return
	case isOther:
		count.Said = append(count.Said, number.As(lex.Refused, 0)) // other than what, the sentence does not say
	}
	b.counts = append(b.counts, count)
}

// leadsList reports whether a segment names in the plural what the next ones list: "two statins, a and b".
func (b *binder) leadsList(s segment, at int) bool {
	if len(b.rest) == 0 || !s.items[at].IsDrugClass() || !s.items[at].IsPlural() || s.items[at+1:].Any(lex.Item.IsDrug) {
		return false
	}
	next := b.rest[0]
	isList := (next.opener.Text == lex.Comma || next.opener.Is(lex.Colon)) && next.items[0].IsDrug()
	return isList && !slices.Concat(s.items, b.current().heading).Says(cue.Allergy|cue.Negation)
}

// startList gives the class, and all that is said of it but its count, to each medicine in the list.
func (b *binder) startList(s segment, at int) {
	b.startClause()
	if counts := s.items[:at].Only(lex.Amount); len(counts) > 0 {
		b.addCount(Claim{Head: s.items[at], Said: append(s.items.Only(lex.Cue), counts...)}, nil)
	}
	s.items[at].GovernedBy = cue.Relative
	b.current().heading = slices.Concat(b.current().heading, s.items[:at].Without(lex.Amount), s.items[at:])
}

// isSecondDose reports whether a segment gives another of the orders just counted: "two warfarin orders, 2 mg and 5 mg".
func (b *binder) isSecondDose(s segment) bool {
	isMass := func(it lex.Item) bool { return it.Measures("mass") }
	said := b.last.said()
	return s.opener.Text == lex.And && isMass(s.items[0]) && said.Any(isMass) && said.AnyGovernedBy(cue.Noun)
}
