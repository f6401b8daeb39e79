package verify

import (
	"cmp"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/guardrails/internal/cue"
	"github.com/smartapp/smartapp/guardrails/internal/index"
	"github.com/smartapp/smartapp/guardrails/internal/lex"
	"github.com/smartapp/smartapp/guardrails/internal/read"
)

// soleDateRole lets a verb reach the claim's only date from another segment, as
// in "In May, it was stopped". In "pneumonia in May, which resolved" it does not.
func (t *trial) soleDateRole(date lex.Item) cue.Set {
	const dating = cue.EndDate | cue.Done | cue.Start | cue.Ordered
	verb := t.word(dating)
	isAdjective := verb.Start < t.head.Start && verb.Says(cue.Done|cue.Ended) && !verb.Says(cue.Verb) // "resolved pneumonia in May"
	if t.head.Start < date.Start && (date.Start < verb.Start || isAdjective) {
		return 0
	}
	return verb.Cues & dating
}

func (t *trial) checkDate(said lex.Item, newest bool) {
	f, w := t.f, said.When.After(t.day)
	if f.State == chart.Planned && w.First == w.Last && strings.HasSuffix(f.Standing(), chart.DateText(w.First)) {
		return
	}
	// "From 2013 to 2022" of yearly shots ends with one of them.
	endsRange := said.GovernedBy.Has(cue.To) && f.Kind != chart.Immunization && f.Kind != chart.Report
	isEnd := !w.IsPeriod && (endsRange || said.GovernedBy.Has(cue.EndDate) || said.GovernedBy.Has(cue.Done) && f.Use != nil)
	isFirst := said.GovernedBy.Has(cue.Since) || said.GovernedBy.Has(cue.Start) && (f.Use != nil || !f.IsListed())
	// One of several dates may be a twin's, unless more is said that ties it to this fact.
	facts := index.Facts{f}
	if isFirst || f.Use == nil && len(t.items.Only(lex.Date)) > 1 && !t.items.Has(lex.Name, lex.Word, lex.Dosing) {
		facts = append(facts, t.twins()...)
	}
	for _, f := range facts {
		for _, e := range f.Entries {
			if date, fits := t.dateIn(w, e, isEnd); fits && (!newest || t.isNewest(e)) && (!isFirst || t.isOldest(e)) {
				t.day, t.matched, t.also = date.Day(), append(t.matched, e), append(t.also, f)
				return
			}
		}
	}
	t.fail("date", said, "record says %s, sentence says %s", chart.DateText(t.recordedDate(isEnd, isFirst)), said.Text)
}

// recordedDate is the one that the sentence should have given.
func (t *trial) recordedDate(isEnd, isFirst bool) fhir.Date {
	if isEnd {
		return t.f.Latest().End
	}
	date := t.f.Latest().Start
	for _, p := range t.twins() {
		for _, e := range p.Entries {
			if isFirst && e.Start.Before(date) {
				date = e.Start
			}
		}
	}
	return date
}

// dateIn finds the date of an entry that lies in a stated one. That is its start
// or its end, or else another of its dates that the claim speaks of.
func (t *trial) dateIn(w lex.When, e chart.Entry, isEnd bool) (fhir.Date, bool) {
	date := e.Start
	if isEnd {
		date = e.End
	}
	switch {
	case w.IsPeriod:
		return date, e.Start.Day() == w.First && cmp.Or(e.End, t.Particulars(e).Until).Day() == w.Last
	case w.Holds(date), len(t.f.Entries) > index.MaxEntries:
		return date, w.Holds(date)
	}
	others := t.otherDates(e, isEnd)
	if i := slices.IndexFunc(others, w.Holds); i >= 0 {
		return others[i], true
	}
	return "", false
}

func (t *trial) otherDates(e chart.Entry, isEnd bool) []fhir.Date {
	switch p := t.Particulars(e); {
	case isEnd:
		return []fhir.Date{p.Until, read.SoleDate(p.RoughEnd)}
	case t.says(cue.Start | cue.Since), t.f.Kind != chart.Allergy && !t.says(cue.Listed|cue.Ordered):
		return []fhir.Date{p.From, read.SoleDate(p.RoughStart)}
	case t.f.Kind != chart.Allergy:
		return []fhir.Date{p.Recorded}
	case t.says(cue.Latest):
		return []fhir.Date{slices.Max(append([]fhir.Date{""}, p.Reacted...))}
	default:
		return append([]fhir.Date{p.Recorded}, p.Reacted...)
	}
}

func (t *trial) isNewest(e chart.Entry) bool {
	rivals := t.alike()
	switch {
	case t.f.Use != nil && t.says(cue.Ordered):
		rivals = index.Facts{t.f} // another dose has its own latest order
	case t.says(cue.Noun):
		rivals = t.Facts // "the latest diagnosis"
	}
	return !rivals.Any(func(p *index.Fact) bool { return p.Kind == t.f.Kind && e.Start.Before(p.Latest().Start) })
}

// isOldest looks through past orders too, since a renewal is not a start.
func (t *trial) isOldest(e chart.Entry) bool {
	isEarlier := func(o chart.Entry) bool {
		// An episode that was over does not date the one that is going on.
		isOver := t.f.Use == nil && t.says(cue.Present) && e.End == "" && o.End != "" && o.End.Before(e.Start)
		return o.Start.Before(e.Start) && !isOver
	}
	return !t.twins().Any(func(p *index.Fact) bool { return slices.ContainsFunc(p.Entries, isEarlier) })
}
