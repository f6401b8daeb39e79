package verify

import (
	"slices"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/guardrails/internal/cue"
	"github.com/smartapp/smartapp/guardrails/internal/index"
	"github.com/smartapp/smartapp/guardrails/internal/lex"
	"github.com/smartapp/smartapp/guardrails/internal/reword"
	"github.com/smartapp/smartapp/terms"
)

// checkName accepts a second name as a reaction, a reason, or the same thing again.
func (t *trial) checkName(name lex.Item) {
	switch f := t.f; {
	case name.GovernedBy.Has(cue.Causes):
		if !f.HasReaction(name) {
			t.fail("link", name, "the record does not give “%s” as a reaction to %s", name.Text, f.Name)
		}
	case name.GovernedBy.Has(cue.Link) && t.explainsEnd():
		if !t.isStatusReason() {
			t.fail("link", name, "the record does not give “%s” as the reason for ending %s", name.Text, f.Name)
		}
	case name.GovernedBy.Has(cue.Link):
		if !t.isReason(name) && !t.isTarget(name) {
			t.fail("link", name, "the record does not give “%s” as the reason for %s", name.Text, f.Name)
		} else if !f.Current() && f.Latest().Start.Before(name.When.First) {
			t.fail("date", name, "the record has %s only from before that “%s”", f.Name, name.Text)
		}
	case f.IsNamedBy(name), f.Words.Means(name.Text), f.HasReaction(name), t.isParticular(name), t.isTreatment(name):
	case name.GovernedBy.Has(cue.Relative) && f.Kind != chart.Condition && t.isReason(name): // "metformin (diabetes)"
	default:
		t.fail("link", name, "the record does not tie “%s” to %s", name.Text, f.Name)
	}
}

var because = lex.NewList("because")

// explainsEnd reports whether the claim's reason is that for a stop, and not that for the use.
func (t *trial) explainsEnd() bool {
	const stop = cue.EndDate | cue.Denied | cue.OnHold
	before := t.items[:max(0, t.items.Find(cue.Link))].Without(lex.Date)
	return before.Last().Says(stop) || because.Has(t.word(cue.Link).Text) && before.Says(stop|cue.Ended)
}

// isStatusReason takes all the words of the claim's reason together, so that "bleeding" is not "risk of bleeding".
func (t *trial) isStatusReason() bool {
	var said string
	for _, it := range t.items[t.items.Find(cue.Link):].Only(lex.Name, lex.Word) {
		said += " " + it.Text
	}
	return slices.ContainsFunc(t.Particulars(t.f.Latest()).StatusReasons, func(own string) bool {
		return reword.Words(own).Has(said) && reword.IsHedged(own) == reword.IsHedged(said)
	})
}

// isTreatment reports whether a name is of a procedure that gives the condition as its reason: "the cut was stitched".
func (t *trial) isTreatment(name lex.Item) bool {
	isThis := func(r chart.Term) bool { return r.Label == t.f.Label }
	return t.f.Kind == chart.Condition && t.Named(name).Any(func(p *index.Fact) bool {
		return p.Kind == chart.Procedure && p.State == chart.Active && slices.ContainsFunc(p.Reasons, isThis)
	})
}

// isTarget reads the "for" of "a shot for tetanus".
func (t *trial) isTarget(name lex.Item) bool {
	return (t.f.Kind == chart.Immunization || t.f.Kind == chart.Result) && t.f.Words.Has(name.Text)
}

func (t *trial) isReason(name lex.Item) bool {
	// "For blood pressure" is for high blood pressure.
	if t.f.HasReason(name) || !name.IsKind(terms.Condition) && t.f.ReasonWords.Has(name.Text) {
		return true
	}
	return t.Named(name).Any(func(p *index.Fact) bool {
		return p.Kind == chart.Condition && p.State != chart.Denied && !p.Unconfirmed && t.isReasonInFull(p)
	})
}

// isReasonInFull reports whether a condition is the one entry of the problem list that a reason can stand for.
func (t *trial) isReasonInFull(condition *index.Fact) bool {
	return slices.ContainsFunc(t.f.Reasons, func(r chart.Term) bool {
		covered := t.Named(lex.Item{Class: lex.Name, Concepts: r.Concepts})
		return len(covered) == 1 && covered[0] == condition
	})
}

// checkOverlap holds the "on" of "LDL was 164 on atorvastatin" against the day of what came before it.
func (t *trial) checkOverlap(before *trial) {
	on := t.word(cue.Break)
	if before == nil || !on.Says(cue.Taking) || on.Says(cue.Back) || before.f.IsListed() && before.f.Current() {
		return
	}
	day := before.entries()[0].Start
	startedBy := func(e chart.Entry) bool { return !day.Before(e.Start) }
	if !t.twins().Any(func(p *index.Fact) bool { return slices.ContainsFunc(p.Entries, startedBy) }) {
		t.fail("date", on, "the record has %s only after %s", t.f.Name, chart.DateText(day))
	}
}
