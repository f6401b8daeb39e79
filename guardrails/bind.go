package guardrails

import (
	"slices"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/terms"
)

// member is one named thing in a clause, with the words that are its own.
type member struct {
	opener item
	// head is a name, a death, or a noun that stands for a whole section.
	head item
	// lead and trail are the rest of its segment, and remarks what later segments add.
	lead, trail, remarks []item
	// dates is true where its dates are those of what follows, as a visit's are.
	dates bool
}

// clause is a list of members with one verb or heading between them.
type clause struct {
	heading []item
	members []*member
}

func (c *clause) hasVerb() bool {
	return cuesOf(c.heading).has(cueVerb) || slices.ContainsFunc(c.members, func(m *member) bool { return cuesOf(m.lead, m.trail).has(cueVerb) })
}

// binder gathers a sentence's segments into clauses.
type binder struct {
	checker *Checker
	clauses []*clause
	// counts are claims such as the "two medicines" of "your two medicines are".
	counts []*claim
	// last is the member that a remark would be about.
	last *member
	// rest are the segments still to come.
	rest []segment
}

// bind returns the sentence's claims, and whatever belongs to none of them.
func (c *Checker) bind(all []segment) (claims []*claim, loose []item) {
	b := &binder{checker: c, clauses: []*clause{{}}}
	for i, s := range all {
		b.rest = all[i+1:]
		b.add(s)
	}
	if open := b.current(); len(open.members) == 0 {
		if i := indexOf(open.heading, cueNoun); i >= 0 {
			open.members = []*member{{head: open.heading[i]}}
		} else {
			loose = open.heading
		}
	}
	return append(share(b.clauses), b.counts...), loose
}

func (b *binder) current() *clause { return b.clauses[len(b.clauses)-1] }

// startClause keeps a heading that is still waiting for its list.
func (b *binder) startClause() {
	if len(b.current().members) > 0 {
		b.clauses = append(b.clauses, &clause{})
	}
}

func (b *binder) add(s segment) {
	s.items = b.takeCount(s.items)
	all, waiting := cuesOf(s.items), len(b.current().members) == 0
	at := b.headOf(s.items)
	switch {
	case at >= 0 && b.leadsList(s, at):
		b.startList(s, at)
	case at < 0 && !waiting && b.isSecondDose(s):
		s.items = slices.Insert(s.items, 0, b.last.head)
		b.addMember(s, 0)
	case at >= 0 && !waiting && b.continues(s, at):
		b.remark(s)
	case at >= 0:
		b.addMember(s, at)
	case all.has(cueVisit) && hasDate(s.items):
		b.addMember(s, indexOf(s.items, cueVisit))
	case !s.heading && all.has(cueNoun) && !all.has(cueRelative) && (all.has(cueNegation) || all.has(cueVerb) && (waiting || !all.has(notCurrent))):
		b.addMember(s, indexOf(s.items, cueNoun))
	case s.heading || waiting:
		b.startClause()
		b.current().heading = append(b.current().heading, s.items...)
	default:
		b.remark(s)
	}
}

// headOf passes over a reaction that comes before its allergen: "hives from peanuts".
func (b *binder) headOf(items []item) int {
	at := slices.IndexFunc(items, isHead)
	if at >= 0 && itemAt(items, at+1).class == isName && len(b.checker.named(items[at])) == 0 && b.isReactionOf(&member{head: items[at+1]}, items[at]) {
		items[at].role = cueCauses // "anaphylaxis to cashew"
		return at + 1
	}
	for i := at + 2; at >= 0 && i < len(items) && !cuesOf(items[:at]).has(cueCurrent|cueNow); i++ {
		if before := &items[i-1]; items[i].class == isName && before.cues.has(cueLink|cueAllergy) && b.isReactionOf(&member{head: items[i]}, items[at]) {
			items[at].role, before.cues, items[i].role = cueCauses, cueAllergy, 0
			return i
		}
	}
	return at
}

func (b *binder) addMember(s segment, at int) {
	// In "her blood thinners are warfarin and apixaban" the class only leads the list.
	if next := slices.IndexFunc(s.items[at+1:], isDrug); isDrugClass(s.items[at]) && next >= 0 && cuesOf(s.items[at:at+1+next]).has(cueVerb) {
		at += 1 + next
	}
	m := &member{opener: s.opener, head: s.items[at], lead: slices.Clip(s.items[:at]), trail: s.items[at+1:]}
	// A head can carry cues of its own: "medicines", "weighed", "flu shot".
	own := item{class: isCue, cues: m.head.cues, start: m.head.start, end: m.head.end, text: m.head.text}
	if own.cues.has(cueVerb) || m.head.class == isCue {
		m.lead = append(m.lead, own)
	} else if own.cues != 0 {
		m.trail = slices.Insert(slices.Clone(m.trail), 0, own)
	}
	lead, trail, before := cuesOf(m.lead), cuesOf(m.trail), b.current()
	if (lead | trail).has(cueBack) {
		m.lead = append(m.lead, reasonsFrom(before, m)...)
	}
	m.dates = s.heading || b.last == nil && b.isOccasion(m.head) && !(lead|trail).has(cueVerb|cueHistory|cueNegation) && len(only(m.trail, isAmount)) == 0
	if s.opener.cues.has(cueClause) || lead.has(cueVerb|cueTaking|cueBack) || m.head.class == isDeath || b.last != nil && b.last.dates && s.opener.text != "and" ||
		trail.has(cueVerb) && (before.hasVerb() || s.opener.text == ";" || b.last != nil && slices.ContainsFunc(b.last.trail, isHead)) ||
		s.opener.text == ";" && (trail.has(roles) && before.hasVerb() || b.last != nil && b.last.predicate() != nil) || s.opener.text == ";" && isOtherKind(b.last, m) {
		b.startClause()
	}
	b.current().members, b.last = append(b.current().members, m), m
}

// isOtherKind reports whether a reading follows something else, and so cannot be in its list.
func isOtherKind(previous, m *member) bool {
	isReading := func(m *member) bool { return isKind(m.head, terms.Test) && len(only(m.trail, isAmount)) > 0 }
	return previous != nil && isReading(m) && !isReading(previous)
}

// reasonsFrom gives the names that "treated with" or "for it" points back at.
func reasonsFrom(before *clause, m *member) []item {
	if len(before.members) == 0 && cuesOf(m.lead).has(cueVerb) {
		return nil // "you were treated with"
	}
	if len(before.members) == 0 {
		return []item{{class: isRefused, start: m.head.start, text: m.head.text}}
	}
	members := before.members
	if last := members[len(members)-1]; before.hasVerb() && !cuesOf(m.lead, last.trail, last.remarks).has(cuePlural|cueAll) {
		members = members[len(members)-1:]
	}
	var reasons []item
	for _, earlier := range members {
		reason := earlier.head
		reason.role, reason.cues = cueLink, 0
		reasons = append(reasons, reason)
	}
	return reasons
}

// isOccasion reports whether a head can be the visit or the test at which other things were found.
func (b *binder) isOccasion(head item) bool {
	return head.cues.has(cueVisit) || slices.ContainsFunc(b.checker.named(head), func(f *fact) bool { return !f.isListed() && f.Kind != chart.Immunization })
}
