package guardrails

import (
	"slices"
	"strings"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
)

// trial holds one claim against one fact.
type trial struct {
	*Checker
	f    *fact
	head item
	// peers are all the facts that the head names, this one among them.
	peers []*fact
	items []item
	cues  cues
	// wholeRegimen is set where the claim repeats the medicine's regimen word for word.
	wholeRegimen bool
	isOccasion   bool

	findings  []Finding
	wrongRole bool
	// matched are the entries that its dates and values picked out, and day is that of the last.
	matched []chart.Entry
	day     fhir.Date
	// also are the other facts that a count or a date rests on.
	also []*fact
}

func (c *Checker) newTrial(cl *claim, f *fact, peers []*fact, day fhir.Date) *trial {
	t := &trial{Checker: c, f: f, head: cl.head, peers: peers, day: day, isOccasion: cl.isOccasion}
	if day == "" && f.isReading() && cuesOf(cl.said).has(cueFrom) {
		t.day = f.Latest().Start // "up from 78 kg a year earlier"
	}
	t.unfold(cl.said, false)
	t.cues = cuesOf(t.items)
	if t.cues.has(cueDone) && f.Use != nil {
		t.cues |= cueEnded
	}
	if f.Kind == chart.Allergy && (namesAllergy(cl.head) || slices.ContainsFunc(only(t.items, isName), f.isReaction)) {
		t.cues |= cueAllergy
	}
	if slices.ContainsFunc(t.items, isPolar) {
		t.cues |= cueResult
	}
	return t
}

// unfold opens the bracketed remarks. A part that repeats the fact's own words
// is true as it stands, and needs no reading.
func (t *trial) unfold(items []item, inAside bool) {
	for _, it := range items {
		switch it.class {
		case isAside:
			start := 0
			for i := 0; i <= len(it.inner); i++ {
				if i < len(it.inner) && it.inner[i].text != ";" {
					continue
				}
				if part := it.inner[start:i]; len(part) > 0 && !t.repeats(it.text[part[0].start-it.start:part[len(part)-1].end-it.start]) {
					t.unfold(part, true)
				}
				start = i + 1
			}
		case isConnector, isBreak, isColon, isSex, isAge, isMarital:
		case isDuring, isTopic:
			t.items = append(t.items, item{class: isRefused, start: it.start, end: it.end, text: it.text})
		default:
			// Outside brackets, "the range" would say that the value lies in it.
			if it.cues.has(cueRange) && !inAside && !t.isJudged() {
				it.class, it.cues = isRefused, 0
			}
			if inAside && it.class == isName && it.role == 0 {
				it.role = cueRelative
			}
			if t.f.Use != nil && it.text == "shot" {
				it.class, it.cues, it.keys = isDosing, 0, []string{"injected"}
			}
			t.items = append(t.items, it)
		}
	}
}

func (t *trial) isJudged() bool { return len(only(t.items, isFlag)) > 0 }

func (t *trial) repeats(text string) bool {
	if u := t.f.Use; u != nil && (text == u.Regimen || text == u.LayRegimen) {
		t.wholeRegimen = true
		return true
	}
	return slices.Contains(t.f.Details, text)
}

func (t *trial) fail(kind string, at item, format string, args ...any) {
	t.findings = append(t.findings, finding(kind, at, format, args...))
}

// cue returns the words that carry one of the cues, or else the head.
func (t *trial) cue(some cues) item {
	if i := indexOf(t.items, some); i >= 0 {
		return t.items[i]
	}
	return t.head
}

// run reports whether the fact bears out the claim.
func (t *trial) run() bool {
	if t.wrongRole = !t.checkRole(); t.wrongRole {
		return false
	}
	t.checkState()
	for _, name := range append(only(t.items, isName), t.head) {
		if name.role&(cueLink|cueCauses) == 0 && t.f.isOtherProduct(name) {
			t.fail("invented", name, "record says %s, which need not be %s", t.f.Name, name.text)
		}
	}
	if t.cues.has(cueOnly) {
		t.checkOnly()
	}
	var values []item
	// Words come last, since some are true only of the entries that the values pick out.
	var words []int
	for i, it := range t.items {
		switch {
		case it.class == isRefused, t.claimsWholeClass(it):
			t.findings = append(t.findings, unknownWord(it))
		case it.class == isCue:
		case t.head.class == isCue && it.class != isWord && it.class != isAmount && !it.role.has(cueLink) && (it.class != isDate || t.f.Kind != chart.Encounter):
			t.fail("unbound", it, "say which one “%s” is about", it.text)
		case it.class == isWord, it.class == isLength, it.class == isName && !t.f.isAnswer(it):
			words = append(words, i)
		default:
			values = append(values, it)
		}
	}
	t.checkValues(values)
	t.checkSides()
	for _, i := range words {
		switch it := t.items[i]; it.class {
		case isWord:
			t.checkWord(i)
		case isLength:
			t.checkLength(it)
		default:
			t.checkName(it)
		}
	}
	return len(t.findings) == 0
}

// claimsWholeClass marks "allergic to all antibiotics", and "all her medicines are", which says that there are no more.
func (t *trial) claimsWholeClass(it item) bool {
	isJustBefore := t.head.start-it.end <= len(" of the ") && !t.f.spells([]item{t.head})
	return it.cues.has(cueAll) && it.end < t.head.start && (isJustBefore || strings.EqualFold(it.text, "all") && t.cues.has(cueNoun))
}

func (t *trial) checkValues(values []item) {
	switch {
	case t.head.class == isCue && t.f.Kind != chart.Encounter:
		t.checkSection(values)
	case t.f.isReading():
		t.checkReadings(values)
	case t.f.Use != nil:
		t.checkEntries(t.checkDosage(values))
	default:
		t.checkEntries(values)
	}
	if t.cues.has(cueUndated) && (t.f.Latest().Start != "" || t.head.class == isCue) {
		t.fail("date", t.cue(cueUndated), "record says %s, sentence says %s", chart.DateText(t.f.Latest().Start), t.cue(cueUndated).text)
	}
	if t.cues.has(cueAgain) && !slices.ContainsFunc(t.alike(), func(p *fact) bool { return p != t.f || len(p.Entries) > 1 }) {
		t.fail("number", t.cue(cueAgain), "the record has %s only once", t.f.Name)
	}
}
