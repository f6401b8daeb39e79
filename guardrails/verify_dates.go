package guardrails

import (
	"cmp"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
)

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
		if d := t.f.dosage; d != nil && len(d.course) > 0 && t.f.Use.Status == "completed" && len(e.Start) >= inDays && e.End == "" {
			others = append(others, dateOf(step(e.Start.Time(), inDays, int(d.course[0].numbers[0]/24)), inDays))
		}
	case t.f.Kind == chart.Allergy && !t.cues.has(cueStart|cueSince) && t.cues.has(cueLatest):
		others = []fhir.Date{slices.Max(append(p.Reacted, ""))}
	case t.f.Kind == chart.Allergy && !t.cues.has(cueStart|cueSince):
		others = append([]fhir.Date{p.Recorded}, p.Reacted...)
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
