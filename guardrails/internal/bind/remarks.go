package bind

import (
	"slices"
	"strings"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/guardrails/internal/cue"
	"github.com/smartapp/smartapp/guardrails/internal/index"
	"github.com/smartapp/smartapp/guardrails/internal/lex"
	"github.com/smartapp/smartapp/internal/lists"
	"github.com/smartapp/smartapp/terms"
)

var (
	severalNouns = lex.NewList("several")
	pluralVerbs  = lex.NewList("plural-verb")
	healing      = lex.NewList("healing")
	allergyWords = lex.NewList("allergy")
)

// remark adds a segment with no head of its own to the members that it is about.
func (b *binder) remark(s segment) {
	for _, m := range b.subjectsOf(s) {
		m.remarks = append(m.remarks, s.items...)
	}
}

// subjectsOf is the member before a remark, or as much of the list as a reader could take it for.
func (b *binder) subjectsOf(s segment) []*member {
	list, said := b.current().members, s.items.Cues()
	// A semicolon ends the reach of a remark, unless that needs several members and would have only one.
	for i := len(list) - 1; i > 0; i-- {
		if list[i].opener.Text == lex.Semicolon && (i < len(list)-1 || !said.Has(cue.All|cue.Plural)) {
			list = list[i:]
			break
		}
	}
	lastAnd := func(also func(*member) bool) []*member {
		return lists.Where(list, func(m *member) bool { return m == b.last || also(m) })
	}
	if healing.In(s.items.At(s.items.Find(cue.Ended)).Text) && !b.isIllness(b.last) {
		if ill := lists.Where(b.allMembers(), b.isIllness); len(ill) > 0 {
			return ill[len(ill)-1:] // in "treated with amoxicillin, now resolved", the illness is over
		}
	}
	switch owner := b.ownerOfValue(s.items); {
	case s.opener.Text == lex.Comma && isVerdict(s.items):
		return lastAnd(func(m *member) bool {
			return familiesOf(m.after().Flat())&familyOf(s.items[0])&(ofState|ofJudgement) == 0
		})
	case speaksOfSeveral(s.items):
		return list
	case said.Has(cue.All|cue.Plural) && len(list) == 1:
		return b.allMembers()
	case said.Has(cue.All | cue.Plural), s.opener.Is(lex.Colon):
		return list
	case owner != nil:
		return []*member{owner}
	case s.opener.Text != lex.Comma || said.Has(cue.Relative):
		return []*member{b.last}
	case said.Has(cue.Ordered):
		return list
	}
	return lastAnd(func(m *member) bool { return m.isBare() && !s.items.Has(lex.Name, lex.Amount, lex.Date) })
}

// ownerOfValue finds the reading that an earlier value can be of, where that is not the last member:
// "BP 150/90 with pulse 80, up from 140/85", "LDL 58 on atorvastatin, down from 164".
func (b *binder) ownerOfValue(remark lex.Items) *member {
	earlier := remark.Where(func(it lex.Item) bool { return it.Is(lex.Amount) && it.GovernedBy.Has(cue.From) }).At(0)
	isAlike := func(own lex.Item) bool {
		return own.Is(lex.Amount) && own.IsPair() == earlier.IsPair() && (earlier.Unit == nil || own.Measures(earlier.Unit.Dimension))
	}
	for _, m := range slices.Backward(b.allMembers()) {
		if earlier.Is(lex.Amount) && !m.head.IsDrug() && m.trail.Any(isAlike) {
			return m
		}
		if m.head.IsDrug() && !m.opener.Says(cue.Break) {
			break
		}
	}
	return nil
}

func (b *binder) isIllness(m *member) bool {
	return b.Named(m.head).Any(func(f *index.Fact) bool { return f.Section == fhir.Conditions || f.Kind == chart.Allergy })
}

func (b *binder) allMembers() (all []*member) {
	for _, c := range b.clauses {
		all = append(all, c.members...)
	}
	return all
}

// isVerdict reports whether items say only "normal" or "stopped", which a reader may take for a whole list.
func isVerdict(items lex.Items) bool {
	said := items.Without(lex.Connector)
	return len(said) == 1 && (said[0].Is(lex.Flag) || said[0].Says(cue.Ended))
}

// speaksOfSeveral finds the plural in "which cause hives" and "with mild reactions".
func speaksOfSeveral(items lex.Items) bool {
	return items.Any(func(it lex.Item) bool {
		verb, _, _ := strings.Cut(it.Text, " ")
		return severalNouns.Has(it.Text) || it.Says(cue.Causes) && pluralVerbs.Has(verb) && items.Says(cue.Relative)
	})
}

// continues reports whether a segment's name says more about the member before
// it, and so is no head. It marks the name's role where that is a reason or a reaction.
func (b *binder) continues(s segment, at int) bool {
	name, lead, previous := &s.items[at], s.items[:at].Cues(), b.last.head
	allergic := slices.Concat(b.current().heading, b.current().members[0].lead, b.last.said()).Says(cue.Allergy) || allergyWords.In(previous.Text)
	switch {
	case !name.Is(lex.Name):
		return false
	case lead.Has(cue.Alias), lead.Has(cue.Relative) && (lead.Has(cue.Verb) || name.IsDrugClass()) && !lead.Has(cue.Taking|cue.Tenses):
		return true // "warfarin, which is a blood thinner"
	case s.opener.Is(lex.Colon) && !allergic:
		return previous.Is(lex.Name) && !name.IsKind(terms.Test) // "the ECG showed sinus rhythm"
	case s.opener.Text == lex.Semicolon:
		return false
	case s.items.Says(cue.Verb|cue.Roles) && (!s.opener.Says(cue.With) || !b.isReactionTo(previous, *name)):
		return false
	case s.opener.Text == lex.Comma && !allergic && b.isClassAndMember(*name):
		return true // "a blood thinner, warfarin"
	}
	name.GovernedBy = b.roleInList(s.opener, *name, allergic)
	return name.GovernedBy != 0
}

func (b *binder) isClassAndMember(name lex.Item) bool {
	previous := b.last.head
	return previous.IsDrugClass() && name.IsDrug() && !b.last.after().Has(lex.Name) || previous.IsDrug() && name.IsDrugClass()
}

// roleInList makes a name one more reason or reaction, unless the record has it as a medicine or an allergen itself.
func (b *binder) roleInList(opener, name lex.Item, allergic bool) cue.Set {
	unless := func(kind chart.Kind, role cue.Set) cue.Set {
		if b.Named(name).Any(func(f *index.Fact) bool { return f.Kind == kind }) {
			return 0
		}
		return role
	}
	after := b.last.after()
	lastName := after.Only(lex.Name).Last()
	switch {
	case after.Only(lex.Name, lex.Word).Last().GovernedBy.Has(cue.Link) && opener.Is(lex.Pause) && !name.IsKind(terms.Test, terms.Procedure):
		return unless(chart.Medicine, cue.Link)
	case lastName.GovernedBy.Has(cue.Causes), b.isReactionTo(b.last.head, lastName), allergic && (opener.Says(cue.With) || opener.Is(lex.Colon)):
		return unless(chart.Allergy, cue.Causes)
	}
	return 0
}
