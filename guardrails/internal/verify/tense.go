package verify

import (
	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/guardrails/internal/cue"
	"github.com/smartapp/smartapp/guardrails/internal/lex"
)

// stateCues are the cues that only one state bears out.
var stateCues = []struct {
	cues  cue.Set
	state chart.State
}{
	{cue.Ended, chart.Ended}, {cue.OnHold, chart.OnHold}, {cue.Planned, chart.Planned}, {cue.Denied, chart.Denied},
	{cue.Unknown, chart.Unknown}, {cue.Taking | cue.Active, chart.Active},
}

// stateFits reports whether the claim's status words, and then its tense, fit the fact's state.
func (t *trial) stateFits() bool {
	f := t.f
	if t.isOccasion && !t.says(cue.NotCurrent) {
		return f.State == chart.Active || f.State == chart.Ended
	}
	said := t.statusCues()
	for _, s := range stateCues {
		if said.Has(s.cues) && f.State != s.state {
			return false
		}
	}
	switch {
	case said.Has(cue.Current) && !f.Current(), f.State == chart.Ended && t.assertsNow():
		return false
	case f.IsHistory && !f.IsSpelledAs(t.head):
		return said.Has(cue.History|cue.Past) && !t.items.HasDate() // its date is the label's, not the event's
	case f.State == chart.Active:
		return t.fitsActive(said)
	case f.State == chart.Ended:
		return t.fitsEnded(said)
	case f.State == chart.Unknown:
		return said.Has(cue.Unknown|cue.Listed) || said.Has(cue.Ordered) && !said.Has(cue.Now) || f.Kind == chart.Condition && !said.Has(cue.Present)
	}
	return said.Has(cue.NotCurrent)
}

// statusCues are the claim's cues, less those that say nothing of this fact's state.
func (t *trial) statusCues() cue.Set {
	f, said := t.f, t.cues
	if isEvent := !f.IsListed() && !f.IsReading() && !f.HasDetail("in progress"); isEvent && !said.Has(cue.EndDate) {
		said &^= cue.Ended // "a prior cesarean" took place, as every event did
	}
	if t.Chart.Patient.Deceased && f.State == chart.Active && t.word(cue.Ended).Says(cue.Medicine) {
		said = said&^cue.Ended | cue.Past // the dead "took" what was never stopped
	}
	if said.Has(cue.Ended) || said.Has(cue.Past) && f.State == chart.Ended {
		said &^= cue.Taking // "no longer taking"
	}
	return said
}

func (t *trial) fitsActive(said cue.Set) bool {
	f, dead := t.f, t.Chart.Patient.Deceased
	if f.Use != nil && dead {
		return said.Has(cue.Past) || !said.Has(cue.Taking) && (said.Has(cue.Listed|cue.AtDeath) || said.Has(cue.Ordered) && t.speaksOfThen())
	}
	// "Was allergic to" and "has had warfarin" say that it is over.
	isOver := said.Has(cue.Past) && !said.Has(cue.Listed) || said.Has(cue.History) && f.Kind != chart.Condition && f.Kind != chart.Social
	// With a date they tell of its start, but "was on warfarin in 2025" still says that it is over.
	tellsOfStart := t.items.HasDate() && (!said.Has(cue.Taking) || said.Has(cue.Since)) || said.Has(cue.Start|cue.Ordered)
	return !isOver || tellsOfStart || !f.IsListed() || dead || t.tellsOfReaction()
}

func (t *trial) fitsEnded(said cue.Set) bool {
	isCondition := t.f.Section == fhir.Conditions
	switch {
	case said.Has(cue.Ended), said.Has(cue.Past|cue.History) && !said.Has(cue.Present), said.Has(cue.History) && !said.Has(cue.Since):
		return true
	case said.Has(cue.Since) && isCondition && t.items.Any(func(it lex.Item) bool { return it.IsTally() && it.Numbers[0] > 1 }):
		return true // "four episodes since 2017" says nothing of now
	}
	return t.speaksOfThen() && (said.Has(cue.Ordered) || isCondition && !said.Has(cue.Start))
}

// speaksOfThen is true of a bare dated statement, which is history. With "is", "has" or "medicines" it speaks of now.
func (t *trial) speaksOfThen() bool {
	return t.items.HasDate() && !t.says(cue.Noun|cue.Present|cue.Now)
}

// tellsOfReaction tells "had hives from", which leaves an allergy standing, from "was allergic to".
func (t *trial) tellsOfReaction() bool {
	role := t.word(cue.Allergy)
	saysAllergic := role.Is(lex.Cue) && allergyWords.In(role.Text)
	return t.f.Kind == chart.Allergy && (reacting.In(role.Text) || !saysAllergic && t.namesReaction())
}

// assertsNow reports whether the claim has a "takes", "allergic to" or "now" that
// no "was" or "no longer" governs. Another verb's tense does not excuse it.
func (t *trial) assertsNow() bool {
	var before cue.Set
	for _, it := range t.items.Only(lex.Cue) {
		isPast := (before | it.Cues).Has(cue.Past | cue.History)
		switch {
		case it.Cues == cue.Start && before.Has(cue.Verb) && !isPast: // "has been started"
			return true
		case (it.Says(cue.Taking) || it.Cues == cue.Allergy) && !isPast && !(before | it.Cues).Has(cue.Ended):
			return true
		case it.Cues == cue.Now && !t.says(cue.Ended):
			return true
		}
		before = it.Cues
	}
	return false
}

// speaksOfNow reports whether the claim tells the reader how the fact stands today.
func (t *trial) speaksOfNow() bool {
	isHistory := t.says(cue.Past|cue.History) || t.says(cue.Ordered) && !t.says(cue.Verb|cue.Noun)
	return !isHistory || t.says(cue.Active|cue.Current) || t.Chart.Patient.Deceased
}
