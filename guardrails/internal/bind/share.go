package bind

import (
	"slices"

	"github.com/smartapp/smartapp/guardrails/internal/cue"
	"github.com/smartapp/smartapp/guardrails/internal/lex"
	"github.com/smartapp/smartapp/terms"
)

var alongWith = lex.NewList("along-with")

// share makes a claim of each member, with its own words and those of its list and sentence.
func share(clauses []*clause) (claims []Claim) {
	// leading holds the dates that lead the sentence: "On 3 May, ...".
	var leading lex.Items
	for _, c := range clauses {
		if c.heading.HasDate() {
			leading = c.heading.Only(lex.Date)
		}
		var lead lex.Items
		for i, m := range c.members {
			lead = c.leadOf(i, lead)
			said := slices.Concat(lead, m.trail, m.remarks)
			back := sharedBack(m, c.members[i+1:])
			said = slices.Concat(c.heading, said, c.sharedForward(i, familiesOf(said)|familiesOf(back)), back)
			if dates := m.lead.Where(isFirmDate); len(dates) > 0 {
				leading = dates
			} else if familiesOf(said.Only(lex.Date)) == 0 && !m.head.Is(lex.Death) {
				said = slices.Concat(leading, said)
			}
			if m.datesRest && m.own().HasDate() {
				leading = within(m.own().Only(lex.Date))
			}
			claims = append(claims, Claim{Head: m.head, Said: said, Maybe: c.closingRemarks(i)})
		}
	}
	markNearDates(claims)
	return claims
}

// closingRemarks are those that end a list of bare names, of which member i is one: "stress and insomnia, resolved in 2021".
func (c *clause) closingRemarks(i int) []lex.Items {
	for _, m := range c.members[i:] {
		switch {
		case m != c.members[i] && (len(m.own()) > 0 || m.opener.Text == lex.Semicolon):
			return nil
		case len(m.remarks) > 0 && m != c.members[i] && !m.remarks.Says(cue.Relative|cue.Verb):
			return []lex.Items{m.remarks}
		case len(m.after()) > 0:
			return nil
		}
	}
	return nil
}

// within makes one stretch of the start and the end of a stay, for what happened during it.
func within(dates lex.Items) lex.Items {
	first, last := dates.At(0), dates.Last()
	if first.When.IsPeriod || len(dates) == 2 && last.GovernedBy.Has(cue.To) {
		first.When, first.GovernedBy = lex.When{First: first.When.First, Last: last.When.Last}, 0
		return lex.Items{first}
	}
	return dates
}

func isFirmDate(it lex.Item) bool { return it.Is(lex.Date) && !it.When.IsVague() }

// leadOf is what stands before member i, with what it takes from the lead of the
// one before. A "previously" or an "allergic to" takes over from the list's.
func (c *clause) leadOf(i int, before lex.Items) lex.Items {
	m := c.members[i]
	own := familiesOf(m.lead) | familiesOf(m.trail)&^(ofState|ofRole)
	if isOfPair := i > 0 && m.opener.Text == lex.And && c.members[i-1].isBare() && len(m.lead) == 0; !isOfPair {
		own |= ofWord // "severe asthma and eczema" may call both severe
	}
	stops := cue.Only | cue.Or
	if m.opener.Text == lex.Semicolon {
		stops |= cue.Unconfirmed | cue.History
	}
	carried := before.Where(func(it lex.Item) bool {
		return !it.Is(lex.Amount, lex.Aside) && !it.Says(stops) && !it.When.IsVague()
	})
	return append(outside(own, carried), m.lead...)
}

// sharedForward carries "was stopped" on to member i of "furosemide was stopped
// and aspirin", unless a semicolon lies between. "Along with" carries dates and schedules too.
func (c *clause) sharedForward(i int, own family) (shared lex.Items) {
	for j := i; j > 0 && c.members[j].opener.Text != lex.Semicolon; j-- {
		if predicate := c.members[j-1].predicate(); predicate != nil {
			shared = outside(own, predicate)
			break
		}
	}
	if m := c.members[i]; i > 0 && alongWith.Has(m.opener.Text) {
		shared = append(shared, outside(familiesOf(m.own()), c.members[i-1].trail.Only(lex.Date, lex.Dosing))...)
	}
	return shared
}

// sharedBack gives the end of a list to an earlier member: "aspirin and warfarin were stopped".
func sharedBack(m *member, later []*member) (shared lex.Items) {
	isDated := m.said().HasDate()
	for _, next := range later {
		verb := next.trail.Find(cue.Verb)
		if next.opener.Text == lex.Semicolon || next.opener.Says(cue.With) && (verb < 0 || isDated) {
			break
		}
		for i, it := range next.trail {
			var isShared bool
			switch {
			case it.Is(lex.Aside):
				isShared = it.Inner.Says(cue.All) || m.isOnlyName() && next.isBare() && !m.trail.Has(lex.Aside) && isVerdict(it.Inner)
			case verb >= 0 && i >= verb:
				isShared = true
			case familyOf(it)&ofDate != 0 || it.Says(cue.Latest):
				isShared = !isDated && !shared.HasDate()
			default:
				isShared = m.takes(next.trail, i)
			}
			if isShared {
				shared = append(shared, it)
			}
		}
	}
	return shared
}

func (m *member) isOnlyName() bool { return m.isBare() && m.predicate() == nil }

// takes reports whether item i of a later member's trail could be about this one too.
func (m *member) takes(trail lex.Items, i int) bool {
	switch it := trail[i]; {
	case it.Says(cue.Roles) && !it.IsPlural(), it.Says(cue.Unconfirmed):
		return false // "asthma and a penicillin allergy"
	case it.Is(lex.Dosing, lex.Amount) && slices.Concat(m.lead, trail[:min(i+2, len(trail))]).Says(cue.All) && familiesOf(m.said())&familyOf(it) == 0:
		return true // "both ... daily", "500 mg each"
	case !m.isOnlyName():
		return false
	case it.Is(lex.Dosing):
		return !m.head.IsKind(terms.Test, terms.Procedure)
	case it.Is(lex.Flag):
		return !trail.Has(lex.Amount)
	default:
		return it.Is(lex.Cue) || it.Is(lex.Name) && it.GovernedBy != 0
	}
}

// markNearDates offers each claim that has no date the nearest date on either side of it.
func markNearDates(claims []Claim) {
	var dates lex.Items
	for _, cl := range claims {
		dates = append(dates, cl.Said.Only(lex.Date)...)
	}
	for i, cl := range claims {
		after := dates.Index(func(d lex.Item) bool { return d.Start > cl.Head.Start })
		if after < 0 {
			after = len(dates)
		}
		for _, date := range dates[max(0, after-1):min(len(dates), after+1)] {
			if date.GovernedBy.Within(cue.Start) && !cl.Said.HasDate() && cl.Head.Is(lex.Name) {
				claims[i].Maybe = append(claims[i].Maybe, lex.Items{date})
			}
		}
	}
}
