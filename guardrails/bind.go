package guardrails

import (
	"slices"
	"strings"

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
	for i := at + 2; at >= 0 && i < len(items) && !cuesOf(items[:at]).has(cueCurrent|cueNow); i++ {
		if before := &items[i-1]; items[i].class == isName && before.cues.has(cueLink|cueAllergy) && b.isReactionOf(&member{head: items[i]}, items[at]) {
			items[at].role, before.cues, items[i].role = cueCauses, cueAllergy, 0
			return i
		}
	}
	return at
}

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
	if !isPart || only(count.said, isAmount)[0].numbers[0] != float64(listed) {
		b.counts = append(b.counts, count)
	}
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
	m.dates = s.heading || b.last == nil && isOccasion(m.head) && !(lead|trail).has(cueVerb|cueHistory|cueNegation) && len(only(m.trail, isAmount)) == 0
	if s.opener.cues.has(cueClause) || lead.has(cueVerb|cueTaking|cueBack) || m.head.class == isDeath || b.last != nil && b.last.dates && s.opener.text != "and" ||
		trail.has(cueVerb) && (before.hasVerb() || s.opener.text == ";" || b.last != nil && slices.ContainsFunc(b.last.trail, isHead)) ||
		s.opener.text == ";" && trail.has(roles) && before.hasVerb() || s.opener.text == ";" && isOtherKind(b.last, m) {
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

// remark adds a segment with no head to the member before it, or to the whole
// list where it speaks in the plural.
func (b *binder) remark(s segment) {
	members, said := b.current().members, cuesOf(s.items)
	switch {
	case said.has(cueAll|cuePlural) && len(members) == 1:
		members = nil
		for _, c := range b.clauses {
			members = append(members, c.members...)
		}
	case said.has(cueAll | cuePlural), s.opener.class == isColon:
	case said.has(cueEnded) && isKind(b.last.head, terms.Procedure) && cuesOf(b.last.lead).has(cueBack|cueVerb) && len(b.clauses) > 1:
		// In "was treated with a cast and healed", it is the injury that healed.
		members = b.clauses[len(b.clauses)-2].members
	case len(members) > 1 && isPair(s.items) && !isPair(b.last.trail):
		// In "BP 150/90 with pulse 80, up from 140/85", the pair can only be the pressure.
		if i := slices.IndexFunc(members, func(m *member) bool { return isPair(m.trail) }); i >= 0 {
			members = members[i : i+1]
		}
	case s.opener.text != "," || said.has(cueRelative):
		members = members[len(members)-1:]
	case !said.has(cueOrdered):
		members = slices.DeleteFunc(slices.Clone(members), func(m *member) bool {
			return m != b.last && (!m.isBare() || len(only(s.items, isName, isAmount, isDate)) > 0)
		})
	}
	for _, m := range members {
		m.remarks = append(m.remarks, s.items...)
	}
}

func isPair(items []item) bool {
	return slices.ContainsFunc(items, func(it item) bool { return it.sep == "/" })
}

// continues reports whether a segment's name says more about the member before
// it: another name for it, its finding, or one more reaction or reason. It marks
// the name's role if so.
func (b *binder) continues(s segment, at int) bool {
	name, lead, previous := &s.items[at], cuesOf(s.items[:at]), b.last
	said := slices.Concat(previous.lead, previous.trail, previous.remarks)
	names := only(slices.Concat(previous.trail, previous.remarks), isName)
	reasons := only(slices.Concat(previous.trail, previous.remarks), isName, isWord)
	allergic := cuesOf(b.current().heading, b.current().members[0].lead, said).has(cueAllergy) || namesAllergy(previous.head)
	kind, role := chart.Allergy, cueCauses
	switch {
	case name.class != isName:
		return false
	case lead.has(cueAlias), lead.has(cueRelative) && (lead.has(cueVerb) || isDrugClass(*name)) && !lead.has(cueTaking|tenses):
		return true // "warfarin, which is a blood thinner"
	case lead.has(cueRelative) && lead.has(cuePast) && isKind(*name, terms.Procedure):
		return true // "a cut, which was stitched"
	case s.opener.class == isColon && !allergic:
		return previous.head.class == isName && !isKind(*name, terms.Test) // "the ECG showed sinus rhythm"
	case cuesOf(s.items).has(cueVerb|roles) && !(s.opener.cues.has(cueWith) && b.isReactionOf(previous, *name)), s.opener.text == ";":
		return false
	case s.opener.text == "," && !allergic && (isDrugClass(previous.head) && len(names) == 0 && isDrug(*name) || isDrug(previous.head) && isDrugClass(*name)):
		return true // "a blood thinner, warfarin"
	case len(reasons) > 0 && reasons[len(reasons)-1].role.has(cueLink) && s.opener.class == isBreak && !isKind(*name, terms.Test, terms.Procedure):
		kind, role = chart.Medicine, cueLink
	case len(names) > 0 && (names[len(names)-1].role.has(cueCauses) || b.isReactionOf(previous, names[len(names)-1])), allergic && (s.opener.cues.has(cueWith) || s.opener.class == isColon):
	default:
		return false
	}
	if slices.ContainsFunc(b.checker.named(*name), func(f *fact) bool { return f.Kind == kind }) {
		return false
	}
	name.role = role
	return true
}

func (b *binder) isReactionOf(m *member, name item) bool {
	return slices.ContainsFunc(b.checker.named(m.head), func(f *fact) bool { return f.isReaction(name) })
}

func namesAllergy(name item) bool { return strings.Contains(strings.ToLower(name.text), "allerg") }

// isOccasion reports whether a head can be the visit or the test at which other things were found.
func isOccasion(head item) bool {
	return head.cues.has(cueVisit) || isKind(head, terms.Procedure, terms.Test) || len(head.labels) > 0 && len(head.concepts) == 0
}
