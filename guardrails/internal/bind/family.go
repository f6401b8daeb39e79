package bind

import (
	"github.com/smartapp/smartapp/guardrails/internal/cue"
	"github.com/smartapp/smartapp/guardrails/internal/lex"
)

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
	classFamilies = map[lex.Class]family{
		lex.Date: ofDate, lex.Flag: ofJudgement, lex.Amount: ofAmount, lex.Quote: ofAmount,
		lex.Dosing: ofDosing, lex.Length: ofDosing, lex.Name: ofName, lex.Word: ofWord,
	}
	cueFamilies = []struct {
		cues cue.Set
		of   family
	}{{cue.States | cue.Unconfirmed, ofState}, {cue.Roles, ofRole}, {cue.Dating, ofDate}, {cue.Directions, ofJudgement}, {cue.Link | cue.Causes, ofName}, {cue.Known, ofWord}}
)

func familyOf(it lex.Item) family {
	f := classFamilies[it.Class]
	if it.IsFrequency() || it.HasKey(lex.AsNeeded) {
		f = ofSchedule
	}
	for _, c := range cueFamilies {
		if it.Says(c.cues) {
			f |= c.of
		}
	}
	return f
}

func familiesOf(items lex.Items) (all family) {
	for _, it := range items {
		// "Down from 8 in May" is about another reading, and leaves this one's date open.
		if !(it.GovernedBy | it.Cues).Has(cue.From) {
			all |= familyOf(it)
		}
	}
	return all
}

// outside copies the items of other families.
func outside(own family, items lex.Items) lex.Items {
	return items.Where(func(it lex.Item) bool { return familyOf(it)&own == 0 })
}
