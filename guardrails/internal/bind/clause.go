package bind

import (
	"slices"
	"strings"

	"github.com/smartapp/smartapp/guardrails/internal/cue"
	"github.com/smartapp/smartapp/guardrails/internal/lex"
	"github.com/smartapp/smartapp/terms"
)

// clause is a list of members with one verb or heading between them.
type clause struct {
	heading lex.Items
	members []*member
}

func (c *clause) hasVerb() bool {
	return c.heading.Says(cue.Verb) || slices.ContainsFunc(c.members, func(m *member) bool { return m.own().Says(cue.Verb) })
}

// reasonsFor gives the names that the "treated with" or "for it" of the next member points back at, each with its date.
func (c *clause) reasonsFor(m *member) (reasons lex.Items) {
	members := c.members
	switch {
	case len(members) == 0 && m.lead.Says(cue.Verb):
		return nil // "you were treated with"
	case len(members) == 0:
		return lex.Items{m.head.As(lex.Refused, 0)}
	}
	if last := members[len(members)-1]; c.hasVerb() && !slices.Concat(m.lead, last.after()).Says(cue.Plural|cue.All) {
		members = []*member{last}
	}
	for _, earlier := range members {
		if m.lead.Says(cue.Past) {
			earlier.remarks = append(earlier.remarks, m.opener.As(lex.Cue, cue.History))
		}
		reason := earlier.head
		reason.GovernedBy, reason.Cues, reason.When = cue.Link, 0, earlier.said().Flat().Only(lex.Date).At(0).When
		reasons = append(reasons, reason)
	}
	return reasons
}

// member is one named thing in a clause, with the words that are its own.
type member struct {
	opener, head lex.Item
	// lead and trail are the rest of its segment, and remarks what later segments add.
	lead, trail, remarks lex.Items
	// datesRest is true where its dates are those of what follows, as a visit's are.
	datesRest bool
}

func newMember(s segment, at int) *member {
	// In "her blood thinners are warfarin and apixaban" the class only leads the list.
	if next := s.items[at+1:].Index(lex.Item.IsDrug); next >= 0 && s.items[at].IsDrugClass() && s.items[at:at+1+next].Says(cue.Verb) {
		at += 1 + next
	}
	m := &member{opener: s.opener, head: s.items[at], lead: slices.Clip(s.items[:at]), trail: s.items[at+1:]}
	// A head can carry cues of its own: "medicines", "weighed", "flu shot".
	if own := m.head.As(lex.Cue, m.head.Cues); own.Says(cue.Verb) || m.head.Is(lex.Cue) {
		m.lead = append(m.lead, own)
	} else if own.Cues != 0 {
		m.trail = append(lex.Items{own}, m.trail...)
	}
	return m
}

// own is its segment, less the head.
func (m *member) own() lex.Items { return slices.Concat(m.lead, m.trail) }

// after is all that follows the head.
func (m *member) after() lex.Items { return slices.Concat(m.trail, m.remarks) }

// said is all that is said of it alone.
func (m *member) said() lex.Items { return slices.Concat(m.lead, m.trail, m.remarks) }

// isBare reports whether a member is no more than a name.
func (m *member) isBare() bool {
	return !m.said().Has(lex.Amount, lex.Dosing, lex.Date, lex.Name, lex.Quote, lex.Length) && !strings.ContainsAny(m.head.Text, "0123456789")
}

func (m *member) isReading() bool { return m.head.IsKind(terms.Test) && m.trail.Has(lex.Amount) }

// predicate is what a member's verb says of it, where the verb comes after it.
func (m *member) predicate() lex.Items {
	if i := m.trail.Find(cue.Verb); i >= 0 {
		return m.trail[i:].Without(lex.Aside)
	}
	return nil
}
