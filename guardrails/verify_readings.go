package guardrails

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/terms"
)

func (t *trial) checkReadings(values []item) {
	byAnswer := t.f.isAnswer(t.head) && !t.f.isNamedBy(t.head)
	if byAnswer {
		values = slices.Insert(values, 0, t.head)
	}
	points := t.points(values)
	before := len(t.findings)
	marked := func(p *point) bool {
		return p.has(cueLatest|cueNow) || p.date == nil && len(p.flags) > 0 && p.flags[0].role.has(cueNow)
	}
	// With no date, a value is the latest one, unless it is what something changed from.
	ofNow := t.cues.has(cueLatest|cueCurrent|cueNow) && !t.cues.has(cueActive) && !slices.ContainsFunc(points, marked) && !t.cues.has(extremes)
	for _, p := range points {
		if p.isEarlier() || p.has(extremes) {
			t.place(p, false)
			continue
		}
		t.place(p, t.cues.has(cueActive) && p == points[len(points)-1] || p.date == nil || ofNow || marked(p) || p.date.when.isVague() && !p.date.cues.has(cueBetween))
		ofNow = false
	}
	if len(t.findings) > before {
		return
	}
	slices.SortStableFunc(t.matched, func(a, b chart.Entry) int { return b.Start.Time().Compare(a.Start.Time()) })
	flags := only(values, isFlag)
	stated := slices.ContainsFunc(points, func(p *point) bool { return p.value != nil }) || slices.ContainsFunc(flags, isPolar)
	switch v := t.f.Latest().Value; {
	case !byAnswer && !t.f.isNamedBy(t.head) && !t.takesHint(points, flags):
		t.fail("invented", t.head, "“%s” is not in the record", t.head.text)
	case !stated && (t.cues.has(directions) || len(flags) > 0) && len(t.alike()) > 1 && !t.f.spells([]item{t.head}):
		t.fail("unbound", t.head, "“%s” could be several results; say which", t.head.text)
	case !stated && len(flags) == 0 && v != nil && v.Answer != nil && !t.cues.has(cueResult) && (v.Text != "yes" || !hasDate(t.items)):
		t.fail("role", t.head, "the record has “%s” as a question, answered “%s”", t.head.text, v.Text)
	case slices.Contains(keysOfFlags(flags), "negative") && !t.agreesWithPeers():
		t.fail("judgement", flags[0], "“%s” could be several results, and one is positive", t.head.text)
	case len(flags) > 0 && (t.cues.has(cueAgain) || slices.ContainsFunc(values, isTally)) && !t.alwaysFits(flags):
		t.fail("judgement", flags[0], "the record does not mark each %s as %s", t.f.Name, flags[0].text)
	case t.cues.has(cueActive) && (len(flags) == 0 || len(t.f.Entries) < 2 || !flagFits(flags[len(flags)-1], t.f.Entries[1].Value)) && t.f.Kind != chart.Social:
		t.fail("judgement", t.cue(cueActive), "the record does not show that %s was so before", t.f.Name)
	case t.cues.has(cuePresent) && !t.cues.has(extremes) && t.matched[0].Start != t.f.Latest().Start && !points[len(points)-1].isEarlier():
		t.fail("date", t.cue(cuePresent), "record says %s is now %s", t.f.Name, t.f.Latest())
	case t.isStale(byAnswer) && !t.cues.has(cuePast|cueHistory|cueListed|cueLatest) && !hasDate(t.items):
		t.fail("date", t.head, "the record has that only for %s", chart.DateText(t.f.Latest().Start))
	default:
		t.checkExtreme(points)
		t.checkChange(points, where(values, func(it item) bool { return it.class == isAmount && it.role.has(cueBy) }))
		for _, tally := range where(values, isTally) {
			t.checkTally(tally, points)
		}
		for _, it := range only(values, isDosing, isDeath, isOrdinal) {
			t.checkOwn(it)
		}
	}
}

// detection marks a test that finds a germ itself, so that the germ's name can stand for it.
var detection = regexp.MustCompile(`\b(RNA|DNA|PCR|Ag|[Aa]ntigen)\b`)

// takesHint reports whether a few words of the label are enough, given the value that goes with them.
func (t *trial) takesHint(points []*point, flags []item) bool {
	if t.cues.has(cuePresent) {
		return false // "has generalized anxiety, with a score of 3"
	}
	if slices.ContainsFunc(points, func(p *point) bool { return p.value != nil }) {
		return !isKind(t.head, terms.Test, terms.Condition) // "weight" is not the ideal weight
	}
	return slices.ContainsFunc(flags, isPolar) && detection.MatchString(t.f.Label) && !isMajor(t.head)
}

// fleeting are the readings that say nothing of a month later.
var fleeting = []string{"temperature", "oxygen saturation", "heart rate", "respiratory rate"}

// isStale reports whether the claim speaks of now, and the reading is too old for that.
func (t *trial) isStale(byAnswer bool) bool {
	days := t.chart.AsOf.Time().Sub(t.f.Latest().Start.Time()).Hours() / 24
	return byAnswer && t.f.hasWords("pregnancy") || t.cues.has(cueCurrent) && !byAnswer && days > 365 ||
		t.cues.has(cueCurrent|cueNow|cuePresent) && slices.Contains(fleeting, t.f.Name) && days > 30
}

// place finds the entry that a point is about.
func (t *trial) place(p *point, mustBeLatest bool) {
	if p.date != nil {
		p.date.when = p.date.when.after(t.day)
	}
	var onDate []int
	latest := t.f.Latest()
	for i, e := range t.f.Entries {
		// One question can have several answers at once.
		isLatest := i == 0 || e.Start == latest.Start && e.Value != nil && e.Value.Answer != nil && t.f.Kind == chart.Social
		if (p.date == nil || p.date.when.holds(e.Start)) && (!mustBeLatest || isLatest) && (!p.isEarlier() || i > 0) {
			onDate = append(onDate, i)
		}
	}
	if len(onDate) == 0 {
		at := cmp.Or(p.date, p.value, &t.head)
		t.fail("date", *at, "record says %s %s, sentence says %s", t.f.Name, latest, at.text)
		return
	}
	if p.entry = onDate[0]; p.oldest {
		p.entry = onDate[len(onDate)-1]
	}
	if p.value != nil {
		i := slices.IndexFunc(onDate, func(i int) bool { return t.valueFits(*p.value, t.f.Entries[i].Value) })
		if i < 0 {
			t.fail("number", *p.value, "record says %s %s, sentence says %s", t.f.Name, t.f.Entries[p.entry], p.value.text)
			return
		}
		p.entry = onDate[i]
	}
	e := t.f.Entries[p.entry]
	if t.day, t.matched = e.Start.Day(), append(t.matched, e); p.again != nil && !t.valueFits(*p.again, e.Value) {
		t.fail("number", *p.again, "record says %s %s, sentence says %s", t.f.Name, e.Value.Text, p.again.text)
	}
	for _, flag := range p.flags {
		// A culture that names an organism is positive.
		grew := slices.Contains(flag.keys, "positive") && e.Value != nil && t.f.hasWords("culture") && organism.MatchString(e.Value.Text) && !sterile.MatchString(e.Value.Text)
		if !grew && !flagFits(flag, e.Value) {
			t.fail("judgement", flag, "the record does not mark %s as %s", t.f.Name, flag.text)
		}
	}
}

func (t *trial) valueFits(said item, v *chart.Value) bool {
	switch {
	case v == nil:
		return false
	case said.class == isQuote:
		return sameText(said.keys[0], v.Text)
	case said.class == isName:
		return t.f.answers(said, v)
	}
	numbers := v.Numbers
	if n, err := strconv.ParseFloat(v.Text, 64); err == nil && len(numbers) == 0 {
		numbers = []float64{n} // a score that is written as text
	}
	// The 10 of "4 out of 10" has to be the scale's own.
	if said.sep == "/" && len(numbers) == 1 && t.f.wording.hasWord(strconv.FormatFloat(said.numbers[1], 'f', -1, 64)) && said.numbers[0] <= said.numbers[1] {
		said.numbers = said.numbers[:1]
	}
	if len(said.numbers) != len(numbers) || said.sep == "to" {
		return false
	}
	for i, n := range numbers {
		ok := true
		if said.unit != nil {
			n, ok = t.convert(n, v.Unit, said.unit)
		}
		if !ok || !said.fits(i, n) {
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

// checkTally accepts the number of readings that the sentence gives, that lie between those, or that there are.
func (t *trial) checkTally(said item, points []*point) {
	byEntry := func(a, b *point) int { return a.entry - b.entry }
	count := slices.MaxFunc(points, byEntry).entry - slices.MinFunc(points, byEntry).entry + 1
	if len(points) == 1 {
		count = t.occasions(only(t.items, isDate))
	} else if said.numbers[0] == float64(len(points)) {
		count = len(points)
	}
	t.checkCount(said, count, nil)
}
