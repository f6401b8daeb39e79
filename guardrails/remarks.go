package guardrails

import (
	"slices"
	"strings"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/terms"
)

// remark adds a segment with no head to the member before it, or to the whole
// list where it speaks in the plural.
func (b *binder) remark(s segment) {
	members, said := b.current().members, cuesOf(s.items)
	if speaksOfSeveral(s.items) {
		said |= cueAll
	}
	switch {
	case s.opener.text == "," && isVerdict(s.items):
		members = slices.DeleteFunc(slices.Clone(members), func(m *member) bool {
			return m != b.last && familiesOf(flatten(slices.Concat(m.trail, m.remarks)))&familyOf(s.items[0])&(ofState|ofJudgement) != 0
		})
	case said.has(cueAll|cuePlural) && len(members) == 1 && !speaksOfSeveral(s.items):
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

// speaksOfSeveral finds the plural in "which cause hives" and "with mild reactions".
func speaksOfSeveral(items []item) bool {
	return slices.ContainsFunc(items, func(it item) bool {
		verb, _, _ := strings.Cut(it.text, " ")
		return it.text == "reactions" || cuesOf(items).has(cueRelative) && it.cues.has(cueCauses) && slices.Contains([]string{"give", "cause", "make", "have", "trigger"}, verb)
	})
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
	case cuesOf(s.items).has(cueVerb|roles) && (!s.opener.cues.has(cueWith) || !b.isReactionOf(previous, *name)), s.opener.text == ";":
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
