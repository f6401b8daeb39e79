package guardrails

import (
	"slices"
	"strings"

	"github.com/smartapp/smartapp/terms"
)

// claim is one thing that a sentence names, with all that it says about it.
type claim struct {
	head item
	// said holds cues, values, dates and remarks: the member's own, and those that it shares.
	said []item
	// maybe are dates of the sentence that it may lie on, though it need not.
	maybe      []item
	isOccasion bool
}

// readings are the claim as it stands and, if it has no date, on each that it may have.
func (cl *claim) readings() []*claim {
	all := []*claim{cl}
	for _, date := range cl.maybe {
		if date.role&^cueStart == 0 && !hasDate(cl.said) && cl.head.class == isName {
			all = append(all, &claim{head: cl.head, said: append(slices.Clip(cl.said), date)})
		}
	}
	return all
}

// family is a sort of thing that is said. A member that has its own takes no
// other of that family from its list.
type family uint

const (
	ofState family = 1 << iota
	ofRole
	ofDate
	ofJudgement
	ofAmount
	ofSchedule // how often
	ofDosing
	ofName
	ofWord
)

var (
	classFamilies = map[class]family{isDate: ofDate, isFlag: ofJudgement, isAmount: ofAmount, isQuote: ofAmount, isDosing: ofDosing, isLength: ofDosing, isName: ofName, isWord: ofWord}
	cueFamilies   = []struct {
		cues cues
		of   family
	}{{states | cueUnconfirmed, ofState}, {roles, ofRole}, {dateRoles &^ cueLatest, ofDate}, {directions, ofJudgement}, {cueLink | cueCauses, ofName}}
)

func familyOf(it item) family {
	f := classFamilies[it.class]
	if slices.ContainsFunc(it.keys, func(k string) bool { return isFrequency(k) || k == "prn" }) && it.class == isDosing {
		f = ofSchedule
	}
	for _, c := range cueFamilies {
		if it.cues.has(c.cues) {
			f |= c.of
		}
	}
	return f
}

func familiesOf(items []item) family {
	var all family
	for _, it := range items {
		// "Down from 8 in May" is about another reading, and leaves this one's date open.
		if it.role&cueFrom == 0 && !it.cues.has(cueFrom) {
			all |= familyOf(it)
		}
	}
	return all
}

func lacking(items []item, own family) []item {
	return where(items, func(it item) bool { return familyOf(it)&own == 0 })
}

// share makes a claim of each member. Words that could be about several members
// are given to all of them, so that doubt fails closed.
func share(clauses []*clause) []*claim {
	var claims []*claim
	// occasion holds dates that lead the sentence: "On 3 May, ...".
	var occasion []item
	for _, c := range clauses {
		if hasDate(c.heading) {
			occasion = only(c.heading, isDate)
		}
		var carried []item
		for i, m := range c.members {
			own := slices.Concat(m.lead, m.trail)
			if m.opener.text != "and" || i > 0 && !c.members[i-1].isBare() || len(m.lead) > 0 {
				carried = lacking(carried, ofWord)
			}
			// A lead such as "previously" or "allergic to" takes over from the list's, but not from a heading.
			said := append(lacking(carried, familiesOf(m.lead)|familiesOf(m.trail)&^(ofState|ofRole)), m.lead...)
			carried = where(said, func(it item) bool {
				return it.class != isAmount && it.class != isAside && !it.cues.has(cueOnly|cueOr) && !it.when.isVague()
			})
			said = slices.Concat(c.heading, said, m.trail, m.remarks)
			back := sharedBack(m, c.members[i+1:])
			said = append(said, lacking(predicateBefore(c.members[:i+1]), familiesOf(said[len(c.heading):])|familiesOf(back))...)
			if i > 0 && m.opener.class == isBreak && strings.HasSuffix(m.opener.text, " with") {
				said = append(said, lacking(only(c.members[i-1].trail, isDate, isDosing), familiesOf(own))...) // "along with"
			}
			said = append(said, back...)
			if dates := where(only(m.lead, isDate), func(d item) bool { return !d.when.isVague() }); len(dates) > 0 {
				occasion = dates
			} else if familiesOf(only(said, isDate))&ofDate == 0 && m.head.class != isDeath {
				said = slices.Concat(occasion, said)
			}
			if m.dates && hasDate(own) {
				occasion = only(own, isDate)
			}
			claims = append(claims, &claim{head: m.head, said: said})
		}
	}
	var dates []item
	for _, cl := range claims {
		dates = append(dates, only(cl.said, isDate)...)
	}
	for _, cl := range claims {
		// The nearest date on either side.
		after := slices.IndexFunc(dates, func(d item) bool { return d.start > cl.head.start })
		if after < 0 {
			after = len(dates)
		}
		cl.maybe = dates[max(0, after-1):min(len(dates), after+1)]
	}
	return claims
}

// isBare reports whether a member is no more than a name.
func (m *member) isBare() bool {
	return len(only(slices.Concat(m.lead, m.trail, m.remarks), isAmount, isDosing, isDate, isName, isQuote, isLength)) == 0 && !strings.ContainsAny(m.head.text, "0123456789")
}

func (m *member) lacksAside() bool { return len(only(m.trail, isAside)) == 0 }

// isVerdict reports whether items say only "normal" or "stopped", which a reader may take for a whole list.
func isVerdict(items []item) bool {
	said := where(items, func(it item) bool { return it.class != isConnector })
	return len(said) == 1 && (said[0].class == isFlag || said[0].cues.has(cueEnded))
}

// predicate is what a member's verb says of it, where the verb comes after it.
func (m *member) predicate() []item {
	i := indexOf(m.trail, cueVerb)
	if i < 0 {
		return nil
	}
	return where(m.trail[i:], func(it item) bool { return it.class != isAside })
}

// predicateBefore carries "was stopped" on in "furosemide was stopped along with aspirin".
// It gives it to the last of the members, unless a semicolon lies between.
func predicateBefore(members []*member) []item {
	for i := len(members) - 1; i > 0 && members[i].opener.text != ";"; i-- {
		if predicate := members[i-1].predicate(); predicate != nil {
			return predicate
		}
	}
	return nil
}

// sharedBack gives the end of a list to an earlier member: "aspirin and warfarin were stopped".
func sharedBack(m *member, later []*member) []item {
	own := slices.Concat(m.lead, m.trail, m.remarks)
	bare := m.isBare() && m.predicate() == nil
	var shared []item
	for _, next := range later {
		predicate := next.predicate()
		if next.opener.text == ";" || next.opener.cues.has(cueWith) && (predicate == nil || hasDate(own)) {
			break
		}
		for _, it := range next.trail {
			inPredicate := len(predicate) > 0 && it.start >= predicate[0].start
			switch {
			case it.class == isAside:
				if cuesOf(it.inner).has(cueAll) || bare && next.isBare() && m.lacksAside() && isVerdict(it.inner) {
					shared = append(shared, it)
				}
			case inPredicate:
				shared = append(shared, it)
			case familyOf(it)&ofDate != 0 || it.cues.has(cueLatest):
				if !hasDate(own) && !hasDate(shared) {
					shared = append(shared, it)
				}
			case it.cues.has(roles) && !strings.HasSuffix(it.text, "s"): // "asthma and a penicillin allergy"
			case it.class == isDosing && cuesOf(m.lead, where(next.trail, func(o item) bool { return o.start < it.start })).has(cueAll) && familiesOf(own)&familyOf(it) == 0: // "both ... daily"
				shared = append(shared, it)
			case bare && (it.class == isDosing && !isKind(m.head, terms.Test, terms.Procedure) || it.class == isCue || it.class == isFlag && len(only(next.trail, isAmount)) == 0 || it.class == isName && it.role != 0):
				shared = append(shared, it)
			}
		}
	}
	return shared
}
