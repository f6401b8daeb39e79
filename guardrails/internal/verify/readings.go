package verify

import (
	"cmp"
	"slices"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/guardrails/internal/bind"
	"github.com/smartapp/smartapp/guardrails/internal/cue"
	"github.com/smartapp/smartapp/guardrails/internal/index"
	"github.com/smartapp/smartapp/guardrails/internal/lex"
)

// point is a reading as the claim gives it, with the entry that it turned out to be, counted from the newest.
type point struct {
	*bind.Point
	entry int
}

// checkReadings finds the entry that each point is about, and then checks what is said of them together.
func (t *trial) checkReadings(values lex.Items) {
	if t.isNamedByAnswer() {
		values = slices.Insert(values, 0, t.head)
	}
	before := len(t.findings)
	if t.placeAll(bind.Points(values, t.items.Cues(), t.Chart.AsOf)); len(t.findings) > before {
		return
	}
	slices.SortStableFunc(t.matched, func(a, b chart.Entry) int { return b.Start.Time().Compare(a.Start.Time()) })
	if !t.apply("reading") {
		return
	}
	t.checkExtreme()
	t.checkChange(values.Where(func(it lex.Item) bool { return it.GovernedBy.Has(cue.By) }))
	for _, tally := range values.Where(lex.Item.IsTally) {
		t.checkTally(tally)
	}
	for _, it := range values.Only(lex.Dosing, lex.Death, lex.Ordinal) {
		t.checkOwn(it)
	}
}

// isNamedByAnswer is true of "former smoker", which gives the answer and not the question.
func (t *trial) isNamedByAnswer() bool { return t.f.HasAnswer(t.head) && !t.f.IsNamedBy(t.head) }

// placeAll takes a value with no date as the latest one, unless it is what something changed from.
func (t *trial) placeAll(points []*bind.Point) {
	// A "now" that governs no point is about the first.
	ofNow := t.says(cue.Latest|cue.Current|cue.Now) && !t.says(cue.Active|cue.Extremes) && !slices.ContainsFunc(points, (*bind.Point).IsCalledLatest)
	for _, p := range points {
		if p.IsEarlier() || p.ValueIs(cue.Extremes) {
			t.place(p, false)
			continue
		}
		isUndated := p.Date == nil || p.Date.When.IsVague() && !p.Date.Says(cue.Between)
		isStill := t.says(cue.Active) && p == points[len(points)-1]
		t.place(p, isUndated || isStill || ofNow || p.IsCalledLatest())
		ofNow = false
	}
}

// place finds the entry that a point is about.
func (t *trial) place(p *bind.Point, mustBeLatest bool) {
	const message = "record says %s %s, sentence says %s"
	onDate := t.entriesFor(p, mustBeLatest)
	if len(onDate) == 0 {
		at := cmp.Or(p.Date, p.Value, &t.head)
		t.fail("date", *at, message, t.f.Name, t.f.Latest(), at.Text)
		return
	}
	entry := onDate[0]
	if p.Oldest {
		entry = onDate[len(onDate)-1]
	}
	if p.Value != nil {
		i := slices.IndexFunc(onDate, func(i int) bool { return t.valueFits(*p.Value, t.f.Entries[i].Value) })
		if i < 0 {
			t.fail("number", *p.Value, message, t.f.Name, t.f.Entries[entry], p.Value.Text)
			return
		}
		entry = onDate[i]
	}
	e := t.f.Entries[entry]
	t.points = append(t.points, point{p, entry})
	if t.day, t.matched = e.Start.Day(), append(t.matched, e); p.Again != nil && !t.valueFits(*p.Again, e.Value) {
		t.fail("number", *p.Again, message, t.f.Name, e.Value.Text, p.Again.Text)
	}
	for _, flag := range p.Flags {
		if !t.flagFits(flag, e.Value) {
			t.fail("judgement", flag, "the record does not mark %s as %s", t.f.Name, flag.Text)
		}
	}
}

// entriesFor lists those that a point's date and role allow, newest first.
func (t *trial) entriesFor(p *bind.Point, mustBeLatest bool) (found []int) {
	if p.Date != nil {
		p.Date.When = p.Date.When.After(t.day)
	}
	for i, e := range t.f.Entries {
		// One question can have several answers at once.
		isLatest := i == 0 || t.f.Kind == chart.Social && e.Start == t.f.Latest().Start && e.Value != nil && e.Value.Answer != nil
		if (p.Date == nil || p.Date.When.Holds(e.Start)) && (!mustBeLatest || isLatest) && (!p.IsEarlier() || i > 0) {
			found = append(found, i)
		}
	}
	return found
}

// isQuestion reports whether the label says nothing without its answer. A dated "yes" lets it stand.
func (t *trial) isQuestion() bool {
	latest := t.f.Latest().Value
	return latest != nil && latest.Answer != nil && (latest.Text != "yes" || !t.items.HasDate())
}

// isSuperseded reports whether there is a later reading than the claim gives, and than it compares with.
func (t *trial) isSuperseded() bool {
	return t.matched[0].Start != t.f.Latest().Start && !t.points[len(t.points)-1].IsEarlier()
}

func (t *trial) foundNothing() bool {
	v := t.matched[0].Value
	return index.Polarity(v, t.f.Words) == "negative" || v != nil && slices.Equal(v.Numbers, []float64{0})
}
