package verify

import (
	"cmp"
	"slices"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/guardrails/internal/cue"
	"github.com/smartapp/smartapp/guardrails/internal/lex"
	"github.com/smartapp/smartapp/terms"
)

var (
	detecting = lex.NewList("detecting")
	fleeting  = lex.NewList("fleeting")
	passing   = lex.NewList("passing")
)

// checkReadings finds the entry that each point is about, and then checks what is said of them together.
func (t *trial) checkReadings(values lex.Items) {
	if t.isNamedByAnswer() {
		values = slices.Insert(values, 0, t.head)
	}
	points, before := t.points(values), len(t.findings)
	if t.placeAll(points); len(t.findings) > before {
		return
	}
	slices.SortStableFunc(t.matched, func(a, b chart.Entry) int { return b.Start.Time().Compare(a.Start.Time()) })
	hasValue := slices.ContainsFunc(points, (*point).hasValue)
	if !t.checkWhichReading(values.Only(lex.Flag), hasValue) || !t.checkFlagsTogether(values) || !t.checkRecency(points) {
		return
	}
	t.checkExtreme(points)
	t.checkChange(points, values.Where(func(it lex.Item) bool { return it.Role.Has(cue.By) }))
	for _, tally := range values.Where(lex.Item.IsTally) {
		t.checkTally(tally, points)
	}
	for _, it := range values.Only(lex.Dosing, lex.Death, lex.Ordinal) {
		t.checkOwn(it)
	}
}

// isNamedByAnswer is true of "former smoker", which gives the answer and not the question.
func (t *trial) isNamedByAnswer() bool { return t.f.HasAnswer(t.head) && !t.f.IsNamedBy(t.head) }

// placeAll takes a value with no date as the latest one, unless it is what something changed from.
func (t *trial) placeAll(points []*point) {
	// A "now" that governs no point is about the first.
	ofNow := t.says(cue.Latest|cue.Current|cue.Now) && !t.says(cue.Active|cue.Extremes) && !slices.ContainsFunc(points, (*point).isCalledLatest)
	for _, p := range points {
		if p.isEarlier() || p.valueIs(cue.Extremes) {
			t.place(p, false)
			continue
		}
		isUndated := p.date == nil || p.date.When.IsVague() && !p.date.Says(cue.Between)
		isStill := t.says(cue.Active) && p == points[len(points)-1]
		t.place(p, isUndated || isStill || ofNow || p.isCalledLatest())
		ofNow = false
	}
}

// place finds the entry that a point is about.
func (t *trial) place(p *point, mustBeLatest bool) {
	const message = "record says %s %s, sentence says %s"
	onDate := t.entriesFor(p, mustBeLatest)
	if len(onDate) == 0 {
		at := cmp.Or(p.date, p.value, &t.head)
		t.fail("date", *at, message, t.f.Name, t.f.Latest(), at.Text)
		return
	}
	if p.entry = onDate[0]; p.oldest {
		p.entry = onDate[len(onDate)-1]
	}
	if p.value != nil {
		i := slices.IndexFunc(onDate, func(i int) bool { return t.valueFits(*p.value, t.f.Entries[i].Value) })
		if i < 0 {
			t.fail("number", *p.value, message, t.f.Name, t.f.Entries[p.entry], p.value.Text)
			return
		}
		p.entry = onDate[i]
	}
	e := t.f.Entries[p.entry]
	if t.day, t.matched = e.Start.Day(), append(t.matched, e); p.again != nil && !t.valueFits(*p.again, e.Value) {
		t.fail("number", *p.again, message, t.f.Name, e.Value.Text, p.again.Text)
	}
	for _, flag := range p.flags {
		if !t.flagFits(flag, e.Value) {
			t.fail("judgement", flag, "the record does not mark %s as %s", t.f.Name, flag.Text)
		}
	}
}

// entriesFor lists those that a point's date and role allow, newest first.
func (t *trial) entriesFor(p *point, mustBeLatest bool) (found []int) {
	if p.date != nil {
		p.date.When = p.date.When.After(t.day)
	}
	for i, e := range t.f.Entries {
		// One question can have several answers at once.
		isLatest := i == 0 || t.f.Kind == chart.Social && e.Start == t.f.Latest().Start && e.Value != nil && e.Value.Answer != nil
		if (p.date == nil || p.date.When.Holds(e.Start)) && (!mustBeLatest || isLatest) && (!p.isEarlier() || i > 0) {
			found = append(found, i)
		}
	}
	return found
}

// checkWhichReading reports whether the claim says enough to be about this reading, and about its value.
func (t *trial) checkWhichReading(flags lex.Items, hasValue bool) bool {
	isStated, latest := hasValue || flags.Any(lex.Item.IsPolar), t.f.Latest().Value
	isQuestion := latest != nil && latest.Answer != nil && (latest.Text != "yes" || !t.items.HasDate())
	switch {
	case !t.f.HasAnswer(t.head) && !t.f.IsNamedBy(t.head) && !t.takesHint(flags, hasValue):
		t.fail("invented", t.head, "“%s” is not in the record", t.head.Text)
	case !isStated && (t.says(cue.Directions) || len(flags) > 0) && len(t.alike()) > 1 && !t.f.IsNamedInFull(t.head):
		t.fail("unbound", t.head, "“%s” could be several results; say which", t.head.Text)
	case !isStated && len(flags) == 0 && isQuestion && !t.says(cue.Result):
		t.fail("role", t.head, "the record has “%s” as a question, answered “%s”", t.head.Text, latest.Text)
	default:
		return true
	}
	return false
}

// takesHint reports whether a few words of the label are enough, given the value that goes with them.
func (t *trial) takesHint(flags lex.Items, hasValue bool) bool {
	switch {
	case t.says(cue.Present):
		return false // "has generalized anxiety, with a score of 3"
	case hasValue:
		return !t.head.IsKind(terms.Test, terms.Condition) // "weight" is not the ideal weight
	}
	return flags.Any(lex.Item.IsPolar) && detecting.In(t.f.Label) && !t.head.IsMajor()
}

// checkRecency reports whether a claim about now rests on a reading that can say so.
func (t *trial) checkRecency(points []*point) bool {
	latest := t.f.Latest()
	switch {
	case t.says(cue.Present) && !t.says(cue.Extremes) && t.matched[0].Start != latest.Start && !points[len(points)-1].isEarlier():
		t.fail("date", t.word(cue.Present), "record says %s is now %s", t.f.Name, latest)
	case t.isStale() && !t.says(cue.Past|cue.History|cue.Listed|cue.Latest) && !t.items.HasDate():
		t.fail("date", t.head, "the record has that only for %s", chart.DateText(latest.Start))
	default:
		return true
	}
	return false
}

func (t *trial) isStale() bool {
	days := t.Chart.AsOf.Time().Sub(t.f.Latest().Start.Time()).Hours() / 24
	switch {
	case t.isNamedByAnswer():
		return t.hasWordOf(passing)
	case fleeting.Has(t.f.Name):
		return t.says(cue.Current|cue.Now|cue.Present) && days > 30
	}
	return t.says(cue.Current) && days > 365
}
