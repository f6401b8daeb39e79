package guardrails

import (
	"slices"
	"strings"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/terms"
)

// claim is one thing that a sentence names, with all that it says about it.
type claim struct {
	// head is a name, a death, or a noun that stands for a whole section.
	head item
	// frame holds the cues that it shares with the rest of its list.
	frame []item
	// said holds its own cues, values, dates and remarks, in order.
	said []item
}

func cuesOf(lists ...[]item) cues {
	var all cues
	for _, items := range lists {
		for _, it := range items {
			all |= it.cues
		}
	}
	return all
}

func only(items []item, classes ...class) []item {
	return slices.DeleteFunc(slices.Clone(items), func(it item) bool { return !slices.Contains(classes, it.class) })
}

// segment is the stretch between two breaks. It has at most one head.
type segment struct {
	opener item
	items  []item
	// heading is true where a colon follows.
	heading bool
}

func segments(items []item) []segment {
	all := []segment{{}}
	for _, it := range items {
		last := &all[len(all)-1]
		switch {
		case it.class == isBreak || it.class == isColon || it.cues.has(cueWith|cueClause|cueOr|cueBreak):
			last.heading = last.heading || it.class == isColon
			if len(last.items) > 0 {
				all = append(all, segment{opener: it})
			} else if !last.opener.cues.has(cueClause) {
				last.opener = it
			}
			// Some openers say something too: "s/p", "treated with", "or".
			if last = &all[len(all)-1]; it.cues&^(cueWith|cueClause) != 0 {
				last.items = append(last.items, it)
			}
		case it.class != isConnector && it.class != isSex && it.class != isAge:
			last.items = append(last.items, it)
		}
	}
	for _, s := range all {
		markRoles(s.items)
	}
	return all
}

// markRoles tells each date, amount and name what the cues before it make of it.
func markRoles(items []item) {
	var role cues
	for i := range items {
		it, next := &items[i], item{}
		if i+1 < len(items) {
			next = items[i+1]
		}
		if it.cues.has(dateRoles &^ cueLatest) {
			role &^= dateRoles &^ cueLatest
		}
		role |= it.cues & (dateRoles | cueLink | cueCauses | cueBy | cueRange)
		switch it.class {
		case isName:
			it.role = role & (cueLink | cueCauses)
			if next.cues.has(cueMedicine) && next.cues.has(cueNoun) && isKind(*it, terms.Condition) {
				it.role = cueLink // "asthma medicines"
			}
		case isAmount:
			it.role = role & (dateRoles | cueBy | cueRange)
			if next.cues.has(cueBy) && next.cues.has(cueFrom) {
				it.role, items[i+1].cues = cueBy, next.cues&^cueBy // "3 pounds less than"
			}
			role &^= cueFrom | cueTo | cueBy | cueRange
		case isDate:
			it.role = role & dateRoles
		case isAside:
			markRoles(it.inner)
		}
	}
}

// binder turns a sentence's items into claims. Where a word could belong to
// several claims it is given to all of them, so that doubt fails closed.
type binder struct {
	checker *Checker
	claims  []*claim
	counts  []*claim
	// list is the index of the first claim of the current clause.
	list    int
	frame   []item
	hasVerb bool
	// opening is what came before a clause's first head, such as "On 3 May,".
	opening []item
	// pending is true while a heading has not yet been followed by a claim.
	pending bool
}

// bind returns the claims, and whatever belongs to none of them.
func (c *Checker) bind(items []item) (claims []*claim, loose []item) {
	b := &binder{checker: c}
	for _, s := range segments(items) {
		if len(s.items) > 0 {
			b.add(s)
		}
	}
	b.claims = append(b.claims, b.counts...)
	if !b.pending {
		return b.claims, nil
	}
	loose = slices.Concat(b.frame, b.opening)
	if i := slices.IndexFunc(loose, func(it item) bool { return it.cues.has(cueNoun) }); i >= 0 {
		return append(b.claims, &claim{head: loose[i], said: loose}), nil
	}
	return b.claims, loose
}

func (b *binder) add(s segment) {
	s.items = b.takeCount(s.items)
	at := slices.IndexFunc(s.items, func(it item) bool { return it.class == isDeath || it.class == isName && it.role == 0 })
	all := cuesOf(s.items)
	if at < 0 && all.has(cueVisit) && hasDate(s.items) {
		at = slices.IndexFunc(s.items, func(it item) bool { return it.cues.has(cueVisit) })
	}
	switch {
	case at >= 0 && b.continues(s, at):
		b.remark(s)
	case at >= 0:
		b.newClaim(s, at)
	case s.heading || len(b.claims) == 0 && !all.has(cueNoun) || b.pending && !all.has(cueNoun):
		b.heading(s)
	case all.has(cueNoun) && !all.has(cueRelative) && (len(b.claims) == 0 || all.has(cueNegation) || all.has(cueVerb) && !all.has(notCurrent) || b.pending):
		if len(b.claims) == 0 && !all.has(cueVerb|cueNegation) {
			b.heading(s) // "Current medicines, last ordered in May:"
			return
		}
		b.newClaim(s, slices.IndexFunc(s.items, func(it item) bool { return it.cues.has(cueNoun) }))
	default:
		b.remark(s)
	}
}

// takeCount makes a claim of its own from the "two medicines" of "your two medicines are".
func (b *binder) takeCount(items []item) []item {
	for i, it := range items {
		if it.class != isAmount || it.unit != nil {
			continue
		}
		for _, next := range items[i+1:] {
			if next.class != isCue || next.cues.has(cueVerb) {
				break
			}
			if next.cues.has(cueNoun) && !next.cues.has(cueResult|cueVaccine) && len(only(items[:i], isName)) == 0 {
				b.counts = append(b.counts, &claim{head: next, said: append(only(items, isCue), it)})
				return slices.Delete(slices.Clone(items), i, i+1)
			}
		}
	}
	return items
}

// heading starts a clause whose words hold for every claim that follows.
func (b *binder) heading(s segment) {
	if !b.pending {
		b.startClause()
		b.opening = nil
	}
	b.pending = true
	for _, it := range s.items {
		if it.class == isCue {
			b.frame = append(b.frame, it)
		} else {
			b.opening = append(b.opening, it)
		}
	}
}

func (b *binder) startClause() { b.list, b.frame, b.hasVerb = len(b.claims), nil, false }

func (b *binder) newClaim(s segment, at int) {
	lead, trail := s.items[:at], s.items[at+1:]
	leadCues, trailCues := cuesOf(lead), cuesOf(trail)
	head := s.items[at]
	if !b.pending && (s.opener.cues.has(cueClause) || s.opener.text == ";" && cuesOf(b.frame).has(cueVerb) || leadCues.has(cueVerb) || head.class == isDeath ||
		trailCues.has(cueVerb) && (b.hasVerb || s.opener.text == ";") || leadCues.has(cueTaking) || leadCues.has(cueBack)) {
		b.startClause()
	}
	// A later "previously" or "allergic to" takes over from the list's own state or role.
	if !b.pending {
		for _, family := range []cues{states | tenses, roles} {
			if leadCues.has(family) {
				b.frame = slices.DeleteFunc(slices.Clone(b.frame), func(it item) bool { return it.cues.has(family) })
			}
		}
	}
	if (leadCues | trailCues).has(cueBack) {
		reason := item{class: isWord, start: head.start, text: head.text}
		if len(b.claims) > 0 {
			reason = b.claims[len(b.claims)-1].head
			reason.role, reason.cues = cueLink, 0
		}
		lead = append([]item{reason}, lead...)
	}
	opening := b.opening
	if slices.ContainsFunc(only(s.items, isDate), func(it item) bool { return it.role&^cueLatest == 0 }) && !b.pending {
		opening = slices.DeleteFunc(slices.Clone(opening), func(it item) bool { return it.class == isDate })
	}
	c := &claim{head: head, frame: b.frame, said: slices.Concat(opening, lead, trail)}
	// A head can carry cues of its own: "medicines", "weighed", "flu shot".
	own := item{class: isCue, cues: head.cues, start: head.start, end: head.end, text: head.text}
	c.said = append(c.said, own)
	if head.cues.has(cueVerb) && head.class == isName {
		b.startClause()
		c.frame, trailCues = nil, trailCues|cueVerb
	} else if head.cues.has(cueVaccine) && strings.HasSuffix(head.text, "s") {
		trail = append([]item{own}, trail...) // "polio and MMR vaccines"
	}
	b.share(s, c, trail)
	for _, name := range only(lead, isName) {
		b.frame = append(slices.Clip(b.frame), name) // a reason that leads holds for the whole list
	}
	// A date holds for what follows when it leads, or dates an occasion: "At your check-up on 3 May,".
	dates := only(lead, isDate)
	if s.heading || isOccasion(head) && len(b.claims) == 0 && !(leadCues|trailCues).has(cueVerb|cueHistory) && len(only(trail, isAmount)) == 0 {
		dates = only(s.items, isDate)
	}
	if len(dates) > 0 {
		b.opening = slices.Concat(opening, dates)
	}
	b.frame = slices.Concat(b.frame, slices.DeleteFunc(only(lead, isCue), func(it item) bool { return it.cues.has(cueLink | directions) }))
	b.hasVerb = b.hasVerb || (leadCues | trailCues).has(cueVerb)
	b.claims, b.pending = append(b.claims, c), false
}

// share gives the end of a list to its earlier members: "aspirin and warfarin were stopped".
func (b *binder) share(s segment, last *claim, trail []item) {
	trail = slices.DeleteFunc(slices.Clone(trail), func(it item) bool { return it.class == isAside })
	verb := slices.IndexFunc(trail, func(it item) bool { return it.cues.has(cueVerb) })
	if s.opener.cues.has(cueWith) && verb < 0 {
		return
	}
	hasAmount := len(only(last.said, isAmount)) > 0
	for _, c := range b.claims[b.list:] {
		if (verb >= 0 || len(only(trail, isAmount)) > 0) && s.opener.text == "," && isOccasion(c.head) && len(only(c.said, isAmount)) == 0 && last.head.class == isName && isKind(last.head, terms.Test) {
			continue
		}
		if verb >= 0 {
			c.said = append(c.said, trail[verb:]...)
			continue
		}
		bare, dated := len(only(c.said, isAmount, isDosing, isDate, isName)) == 0, hasDate(c.said)
		for _, it := range trail {
			switch {
			case it.class == isDate, it.cues.has(dateRoles | cueLatest):
				if !dated {
					c.said = append(c.said, it)
				}
			case it.cues.has(cueNoun) && !strings.HasSuffix(it.text, "s"): // "asthma and a penicillin allergy"
			case bare && !hasAmount && (it.class == isDosing || it.class == isCue || it.class == isFlag || it.role != 0):
				c.said = append(c.said, it)
			}
		}
	}
}

func namesAllergy(name item) bool { return strings.Contains(strings.ToLower(name.text), "allerg") }

// isOccasion reports whether a head can be the visit or the test at which other things were found.
func isOccasion(head item) bool {
	return head.cues.has(cueVisit) || isKind(head, terms.Procedure, terms.Test)
}

func hasDate(items []item) bool {
	return slices.ContainsFunc(items, func(it item) bool { return it.class == isDate || hasDate(it.inner) })
}

// remark adds a segment with no head of its own to the claim before it.
func (b *binder) remark(s segment) {
	targets := b.claims[len(b.claims)-1:]
	if cuesOf(s.items).has(cueAll) || s.opener.text == "," && cuesOf(s.items).has(cueOrdered) && !cuesOf(s.items).has(cueRelative) {
		targets = b.claims[min(b.list, len(b.claims)-1):]
	}
	for _, c := range targets {
		c.said = append(c.said, s.items...)
	}
}

// continues reports whether a segment's name says more about the claim before
// it: another reaction or reason, or the same medicine by its class. It marks
// the name's role if so.
func (b *binder) continues(s segment, at int) bool {
	name, lead := &s.items[at], cuesOf(s.items[:at])
	if len(b.claims) == 0 || b.pending || name.class != isName {
		return false
	}
	previous := b.claims[len(b.claims)-1]
	if lead.has(cueRelative) && lead.has(cueVerb) && !lead.has(cueTaking|cuePresent|tenses) {
		return true // "warfarin, which is a blood thinner"
	}
	if cuesOf(s.items).has(cueVerb | roles) {
		return false
	}
	if s.opener.text == "," && (isDrugClass(previous.head) && len(only(previous.said, isName)) == 0 && isDrug(*name) || isDrug(previous.head) && isDrugClass(*name)) &&
		!cuesOf(previous.frame, previous.said).has(cueAllergy) {
		return true
	}
	if s.opener.class == isColon && slices.ContainsFunc(b.checker.named(previous.head), func(f *fact) bool { return f.isAnswer(*name) }) {
		return true // "the ECG showed sinus rhythm"
	}
	kind, role := chart.Allergy, cueCauses
	names := only(previous.said, isName)
	switch {
	case s.opener.text == ";":
		return false
	case len(names) > 0 && names[len(names)-1].role.has(cueLink) && s.opener.class == isBreak && !isKind(*name, terms.Test, terms.Procedure):
		kind, role = chart.Medicine, cueLink
	case len(names) > 0 && names[len(names)-1].role.has(cueCauses):
	case (s.opener.cues.has(cueWith) || s.opener.class == isColon) && (cuesOf(previous.frame, previous.said).has(cueAllergy) || namesAllergy(previous.head)):
	default:
		return false
	}
	if slices.ContainsFunc(b.checker.named(*name), func(f *fact) bool { return f.Kind == kind }) {
		return false
	}
	name.role = role
	return true
}
