package verify

import (
	"cmp"
	"math"
	"slices"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/guardrails/internal/cue"
	"github.com/smartapp/smartapp/guardrails/internal/lex"
	"github.com/smartapp/smartapp/internal/lists"
)

const notBorneOut = "the readings of %s do not bear out “%s”"

// checkExtreme holds "highest", "lowest" and "earliest" against every other reading.
func (t *trial) checkExtreme() {
	said := t.items.Cues() & cue.Extremes
	if said == 0 {
		return
	}
	at := t.points[max(0, slices.IndexFunc(t.points, func(p point) bool { return p.ValueIs(cue.Extremes) }))].entry
	for i, e := range t.f.Entries {
		way := t.change(e, t.f.Entries[at])
		isHighest, isLowest := way != 0 && !way.Has(cue.Down), way != 0 && !way.Has(cue.Up)
		if holds := said == cue.Highest && isHighest || said == cue.Lowest && isLowest || said == cue.Earliest && i <= at; !holds || !t.isComplete() {
			t.fail("direction", t.word(said), notBorneOut, t.f.Name, t.word(said).Text)
			return
		}
	}
}

// checkChange holds "rose", "fell" and "from" against the readings, in the order of time.
func (t *trial) checkChange(steps lex.Items) {
	points := endsOfChange(t.points)
	for _, p := range points {
		if p.IsEarlier() && slices.ContainsFunc(points, func(o point) bool { return !o.IsEarlier() && o.entry >= p.entry }) {
			t.fail("direction", *cmp.Or(p.Value, p.Date), "the record does not have these readings in that order")
			return
		}
	}
	direction := t.items.Cues() & cue.Directions
	if direction == 0 {
		if t.says(cue.Since | cue.By) {
			t.fail("direction", t.word(cue.Since|cue.By), "the sentence does not say which way it changed")
		}
		return
	}
	all, compared := t.f.Entries, t.comparedEntries(points)
	for i := 1; i < len(compared); i++ {
		if compared[i] >= len(all) || t.change(all[compared[i]], all[compared[i-1]]) != direction {
			t.fail("direction", t.word(direction), notBorneOut, t.f.Name, t.word(direction).Text)
			return
		}
	}
	newer, older := all[compared[0]], all[compared[len(compared)-1]]
	t.matched = []chart.Entry{newer, older}
	for _, step := range steps {
		if sole := points[0]; len(points) == 1 && sole.Date != nil && !sole.IsEarlier() && !sole.Date.When.Holds(older.Start) {
			t.fail("date", *sole.Date, "the reading before that is from %s", chart.DateText(older.Start))
		}
		t.checkStep(step, older.Value, newer.Value)
	}
}

// endsOfChange leaves out the 8 of "rose from 7 to 9 and is now 8".
func endsOfChange(points []point) []point {
	for _, p := range slices.Backward(points[1:]) {
		if p.ValueIs(cue.To) {
			return lists.Without(points, func(o point) bool {
				return o.Value != nil && !o.ValueIs(cue.From|cue.To) && o.Value.Start > p.Value.Start
			})
		}
	}
	return points
}

var steady = lex.NewList("steady")

// comparedEntries are those between which a change has to hold, newest first. One past the last marks a change from nothing.
func (t *trial) comparedEntries(points []point) (entries []int) {
	for _, p := range points {
		entries = append(entries, p.entry)
	}
	if sole := points[0]; len(points) == 1 && sole.IsEarlier() {
		entries = append(entries, 0)
	} else if len(points) == 1 {
		entries = append(entries, sole.entry+1)
	}
	// "Falling" and "stayed" have to hold at every step.
	if word := t.word(cue.Directions); steady.In(word.Text) || word.Says(cue.Same) && !word.Says(cue.From) {
		for i := range slices.Max(entries) {
			entries = append(entries, i)
		}
	}
	slices.Sort(entries)
	if entries = slices.Compact(entries); len(entries) == 1 {
		entries = append(entries, len(t.f.Entries))
	}
	return entries
}

// checkStep holds the "2 kg" of "up 2 kg" against two readings.
func (t *trial) checkStep(step lex.Item, older, newer *chart.Value) {
	before, _ := t.convert(older.Numbers[0], older.Unit, newer.Unit)
	size := &chart.Value{Numbers: []float64{math.Abs(newer.Numbers[0] - before)}, Unit: newer.Unit}
	// A difference of temperatures does not convert as a temperature does, and "up 2%" has two meanings.
	isUnclear := step.Measures("temperature") && step.Unit != newer.Unit || step.Unit != nil && step.Unit.Symbol == "%"
	if len(newer.Numbers) != 1 || isUnclear || !t.valueFits(step, size) {
		t.fail("number", step, "record says %s went from %s to %s, sentence says by %s", t.f.Name, older.Text, newer.Text, step.Text)
	}
}

// change is the ways that the numbers went from one reading to another, or nothing.
func (t *trial) change(older, newer chart.Entry) (way cue.Set) {
	if older.Value == nil || newer.Value == nil || older.Start == "" || len(older.Value.Numbers) != len(newer.Value.Numbers) {
		return 0
	}
	for i, n := range older.Value.Numbers {
		n, ok := t.convert(n, older.Value.Unit, newer.Value.Unit)
		if !ok {
			return 0
		}
		way |= [...]cue.Set{cue.Down, cue.Same, cue.Up}[cmp.Compare(newer.Value.Numbers[i], n)+1]
	}
	return way
}
