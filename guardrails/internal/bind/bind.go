// Package bind gathers the items of a sentence into claims, each about one named thing.
//
// It cuts the sentence into segments, and makes each segment a member of a list,
// a heading, or a remark on what came before. Then it shares out what is said.
// Words that could be about several members go to all of them, so that doubt fails closed.
package bind

import (
	"slices"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/guardrails/internal/cue"
	"github.com/smartapp/smartapp/guardrails/internal/index"
	"github.com/smartapp/smartapp/guardrails/internal/lex"
	"github.com/smartapp/smartapp/internal/lists"
)

// Claim is one thing that a sentence names, with all that it says about it.
type Claim struct {
	// Head is a name, a death, or a noun that stands for a whole section.
	Head lex.Item
	// Said holds cues, values, dates and remarks: its own, and those that it shares.
	Said lex.Items
	// Maybe are other parts of the sentence that could be about it, though they need not be.
	Maybe []lex.Items
}

// Claims returns a sentence's claims, and whatever belongs to none of them.
func Claims(r *index.Record, items lex.Items) (claims []Claim, loose lex.Items) {
	b := &binder{Record: r, clauses: []*clause{{}}}
	for b.rest = b.split(cut(items)); len(b.rest) > 0; {
		s := b.rest[0]
		b.rest = b.rest[1:]
		b.add(s)
	}
	if open := b.current(); len(open.members) == 0 {
		if i := open.heading.Find(cue.Noun); i >= 0 {
			open.members = []*member{{head: open.heading[i]}}
		} else {
			loose = open.heading
		}
	}
	for _, cl := range append(share(b.clauses), b.counts...) {
		claims = append(claims, b.openAsides(cl)...)
	}
	return claims, loose
}

// binder gathers a sentence's segments into clauses.
type binder struct {
	*index.Record
	clauses []*clause
	// counts are claims such as the "two medicines" of "your two medicines are".
	counts []Claim
	// last is the member that a remark would be about.
	last *member
	// rest are the segments still to come.
	rest []segment
}

func (b *binder) current() *clause { return b.clauses[len(b.clauses)-1] }

// startClause keeps a heading that is still waiting for its list.
func (b *binder) startClause() {
	if len(b.current().members) > 0 {
		b.clauses = append(b.clauses, &clause{})
	}
}

// add makes a segment a member, a heading or a remark.
func (b *binder) add(s segment) {
	s.items = b.takeCount(s.items)
	waiting := len(b.current().members) == 0
	at := b.headOf(s.items)
	switch {
	case at >= 0 && b.leadsList(s, at):
		b.startList(s, at)
	case at >= 0 && !waiting && b.continues(s, at):
		b.remark(s)
	case at >= 0:
		b.addMember(s, at)
	case !waiting && b.isSecondDose(s):
		s.items = slices.Insert(s.items, 0, b.last.head)
		b.addMember(s, 0)
	case s.items.Says(cue.Visit) && s.items.HasDate():
		b.addMember(s, s.items.Find(cue.Visit))
	case speaksOfSection(s, waiting):
		b.addMember(s, s.items.Find(cue.Noun))
	case s.heading || waiting:
		b.startClause()
		b.current().heading = append(b.current().heading, s.items...)
	default:
		b.remark(s)
	}
}

// speaksOfSection reports whether a segment with no name says something of a whole section, as "no
// allergies" and "takes medicines" do. "The medicine was stopped" is about the one before it.
func speaksOfSection(s segment, opensClause bool) bool {
	said := s.items.Cues()
	isStatement := said.Has(cue.Negation) || said.Has(cue.Verb) && (opensClause || !said.Has(cue.NotCurrent))
	return isStatement && said.Has(cue.Noun) && !said.Has(cue.Relative) && !s.heading
}

// headOf passes over a reaction that comes before its allergen: "hives from peanuts", "anaphylaxis to cashew".
func (b *binder) headOf(items lex.Items) int {
	at := items.Index(isHead)
	if at < 0 {
		return at
	}
	if next := items.At(at + 1); next.Is(lex.Name) && len(b.Named(items[at])) == 0 && b.isReactionTo(next, items[at]) {
		items[at].GovernedBy = cue.Causes
		return at + 1
	}
	for i := at + 2; i < len(items) && !items[:at].Says(cue.Current|cue.Now); i++ {
		if before := &items[i-1]; items[i].Is(lex.Name) && before.Says(cue.Link|cue.Allergy) && b.isReactionTo(items[i], items[at]) {
			items[at].GovernedBy, before.Cues, items[i].GovernedBy = cue.Causes, cue.Allergy, 0
			return i
		}
	}
	return at
}

func (b *binder) isReactionTo(allergen, name lex.Item) bool {
	return b.Named(allergen).Any(func(f *index.Fact) bool { return f.HasReaction(name) })
}

func (b *binder) addMember(s segment, at int) {
	m := newMember(s, at)
	if m.own().Says(cue.Back) {
		reasons := b.current().reasonsFor(m)
		// A bare "treated with" takes its tense from an illness that is dated and over.
		if i := m.lead.Find(cue.Taking); i >= 0 && !m.lead.Says(cue.Now|cue.Present) && len(reasons) > 0 && lists.All(reasons, b.isOver) {
			m.lead[i].Cues = m.lead[i].Cues&^cue.Taking | cue.Past
		}
		m.lead = append(m.lead, reasons...)
	}
	opensAsTime := b.last == nil && b.canBeOccasion(m.head) && !m.own().Says(cue.Verb|cue.History|cue.Negation) && !m.trail.Has(lex.Amount)
	m.datesRest = s.heading || opensAsTime
	if b.last != nil && b.startsClause(m) {
		b.startClause()
	}
	b.current().members, b.last = append(b.current().members, m), m
}

func (b *binder) isOver(illness lex.Item) bool {
	return illness.When.First != "" && !b.Named(illness).Any(func(f *index.Fact) bool {
		return f.Kind == chart.Condition && (f.Current() || f.HasDetail(index.Remission))
	})
}

// startsClause reports whether a member is no part of the list before it.
func (b *binder) startsClause(m *member) bool {
	hasVerb := b.current().hasVerb()
	switch {
	case m.opener.Says(cue.Clause), m.lead.Says(cue.Verb | cue.Taking | cue.Back), m.head.Is(lex.Death):
		return true
	case b.last.datesRest && m.opener.Text != lex.And:
		return true
	case m.trail.Says(cue.Verb):
		return hasVerb || m.opener.Text == lex.Semicolon || b.last.trail.Any(isHead)
	}
	isOtherSort := m.trail.Says(cue.Roles) && hasVerb || m.isReading() && !b.last.isReading()
	return m.opener.Text == lex.Semicolon && (isOtherSort || b.last.predicate() != nil)
}

// canBeOccasion reports whether a head can be the visit or the test at which other things were found.
func (b *binder) canBeOccasion(head lex.Item) bool {
	return head.Says(cue.Visit) || b.Named(head).Any(func(f *index.Fact) bool { return !f.IsListed() && f.Kind != chart.Immunization })
}
