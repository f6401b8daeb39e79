package guardrails

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/terms"
)

// stateCues are the cues that only one state bears out.
var stateCues = []struct {
	cues  cues
	state chart.State
}{
	{cueEnded, chart.Ended}, {cueOnHold, chart.OnHold}, {cuePlanned, chart.Planned}, {cueDenied, chart.Denied},
	{cueUnknown, chart.Unknown}, {cueTaking, chart.Active},
}

// checkState holds tense, status and certainty against the fact. A sentence
// that says nothing about them says that the thing holds now.
func (t *trial) checkState() {
	if t.f.Kind == chart.Person {
		if t.f.State != chart.Ended {
			t.fail("person", t.head, "the record does not say that the patient has died")
		}
		return
	}
	if t.chart.Patient.Deceased && (t.cues.has(cueCurrent) || t.cue(cueVerb).cues.has(cuePresent) && !t.cues.has(cueHistory) && !t.isOfRecord() || t.cues.has(cuePresent|cueNow) && !t.cues.has(cueListed|cueAtDeath|cuePast)) {
		t.fail("person", t.cue(cueCurrent|cuePresent|cueNow), "the patient has died")
	}
	if t.cues.has(cueAtDeath) && !t.chart.Patient.Deceased {
		t.fail("person", t.cue(cueAtDeath), "the record does not say that the patient has died")
	}
	if t.f.Unconfirmed != t.cues.has(cueUnconfirmed) || t.f.Unconfirmed && t.cues.has(cueKnown) {
		t.fail("status", t.cue(cueUnconfirmed), "the record has “%s” as %s", t.head.text, map[bool]string{true: "unconfirmed", false: "not in doubt"}[t.f.Unconfirmed])
	}
	t.checkStatusWord()
	switch {
	case t.cues.has(cueNegation):
		t.checkDenial()
	case !t.stateFits():
		t.fail("status", t.cue(states|tenses), "the record has “%s” as %s", t.head.text, t.standing())
	case !t.isOccasion && !t.f.Current() && (t.cues.has(notCurrent&^cuePlanned) || !hasDate(t.items)) && t.stillHolds():
		t.fail("status", t.cue(notCurrent|tenses), "the record also has “%s” as current", t.head.text)
	}
}

// isOfRecord tells "the record has warfarin listed" from "he has".
func (t *trial) isOfRecord() bool {
	return t.cues.has(cueListed) && t.cue(cueListed).start < t.cue(cueVerb).start
}

// checkStatusWord refuses a word that says more than the fact's state does.
func (t *trial) checkStatusWord() {
	f := t.f
	switch {
	case isRefusal(t.cue(cueDenied).text) && !slices.ContainsFunc(f.Latest().Particulars().StatusReasons, isRefusal):
		t.fail("status", t.cue(cueDenied), "the record does not say that %s was refused", f.Name)
	case t.cues.has(cueDone) && f.Use != nil && f.Use.Status == "stopped":
		t.fail("status", t.cue(cueDone), "the record has %s as stopped", f.Name)
	case t.cues.has(cueEndDate) && slices.Contains(f.Details, remission) != strings.EqualFold(t.cue(cueEndDate).text, remission):
		t.fail("status", t.cue(cueEndDate), "the record has %s as %s", f.Name, strings.Join(append([]string{t.standing()}, f.Details...), ", "))
	case t.cues.has(cueOrdered) && f.Use != nil && f.Latest().Recorded && len(f.Entries) == 1:
		t.fail("status", t.cue(cueOrdered), "the record has %s as reported, and not as ordered", f.Name)
	case t.cues.has(cueOnHold) && hasDate(t.items) && !t.cues.has(cueOrdered|cueStart|cueListed):
		t.fail("date", t.cue(cueOnHold), "the record does not say when %s was put on hold", f.Name)
	}
}

const remission = "in remission"

var isRefusal = regexp.MustCompile(`(?i)declin|refus|objection`).MatchString

// tellsOfReaction tells "had hives from", which leaves an allergy standing, from "was allergic to".
func (t *trial) tellsOfReaction() bool {
	said := t.cue(cueAllergy).text
	return t.f.Kind == chart.Allergy && (strings.Contains(said, "react") || !strings.HasPrefix(said, "allerg") && slices.ContainsFunc(only(t.items, isName), t.f.isReaction))
}

// isCounted marks "four episodes since 2017", which says nothing of now.
func (t *trial) isCounted() bool {
	return t.f.Kind == chart.Condition && slices.ContainsFunc(t.items, func(it item) bool { return isTally(it) && it.numbers[0] > 1 })
}

func (t *trial) standing() string {
	if t.f.Use != nil && t.f.Current() && t.chart.Patient.Deceased {
		return "an open order of a patient who has died"
	}
	return cmp.Or(t.f.Standing(), "current")
}

func (t *trial) stateFits() bool {
	f, dead := t.f, t.chart.Patient.Deceased
	said := t.cues
	if t.isOccasion && !said.has(notCurrent) {
		return f.State == chart.Active || f.State == chart.Ended
	}
	if !f.isListed() && !f.isReading() && !slices.Contains(f.Details, "in progress") && !said.has(cueEndDate) {
		said &^= cueEnded // "a prior cesarean" took place, as every event did
	}
	if dead && f.State == chart.Active && t.cue(cueEnded).cues.has(cueMedicine) {
		said = said&^cueEnded | cuePast // the dead "took" what was never stopped
	}
	if f.State == chart.Ended && t.assertsNow() {
		return false
	}
	if said.has(cueEnded) || said.has(cuePast) && f.State == chart.Ended {
		said &^= cueTaking // "no longer taking"
	}
	for _, s := range stateCues {
		if said.has(s.cues) && f.State != s.state {
			return false
		}
	}
	if said.has(cueActive) && f.State != chart.Active || said.has(cueCurrent) && !f.Current() {
		return false
	}
	if f.isHistory && !slices.Contains(f.names, terms.Key(t.head.text)) {
		return said.has(cueHistory|cuePast) && !hasDate(t.items) // its date is the label's, not the event's
	}
	// "Was on warfarin in 2025" still says that it is over.
	dated := hasDate(t.items) && (!said.has(cueTaking) || said.has(cueSince)) || said.has(cueStart|cueOrdered)
	// A bare dated statement is history. With "is", "has" or "medicines" it speaks of now.
	then := hasDate(t.items) && !said.has(cueNoun|cuePresent|cueNow)
	orderedThen := said.has(cueOrdered) && then
	switch f.State {
	case chart.Active:
		if f.Use != nil && dead {
			return (said.has(cuePast|cueListed|cueAtDeath) || orderedThen) && (!said.has(cueTaking) || said.has(cuePast))
		}
		// "Was allergic to" and "has had warfarin" say that it is over.
		over := said.has(cuePast) && !said.has(cueListed) || said.has(cueHistory) && f.Kind != chart.Condition && f.Kind != chart.Social
		return !f.isListed() || t.tellsOfReaction() || !over || dead || dated
	case chart.Unknown:
		return said.has(cueUnknown|cueListed) || said.has(cueOrdered) && !said.has(cueNow) || f.Kind == chart.Condition && !said.has(cuePresent)
	case chart.Ended:
		return said.has(cueEnded) || !said.has(cuePresent) && said.has(cuePast|cueHistory) || said.has(cueHistory) && !said.has(cueSince) || said.has(cueSince) && t.isCounted() ||
			orderedThen || f.Kind == chart.Condition && then && !said.has(cueStart)
	}
	return said.has(notCurrent)
}

// assertsNow reports whether the claim has a "takes", "allergic to" or "now" that
// no "was" or "no longer" governs. Another verb's tense does not excuse it.
func (t *trial) assertsNow() bool {
	var before cues
	for _, it := range only(t.items, isCue) {
		holds := it.cues.has(cueTaking) || it.cues == cueAllergy
		if it.cues == cueStart && before.has(cueVerb) && !before.has(cuePast|cueHistory) {
			return true // "has been started"
		}
		if holds && !(before|it.cues).has(cuePast|cueHistory|cueEnded) || it.cues == cueNow && !t.cues.has(cueEnded) {
			return true
		}
		before = it.cues
	}
	return false
}

// speaksOfNow reports whether the claim tells the reader how the fact stands today.
func (t *trial) speaksOfNow() bool {
	return t.chart.Patient.Deceased || t.cues.has(cueActive|cueCurrent) || !t.cues.has(cuePast|cueHistory) && (!t.cues.has(cueOrdered) || t.cues.has(cueVerb|cueNoun))
}

// stillHolds reports whether a past entry has a current twin, such as a renewal.
func (t *trial) stillHolds() bool {
	if !t.f.isListed() {
		return false
	}
	return slices.ContainsFunc(t.peers, func(p *fact) bool {
		if p == t.f || p.Kind != t.f.Kind || !p.Current() || p.State == chart.Planned {
			return false
		}
		// Another dose is another medicine: "warfarin 2 mg was stopped".
		return !t.differsInDose(p)
	})
}

// checkDenial accepts "not" only where an entry itself says so. Silence is not a no.
func (t *trial) checkDenial() {
	at := t.cue(cueNegation)
	denied := t.f.State == chart.Denied || t.f.Use != nil && t.cues.has(cueTaking) && !t.cues.has(cuePast|cueHistory) && !t.f.Current()
	plain := !t.cues.has(notCurrent|cueUnknown|cueUnconfirmed|cueLink) && len(slices.DeleteFunc(slices.Clone(t.items), func(it item) bool { return !it.cues.has(cueNegation) })) == 1
	// One refusal does not make "never vaccinated" true.
	contradicted := t.stillHolds() || !hasDate(t.items) && slices.ContainsFunc(t.peers, func(p *fact) bool { return p.Kind == t.f.Kind && p.Use == nil && p.State != chart.Denied })
	if !denied || !plain || contradicted || strings.EqualFold(at.text, "never") || !t.chart.Complete(t.f.Section) {
		t.fail("negation", at, "the record does not bear out “%s” for %s, which it has as %s", at.text, t.f.Name, t.standing())
	}
}

// checkOnly holds "the only allergy" against the whole list.
func (t *trial) checkOnly() {
	others := slices.ContainsFunc(t.facts, func(p *fact) bool { return p != t.f && p.Kind == t.f.Kind && p.Current() })
	if others || len(only(t.items, isName)) > 0 || !t.cues.has(roles) || !t.chart.Complete(t.f.Section) {
		t.fail("number", t.cue(cueOnly), "the record does not have %s as the only one", t.f.Name)
	}
}
