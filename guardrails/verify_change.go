package guardrails

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/chart"
)

// checkExtreme holds "highest", "lowest" and "earliest" against every other reading.
func (t *trial) checkExtreme(points []*point) {
	said := t.cues & extremes
	if said == 0 {
		return
	}
	at := points[max(0, slices.IndexFunc(points, func(p *point) bool { return p.has(extremes) }))].entry
	for i, e := range t.f.Entries {
		way := t.change(e, t.f.Entries[at])
		holds := map[cues]bool{cueHighest: way&^(cueUp|cueSame) == 0 && way != 0, cueLowest: way&^(cueDown|cueSame) == 0 && way != 0, cueEarliest: i <= at}[said]
		if !holds || !t.chart.Complete(t.f.Section) {
			t.fail("direction", t.cue(extremes), "the readings of %s do not bear out “%s”", t.f.Name, t.cue(extremes).text)
			return
		}
	}
}

// checkChange holds "rose", "fell" and "from" against the readings, in the order of time.
func (t *trial) checkChange(points []*point, steps []item) {
	// In "rose from 7 to 9 and is now 8", only the 7 and the 9 are the rise.
	for _, p := range slices.Backward(points[1:]) {
		if p.has(cueTo) {
			points = slices.DeleteFunc(slices.Clone(points), func(o *point) bool { return o.value != nil && !o.has(cueFrom|cueTo) && o.value.start > p.value.start })
			break
		}
	}
	var entries []int
	for i, p := range points {
		entries = append(entries, p.entry)
		for j, other := range points {
			if p.isEarlier() && i != j && !other.isEarlier() && other.entry >= p.entry {
				t.fail("direction", *cmp.Or(p.value, p.date), "the record does not have these readings in that order")
				return
			}
		}
	}
	direction := t.cues & directions
	if direction == 0 {
		if t.cues.has(cueSince | cueBy) {
			t.fail("direction", t.cue(cueSince|cueBy), "the sentence does not say which way it changed")
		}
		return
	}
	if sole := points[0]; len(points) == 1 && sole.isEarlier() {
		entries = append(entries, 0)
	} else if len(points) == 1 {
		entries = append(entries, sole.entry+1)
	}
	// "Falling" and "stayed" have to hold at every step.
	if text := t.cue(directions).text; strings.HasSuffix(text, "ing") || strings.Contains(text, "trend") || strings.Contains(text, "steadily") || direction == cueSame && !t.cue(directions).cues.has(cueFrom) {
		for i, oldest := 0, slices.Max(entries); i < oldest; i++ {
			entries = append(entries, i)
		}
	}
	slices.Sort(entries)
	if entries = slices.Compact(entries); len(entries) == 1 {
		entries = append(entries, len(t.f.Entries))
	}
	for i := 1; i < len(entries); i++ {
		if entries[i] >= len(t.f.Entries) || t.change(t.f.Entries[entries[i]], t.f.Entries[entries[i-1]]) != direction {
			t.fail("direction", t.cue(directions), "the readings of %s do not bear out “%s”", t.f.Name, t.cue(directions).text)
			return
		}
	}
	t.matched = []chart.Entry{t.f.Entries[entries[0]], t.f.Entries[entries[len(entries)-1]]}
	for _, step := range steps {
		if date := points[0].date; len(points) == 1 && date != nil && !points[0].isEarlier() && !date.when.holds(t.matched[1].Start) {
			t.fail("date", *date, "the reading before that is from %s", chart.DateText(t.matched[1].Start))
		}
		t.checkStep(step, t.matched[1].Value, t.matched[0].Value)
	}
}

// checkStep holds the "2 kg" of "up 2 kg" against two readings.
func (t *trial) checkStep(step item, older, newer *chart.Value) {
	before, _ := t.convert(older.Numbers[0], older.Unit, newer.Unit)
	size := &chart.Value{Numbers: []float64{math.Abs(newer.Numbers[0] - before)}, Unit: newer.Unit}
	// A difference of temperatures does not convert as a temperature does, and "up 2%" has two meanings.
	unclear := step.unit != nil && (step.unit != newer.Unit && step.unit.Dimension == "temperature" || step.unit.Symbol == "%")
	if len(newer.Numbers) != 1 || unclear || !t.valueFits(step, size) {
		t.fail("number", step, "record says %s went from %s to %s, sentence says by %s", t.f.Name, older.Text, newer.Text, step.text)
	}
}

// change is the ways that the numbers went from one reading to another, or nothing.
func (t *trial) change(older, newer chart.Entry) cues {
	if older.Value == nil || newer.Value == nil || older.Start == "" || len(older.Value.Numbers) != len(newer.Value.Numbers) {
		return 0
	}
	var way cues
	for i, n := range older.Value.Numbers {
		n, ok := t.convert(n, older.Value.Unit, newer.Value.Unit)
		if !ok {
			return 0
		}
		way |= [...]cues{cueDown, cueSame, cueUp}[cmp.Compare(newer.Value.Numbers[i], n)+1]
	}
	return way
}
