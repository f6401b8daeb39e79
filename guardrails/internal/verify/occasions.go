package verify

import (
	"cmp"
	"slices"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/guardrails/internal/bind"
	"github.com/smartapp/smartapp/guardrails/internal/cue"
	"github.com/smartapp/smartapp/guardrails/internal/lex"
)

// Occasion judges a time that is named by an entry as a claim of its own. It
// returns the item that stands for it: the dates of the entries that bore it out.
func (j *Judge) Occasion(o bind.Occasion) lex.Item {
	stated, isLatest, isAnyVisit := o.Said.Only(lex.Date), o.Said.Says(cue.Latest), o.Head.Is(lex.Cue)
	switch day := j.latestVisit(); {
	case len(stated) == 1 && (isAnyVisit && !o.Said.Says(cue.Since) || stated[0].Says(cue.Between)):
		// "Your visit in May" says no more than "May", unless it is called the last.
		if isLatest && !stated[0].When.Holds(day) {
			stated[0].Cues |= cue.Latest
		}
		return stated[0]
	case isAnyVisit && isLatest && day != "":
		return lex.Item{Class: lex.Date, When: lex.When{First: day}}
	case isAnyVisit && isLatest:
		return lex.Item{Class: lex.Cue, Cues: cue.Latest}
	}
	trials := slices.Collect(j.trials(o.Claim, j.record.Named(o.Head), true))
	if !j.acceptFirst(o.Head, slices.Values(trials)) {
		return lex.Item{Class: lex.Connector}
	}
	when := lex.When{Among: []lex.When{}, IsOccasion: true}
	for _, t := range trials {
		for i, e := range t.f.Entries {
			if t.passed() && t.inStatedTime(e) && (!isLatest || i == 0) {
				when.Among = append(when.Among, t.daysOf(e, o.IsThroughout && !t.says(cue.Start)))
			}
		}
	}
	if len(when.Among) > 1 && firstDays.In(o.Head.Text) && !o.IsThroughout {
		j.fail("unbound", o.Head, "the record has several of “%s”; say which", o.Head.Text)
	}
	return lex.Item{Class: lex.Date, When: when}
}

var firstDays = lex.NewList("first-day")

// daysOf is the first day of an entry, or all that it covers. A visit counts whole, unless its first day is named.
func (t *trial) daysOf(e chart.Entry, isThroughout bool) lex.When {
	end := e.End
	switch {
	case e.Start == "", !isThroughout && (t.f.Kind != chart.Encounter || firstDays.In(t.head.Text)):
		end = ""
	case t.f.IsListed() && t.f.State == chart.Active && e == t.f.Latest():
		end = t.Chart.AsOf
	}
	return lex.When{First: e.Start.Day(), Last: cmp.Or(end, e.Start).Day()}
}

// latestVisit passes over visits that were only for a vaccine, as people do.
func (j *Judge) latestVisit() (day fhir.Date) {
	for _, f := range j.record.Facts {
		if f.Kind == chart.Encounter && !f.Words.HasRoot(lex.VaccineRoot()) {
			day = max(day, f.Latest().Start.Day())
		}
	}
	return day
}
