package guardrails

import (
	"slices"
	"strings"

	"github.com/smartapp/smartapp/chart"
)

// alike returns the facts of the same kind and state that the head also names.
func (t *trial) alike() []*fact {
	return slices.DeleteFunc(slices.Clone(t.peers), func(p *fact) bool {
		return p.Kind != t.f.Kind || (p.State == chart.Denied) != (t.f.State == chart.Denied)
	})
}

// sameDose is alike, less the orders of a medicine that have another dose than the stated one.
func (t *trial) sameDose() []*fact {
	return slices.DeleteFunc(t.alike(), func(p *fact) bool { return p != t.f && t.differsInDose(p) })
}

func (t *trial) differsInDose(p *fact) bool {
	return p.dosage != nil && slices.ContainsFunc(t.items, func(a item) bool { return a.class == isAmount && a.unit != nil && !p.dosage.hasAmount(a) })
}

// checkEntries checks the dates and counts of anything but a reading.
func (t *trial) checkEntries(values []item) {
	// "Latest" speaks of the date that it stands before, else of the first.
	newest := t.cues.has(cueLatest) && !slices.ContainsFunc(values, func(it item) bool { return it.class == isDate && it.role.has(cueLatest) })
	for _, it := range values {
		switch it.class {
		case isDate:
			if it.when.isOccasion && t.f.Use != nil && !t.cues.has(cuePast|cueHistory|cueOrdered|cueStart|cueEnded) {
				t.fail("schedule", it, "the record does not say that %s is taken only then", t.f.Name)
			}
			if len(only(values, isDate)) == 1 && it.role&^cueLatest == 0 {
				it.role |= t.soleDateRole(it)
			}
			t.checkDate(it, newest || it.role.has(cueLatest))
			newest = false
		case isAmount:
			// In "PHQ-2 was 1", the 1 is no count of screenings.
			if it.unit == nil && it.sep == "" && it.start > t.head.start && !isTally(it) && !isRepetition(it) && !t.f.hasWords(it.text) && !t.cues.has(cueLatest|cueNoun) {
				t.fail("number", it, "the record gives no such number for %s", t.f.Name)
			}
			t.checkCount(it, t.occasions(only(values, isDate)), t.alike())
		case isQuote, isName:
			if !slices.ContainsFunc(t.f.Entries, func(e chart.Entry) bool { return t.valueFits(it, e.Value) && t.onStatedDay(e, values) }) {
				t.findings = append(t.findings, unknownWord(it))
			}
		}
	}
	for _, it := range only(values, isOrdinal) {
		t.checkOrdinal(it)
	}
	for _, it := range only(values, isFlag, isDosing, isDeath) {
		t.checkOwn(it)
	}
	if newest && !t.isNewest(t.f.Latest()) {
		t.fail("date", t.cue(cueLatest), "the record has a later entry than %s", t.f.Name)
	}
}

// occasions counts the entries on the stated dates, or all of them where the
// dates only mark the first or the latest.
func (t *trial) occasions(dates []item) int {
	count := 0
	for _, p := range t.alike() {
		for _, e := range p.Entries {
			if len(dates) == 0 || t.cues.has(cueLatest|cueSince) || slices.ContainsFunc(dates, func(d item) bool { return d.when.after(t.day).holds(e.Start) }) {
				count++
			}
		}
	}
	return count
}

func (t *trial) onStatedDay(e chart.Entry, values []item) bool {
	dates := only(values, isDate)
	return len(dates) == 0 && e == t.f.Latest() || slices.ContainsFunc(dates, func(d item) bool { return d.when.holds(e.Start) })
}

// checkOrdinal holds "the second dose" against the number of earlier ones.
func (t *trial) checkOrdinal(said item) {
	own, place := t.entries()[0], 1
	for _, p := range t.alike() {
		for _, e := range p.Entries {
			if e.Start.Before(own.Start) {
				place++
			}
		}
	}
	if t.f.Use != nil {
		place = 0 // "a second statin" is no second order
	}
	t.checkCount(said, place, nil)
}

func (t *trial) checkCount(said item, count int, counted []*fact) {
	switch {
	case said.unit != nil || said.sep != "":
		if !t.f.hasWords(said.text) {
			t.fail("number", said, "the record gives no such amount for %s", t.f.Name)
		}
	case !t.chart.Complete(t.f.Section):
		t.fail("number", said, "%s cannot be counted, since they may not all be here", t.f.Section)
	case said.numbers[0] != float64(count):
		t.fail("number", said, "record has %d, sentence says %s", count, said.text)
	default:
		t.also = append(t.also, counted...)
	}
}

// checkSection checks a claim that names nothing in particular: "takes three medicines".
func (t *trial) checkSection(values []item) {
	if some := t.cues & (directions | notCurrent | cueUnknown | dateRoles); some != 0 {
		t.fail("unbound", t.cue(some), "say which one “%s” is about", t.cue(some).text)
	}
	if slices.ContainsFunc(t.items, func(it item) bool { return it.role.has(cueLink) }) && (strings.HasSuffix(t.head.text, "s") || len(values) > 0) {
		t.fail("link", t.cue(cueLink), "say which ones the reason is for")
	}
	counted := slices.DeleteFunc(t.alike(), func(p *fact) bool { return !p.Current() })
	for _, it := range values {
		if !t.f.isListed() || t.cues.has(cueDrugs|cueFoods) || slices.ContainsFunc(counted, func(p *fact) bool { return p.State != chart.Active || p.Unconfirmed }) {
			t.fail("number", it, "the record does not bear out a count of these")
			continue
		}
		t.checkCount(it, len(counted), counted)
	}
}
