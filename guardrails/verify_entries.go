package guardrails

import (
	"cmp"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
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
			if it.when.among != nil && t.f.Use != nil && !t.cues.has(cuePast|cueHistory|cueOrdered|cueStart|cueEnded) {
				t.fail("schedule", it, "the record does not say that %s is taken only then", t.f.Name)
			}
			if len(only(values, isDate)) == 1 && it.role&^cueLatest == 0 {
				it.role |= t.soleDateRole(it)
			}
			t.checkDate(it, newest || it.role.has(cueLatest))
			newest = false
		case isAmount:
			t.checkCount(it, t.occasions(only(values, isDate)), t.alike())
		case isQuote, isName:
			if !slices.ContainsFunc(t.f.Entries, func(e chart.Entry) bool { return t.valueFits(it, e.Value) && t.onStatedDay(e, values) }) {
				t.findings = append(t.findings, unknownWord(it))
			}
		}
	}
	for _, it := range only(values, isFlag, isDosing, isDeath) {
		t.checkOwn(it)
	}
	if newest && !t.isNewest(t.f.Latest()) {
		t.fail("date", t.cue(cueLatest), "the record has a later entry than %s", t.f.Name)
	}
}

// soleDateRole lets a verb reach the claim's only date from another segment, as
// in "In May, it was stopped". In "pneumonia in May, which resolved" it does not.
func (t *trial) soleDateRole(date item) cues {
	const dating = cueEndDate | cueDone | cueStart | cueOrdered
	verb := t.cue(dating)
	if t.head.start < date.start && (date.start < verb.start || verb.start < t.head.start && verb.cues.has(cueDone|cueEnded) && !verb.cues.has(cueVerb)) {
		return 0
	}
	return verb.cues & dating
}

// occasions counts the entries on the stated dates, or all of them where the
// dates only mark the first or the latest.
func (t *trial) occasions(dates []item) int {
	count := 0
	for _, p := range t.alike() {
		for _, e := range p.Entries {
			if len(dates) == 0 || t.cues.has(cueLatest|cueSince) || slices.ContainsFunc(dates, func(d item) bool { return d.when.holds(e.Start) }) {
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

func (t *trial) isNewest(e chart.Entry) bool {
	rivals := t.alike()
	switch {
	case t.f.Use != nil && t.cues.has(cueOrdered):
		rivals = []*fact{t.f} // another dose has its own latest order
	case t.cues.has(cueNoun):
		rivals = t.facts // "the latest diagnosis"
	}
	return !slices.ContainsFunc(rivals, func(p *fact) bool {
		return p.Kind == t.f.Kind && e.Start.Before(p.Latest().Start)
	})
}

// isOldest looks through past orders too, since a renewal is not a start.
func (t *trial) isOldest(e chart.Entry) bool {
	for _, p := range t.sameDose() {
		if slices.ContainsFunc(p.Entries, func(o chart.Entry) bool {
			// An episode that was over does not date the one that is going on.
			isOver := t.f.Use == nil && t.cues.has(cuePresent) && e.End == "" && o.End.Before(e.Start) && o.End != ""
			return o.Start.Before(e.Start) && !isOver
		}) {
			return false
		}
	}
	return true
}

func (t *trial) checkDate(said item, newest bool) {
	w := said.when.after(t.day)
	// "From 2013 to 2022" of yearly shots ends with one of them.
	isRange := said.role.has(cueTo) && (t.f.Kind != chart.Immunization && t.f.Kind != chart.Report)
	isEnd := (said.role.has(cueEndDate) || isRange || said.role.has(cueDone) && t.f.Use != nil) && !w.period
	first := said.role.has(cueSince) || said.role.has(cueStart) && t.f.Use != nil
	if t.f.State == chart.Planned && w.first == w.last && strings.HasSuffix(t.f.Standing(), chart.DateText(w.first)) {
		return
	}
	// A date may be that of another fact of the same name, unless more is said that ties it to this one.
	facts := []*fact{t.f}
	if first || len(only(t.items, isDate)) > 1 && len(only(t.items, isName, isWord, isDosing)) == 0 && t.f.Use == nil {
		facts = append(facts, t.sameDose()...)
	}
	for _, f := range facts {
		for _, e := range f.Entries {
			date, fits := t.dateIn(w, e, isEnd)
			if fits && (!newest || t.isNewest(e)) && (!first || t.isOldest(e)) {
				t.day, t.matched, t.also = date.Day(), append(t.matched, e), append(t.also, f)
				return
			}
		}
	}
	recorded := t.f.Latest().Start
	switch {
	case isEnd:
		recorded = t.f.Latest().End
	case first:
		for _, p := range t.sameDose() {
			for _, e := range p.Entries {
				if e.Start.Before(recorded) {
					recorded = e.Start
				}
			}
		}
	}
	t.fail("date", said, "record says %s, sentence says %s", chart.DateText(recorded), said.text)
}

// dateIn finds the date of an entry that lies in a stated one. That is its start
// or its end, or else another of its dates that the claim speaks of.
func (t *trial) dateIn(w when, e chart.Entry, isEnd bool) (fhir.Date, bool) {
	date := e.Start
	if isEnd {
		date = e.End
	}
	if w.holds(date) && !w.period || len(t.f.Entries) > maxEntries && !w.period {
		return date, w.holds(date)
	}
	p := e.Particulars()
	var others []fhir.Date
	switch {
	case w.period:
		return date, e.Start.Day() == w.first && cmp.Or(e.End, p.Until).Day() == w.last
	case isEnd:
		others = []fhir.Date{p.Until, dateInText(p.RoughEnd)}
	case t.f.Kind == chart.Allergy && !t.cues.has(cueStart|cueSince) && t.cues.has(cueLatest):
		others = []fhir.Date{slices.Max(append(p.Reacted, ""))}
	case t.f.Kind == chart.Allergy && !t.cues.has(cueStart|cueSince):
		others = append(p.Reacted, p.Recorded)
	case t.cues.has(cueListed|cueOrdered) && !t.cues.has(cueStart|cueSince):
		others = []fhir.Date{p.Recorded}
	default:
		others = []fhir.Date{p.From, dateInText(p.RoughStart)}
	}
	if i := slices.IndexFunc(others, w.holds); i >= 0 {
		return others[i], true
	}
	return "", false
}

// dateInText reads "approximately November 2012".
func dateInText(text string) fhir.Date {
	items := where(tag(text, &recordNames{}), func(it item) bool { return it.class != isConnector && it.class != isBound })
	if len(items) == 1 && items[0].class == isDate && items[0].when.first == items[0].when.last && !items[0].when.lacksYear() {
		return items[0].when.first
	}
	return ""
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
