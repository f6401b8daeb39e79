package guardrails

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/terms"
)

// point is one reading as a sentence gives it: by value, by date or by both.
type point struct {
	value, date *item
	// again is the same value in another unit.
	again *item
	// flags are its judgements, and the range that it is held against.
	flags []item
	// entry is the reading that it turned out to be, counted from the newest.
	entry int
}

func (p *point) isEarlier() bool {
	return p.value != nil && p.value.role.has(cueFrom) || p.value == nil && p.date != nil && p.date.role.has(cueFrom|cueSince)
}

// points pairs each date with the value before it, or else the one after.
func (t *trial) points(values []item) []*point {
	points := []*point{{}}
	for _, it := range values {
		last := points[len(points)-1]
		switch it.class {
		case isFlag:
			last.flags = append(last.flags, it)
		case isDate:
			if it.cues.has(cueBetween) {
				from, to := it, it
				from.when, from.role, to.when = exactly(it.when.first), cueFrom, exactly(it.when.last)
				points = slices.DeleteFunc(append(points, &point{date: &from}, &point{date: &to}), func(p *point) bool { return p.value == nil && p.date == nil && p.flags == nil })
				continue
			}
			if last.date != nil || last.value != nil && it.role.has(cueSince) {
				last = &point{}
				points = append(points, last)
			}
			last.date = &it
		case isAmount, isQuote, isName:
			if it.role.has(cueBy) {
				continue
			}
			if afterRange := len(last.flags) > 0 && strings.HasSuffix(last.flags[len(last.flags)-1].text, "range"); it.role.has(cueRange) || it.sep == "to" && afterRange {
				last.flags = append(last.flags, it)
				continue
			}
			if last.value != nil && it.role&cueFrom == last.value.role&cueFrom && it.unit != nil && last.value.unit != nil && it.unit != last.value.unit && last.again == nil {
				last.again = &it
				continue
			}
			// In "in May it fell from 8 to 7", May is the date of the 7.
			if first := points[0]; first.value == nil && first.date != nil && first.date.role&^cueLatest == 0 && !it.role.has(cueFrom) {
				last = first
			} else if last.value != nil || last.date != nil && (it.role.has(cueFrom) || last.date.role.has(cueFrom|cueSince)) {
				last = &point{}
				points = append(points, last)
			}
			last.value = &it
		default:
			t.findings = append(t.findings, unknownWord(it))
		}
	}
	// In "normal in February and May", and in "both normal", each reading is meant.
	for _, p := range points {
		shares := p.value == nil && !p.isEarlier() && !t.cues.has(directions|cueBetween)
		for _, other := range points {
			if shares && p.value == nil && !other.isEarlier() {
				p.value = other.value
			}
		}
		if shares && len(p.flags) == 0 || t.cues.has(cueAll) {
			p.flags = only(values, isFlag)
		}
	}
	return points
}

func (t *trial) checkReadings(values []item) {
	points := t.points(values)
	before := len(t.findings)
	marked := func(p *point) bool { return p.value != nil && p.value.role.has(cueLatest|cueNow) }
	// With no date, a value is the latest one, unless it is what something changed from.
	ofNow := t.cues.has(cueLatest|cueCurrent|cueNow) && !slices.ContainsFunc(points, marked)
	for _, p := range points {
		if p.isEarlier() {
			t.place(p, false)
			continue
		}
		t.place(p, p.date == nil || ofNow || marked(p))
		ofNow = false
	}
	if len(t.findings) > before {
		return
	}
	stated := slices.ContainsFunc(points, func(p *point) bool { return p.value != nil })
	judged := t.cues.has(directions) || len(only(values, isFlag)) > 0
	byAnswer := covers(t.head, t.f.answer)
	switch v := t.f.Latest().Value; {
	case byAnswer && points[0].entry > 0:
		t.fail("date", t.head, "the record does not give that answer for that date")
	case !stated && judged && len(t.alike()) > 1 && !t.f.spells([]item{t.head}):
		t.fail("unbound", t.head, "“%s” could be several results; say which", t.head.text)
	case !stated && !byAnswer && v != nil && v.Answer != nil && !t.cues.has(cueResult):
		t.fail("role", t.head, "the record has “%s” as a question, answered “%s”", t.head.text, v.Text)
	default:
		t.checkChange(points, slices.DeleteFunc(only(values, isAmount), func(it item) bool { return !it.role.has(cueBy) }))
	}
}

// place finds the entry that a point is about.
func (t *trial) place(p *point, mustBeLatest bool) {
	var onDate []int
	for i, e := range t.f.Entries {
		if (p.date == nil || p.date.when.holds(e.Start)) && (!mustBeLatest || i == 0) && (!p.isEarlier() || i > 0) {
			onDate = append(onDate, i)
		}
	}
	if len(onDate) == 0 {
		at := cmp.Or(p.date, p.value)
		t.fail("date", *at, "record says %s %s, sentence says %s", t.f.Name, t.f.Latest(), at.text)
		return
	}
	p.entry = onDate[0]
	if p.value != nil {
		i := slices.IndexFunc(onDate, func(i int) bool { return t.valueFits(*p.value, t.f.Entries[i].Value) })
		if i < 0 {
			t.fail("number", *p.value, "record says %s %s, sentence says %s", t.f.Name, t.f.Entries[p.entry], p.value.text)
			return
		}
		p.entry = onDate[i]
	}
	v := t.f.Entries[p.entry].Value
	if t.day = t.f.Entries[p.entry].Start.Day(); p.again != nil && !t.valueFits(*p.again, v) {
		t.fail("number", *p.again, "record says %s %s, sentence says %s", t.f.Name, v.Text, p.again.text)
	}
	for _, flag := range p.flags {
		if !flagFits(flag, v) {
			t.fail("judgement", flag, "the record does not mark %s as %s", t.f.Name, flag.text)
		}
	}
}

func flagFits(flag item, v *chart.Value) bool {
	if v == nil {
		return false
	}
	if flag.class != isFlag {
		bounds := only(tag(strings.Replace(v.Range, " to ", "-", 1), &recordNames{}), isAmount)
		return len(bounds) == 1 && flag.sep == "to" && slices.Equal(bounds[0].numbers, flag.numbers) && (flag.unit == nil || flag.unit == bounds[0].unit)
	}
	switch said := flag.keys[0]; {
	case v.Answer != nil && sameText(flag.text, v.Text):
		return true
	case said == "preliminary":
		return v.Preliminary
	case said == "abnormal":
		return v.Flagged()
	default:
		return v.Flag == said || v.Flag == "critically "+said
	}
}

// isAnswer reports whether a name is one of the fact's coded or written values.
func (f *fact) isAnswer(name item) bool {
	return slices.ContainsFunc(f.Entries, func(e chart.Entry) bool {
		return e.Value != nil && e.Value.Answer != nil && namesTerm(name, *e.Value.Answer)
	})
}

// maxRounding keeps rounding from turning a creatinine of 1.4 into 1.
const maxRounding = 0.05

func (t *trial) valueFits(said item, v *chart.Value) bool {
	switch {
	case v == nil:
		return false
	case said.class == isQuote:
		return sameText(said.keys[0], v.Text)
	case said.class == isName:
		return v.Answer != nil && namesTerm(said, *v.Answer)
	case len(said.numbers) != len(v.Numbers) || said.sep == "to":
		return false
	}
	for i, n := range v.Numbers {
		if said.unit != nil {
			var ok bool
			if n, ok = t.convert(n, v.Unit, said.unit); !ok {
				return false
			}
		}
		off := math.Abs(n - said.numbers[i])
		if off > 0.5*math.Pow10(-said.decimals)+1e-9 || off > maxRounding*math.Abs(n) {
			return false
		}
	}
	return true
}

func (t *trial) convert(n float64, from, to *terms.Unit) (float64, bool) {
	if from == nil || to == nil {
		return n, from == to || to != nil && to.Symbol == ""
	}
	var analyte *terms.Concept
	if len(t.f.Concepts) == 1 {
		analyte = t.f.Concepts[0]
	}
	return from.Convert(n, to, analyte)
}

// checkChange holds "rose", "fell" and "from" against the readings, in the order of time.
func (t *trial) checkChange(points []*point, steps []item) {
	// In "rose from 7 to 9 and is now 8", only the 7 and the 9 are the rise.
	if last := slices.IndexFunc(points, func(p *point) bool { return p.value != nil && p.value.role.has(cueTo) }); last > 0 {
		end := points[last].value.start
		points = slices.DeleteFunc(points, func(p *point) bool { return p.value != nil && !p.value.role.has(cueFrom|cueTo) && p.value.start > end })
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
		if t.cues.has(cueSince | cueBetween | cueBy) {
			t.fail("direction", t.cue(cueSince|cueBetween|cueBy), "the sentence does not say which way it changed")
		}
		return
	}
	if only := points[0]; len(points) == 1 && only.isEarlier() {
		entries = append(entries, 0)
	} else if len(points) == 1 {
		entries = append(entries, only.entry+1)
	}
	// "Falling" has to hold at every step, up to the latest reading.
	if strings.HasSuffix(t.cue(directions).text, "ing") || direction == cueSame {
		for i := range slices.Max(entries) {
			entries = append(entries, i)
		}
	}
	slices.Sort(entries)
	entries = slices.Compact(entries)
	if len(entries) == 1 {
		entries = append(entries, len(t.f.Entries))
	}
	for i := 1; i < len(entries); i++ {
		if entries[i] >= len(t.f.Entries) || t.change(t.f.Entries[entries[i]], t.f.Entries[entries[i-1]]) != direction {
			t.fail("direction", t.cue(directions), "the readings of %s do not bear out “%s”", t.f.Name, t.cue(directions).text)
			return
		}
	}
	older, newer := t.f.Entries[entries[len(entries)-1]].Value, t.f.Entries[entries[0]].Value
	for _, step := range steps {
		before, _ := t.convert(older.Numbers[0], older.Unit, newer.Unit)
		// A difference of temperatures does not convert as a temperature does.
		size := &chart.Value{Numbers: []float64{math.Abs(newer.Numbers[0] - before)}, Unit: newer.Unit}
		if len(newer.Numbers) != 1 || !t.valueFits(step, size) || step.unit != nil && step.unit != newer.Unit && step.unit.Dimension == "temperature" || step.unit != nil && step.unit.Symbol == "%" {
			t.fail("number", step, "record says %s went from %s to %s, sentence says by %s", t.f.Name, older.Text, newer.Text, step.text)
		}
	}
}

// change is the way that every number went from one reading to a later one, or nothing.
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
