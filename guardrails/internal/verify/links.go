package verify

import (
	"slices"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/guardrails/internal/cue"
	"github.com/smartapp/smartapp/guardrails/internal/index"
	"github.com/smartapp/smartapp/guardrails/internal/lex"
	"github.com/smartapp/smartapp/guardrails/internal/reword"
	"github.com/smartapp/smartapp/internal/lists"
	"github.com/smartapp/smartapp/terms"
)

// checkName accepts a second name as a reaction, a reason, or the same thing again.
func (t *trial) checkName(name lex.Item) {
	switch f := t.f; {
	case name.Role.Has(cue.Causes):
		if !f.HasReaction(name) {
			t.fail("link", name, "the record does not give “%s” as a reaction to %s", name.Text, f.Name)
		}
	case name.Role.Has(cue.Link) && t.explainsEnd():
		if !t.isStatusReason(name) {
			t.fail("link", name, "the record does not give “%s” as the reason for ending %s", name.Text, f.Name)
		}
	case name.Role.Has(cue.Link):
		if !t.isReason(name) && !t.isTarget(name) {
			t.fail("link", name, "the record does not give “%s” as the reason for %s", name.Text, f.Name)
		}
	case f.IsNamedBy(name), f.Words.Means(name.Text), f.HasReaction(name), t.isParticular(name), t.isTreatment(name):
	case name.Role.Has(cue.Relative) && f.Kind != chart.Condition && t.isReason(name): // "metformin (diabetes)"
	default:
		t.fail("link", name, "the record does not tie “%s” to %s", name.Text, f.Name)
	}
}

// explainsEnd reports whether the claim's "because" is about a stop, and not about the use.
func (t *trial) explainsEnd() bool {
	return t.items[:max(0, t.items.Find(cue.Link))].Without(lex.Date).Last().Says(cue.EndDate | cue.Denied | cue.OnHold)
}

func (t *trial) isStatusReason(it lex.Item) bool {
	return reword.Words(t.Particulars(t.f.Latest()).StatusReasons...).Has(it.Text)
}

// areOver reports whether the reasons among the items are all conditions that have ended.
func (t *trial) areOver(items lex.Items) bool {
	reasons := items.Where(func(it lex.Item) bool { return it.Is(lex.Name) && it.Role.Has(cue.Link) })
	return len(reasons) > 0 && lists.All(reasons, func(reason lex.Item) bool {
		conditions := t.Named(reason).Where(func(f *index.Fact) bool { return f.Kind == chart.Condition })
		return len(conditions) > 0 && !conditions.Any((*index.Fact).Current)
	})
}

// isTreatment reads "a cut, which was stitched": a procedure that gives the condition as its reason.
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
		return p.Kind == chart.Condition && p.State != chart.Denied && !p.Unconfirmed && (t.isReasonInFull(p) || t.isVisitAtOnset(p))
	})
}

// isReasonInFull reports whether a condition is the one entry of the problem list that a reason can stand for.
func (t *trial) isReasonInFull(condition *index.Fact) bool {
	covers := func(r chart.Term) bool { return lex.Item{Concepts: r.Concepts}.Covers(condition.Means...) }
	return slices.ContainsFunc(t.f.Reasons, covers) && len(t.Named(lex.Item{Class: lex.Name, Concepts: condition.Means})) == 1
}

// isVisitAtOnset takes a visit to be for what began on its day.
func (t *trial) isVisitAtOnset(condition *index.Fact) bool {
	return t.f.Kind == chart.Encounter && slices.ContainsFunc(t.entries(), func(visit chart.Entry) bool {
		day := visit.Start.Day()
		return len(day) == lex.InDays && slices.ContainsFunc(condition.Entries, func(e chart.Entry) bool { return e.Start.Day() == day })
	})
}
