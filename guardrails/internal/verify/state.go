package verify

import (
	"cmp"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/guardrails/internal/cue"
	"github.com/smartapp/smartapp/guardrails/internal/index"
	"github.com/smartapp/smartapp/guardrails/internal/lex"
)

var (
	refusals = lex.NewList("refusal")
	reacting = lex.NewList("reacting")
	never    = lex.NewList("never")
)

// checkState holds tense, status and certainty against the fact. A sentence
// that says nothing about them says that the thing holds now.
func (t *trial) checkState() {
	if t.checkLiving(); t.f.Kind == chart.Person {
		return
	}
	switch {
	case t.f.Kind == chart.Condition && strings.Contains(t.f.Label, "?") && !strings.Contains(t.head.Text, "?"):
		t.fail("status", t.head, "the record has “%s” with a question mark", t.head.Text)
	case t.f.Unconfirmed && (!t.says(cue.Unconfirmed) || t.says(cue.Known)):
		t.fail("status", t.word(cue.Unconfirmed), "the record has “%s” as unconfirmed", t.head.Text)
	case !t.f.Unconfirmed && t.says(cue.Unconfirmed):
		t.fail("status", t.word(cue.Unconfirmed), "the record has “%s” as not in doubt", t.head.Text)
	}
	t.checkStatusWord()
	saysIsOver := !t.isOccasion && !t.f.Current() && (t.says(cue.NotCurrent&^cue.Planned) || !t.items.HasDate())
	switch {
	case t.says(cue.Negation):
		t.checkDenial()
	case !t.stateFits():
		t.fail("status", t.word(cue.States|cue.Tenses), "the record has “%s” as %s", t.head.Text, t.standing())
	case saysIsOver && t.hasCurrentTwin():
		t.fail("status", t.word(cue.NotCurrent|cue.Tenses), "the record also has “%s” as current", t.head.Text)
	}
}

// checkLiving refuses the present tense for the dead, and a death for the living.
func (t *trial) checkLiving() {
	const notDead = "the record does not say that the patient has died"
	dead := t.Chart.Patient.Deceased
	// "The record has warfarin listed" is true of the dead, as "he has" is not.
	isOfRecord := t.says(cue.Listed) && t.word(cue.Listed).Start < t.word(cue.Verb).Start
	hasPresentVerb := t.word(cue.Verb).Says(cue.Present) && !t.says(cue.History) && !isOfRecord
	switch {
	case t.f.Kind == chart.Person:
		if !dead {
			t.fail("person", t.head, notDead)
		}
	case !dead && t.says(cue.AtDeath):
		t.fail("person", t.word(cue.AtDeath), notDead)
	case dead && (t.says(cue.Current) || hasPresentVerb || t.says(cue.Present|cue.Now) && !t.says(cue.Listed|cue.AtDeath|cue.Past)):
		t.fail("person", t.word(cue.Current|cue.Present|cue.Now), "the patient has died")
	}
}

// checkStatusWord refuses a word that says more than the fact's state does.
func (t *trial) checkStatusWord() {
	switch f := t.f; {
	case t.says(cue.Denied) && refusals.In(t.word(cue.Denied).Text) && !slices.ContainsFunc(t.Particulars(f.Latest()).StatusReasons, refusals.In):
		t.fail("status", t.word(cue.Denied), "the record does not say that %s was refused", f.Name)
	case t.says(cue.Done) && f.Use != nil && f.Use.Status == "stopped":
		t.fail("status", t.word(cue.Done), "the record has %s as stopped", f.Name)
	case t.says(cue.EndDate) && f.HasDetail(index.Remission) != strings.EqualFold(t.word(cue.EndDate).Text, index.Remission):
		t.fail("status", t.word(cue.EndDate), "the record has %s as %s", f.Name, strings.Join(append([]string{t.standing()}, f.Details...), ", "))
	case t.says(cue.Ordered) && f.Use != nil && f.Latest().Recorded && len(f.Entries) == 1:
		t.fail("status", t.word(cue.Ordered), "the record has %s as reported, and not as ordered", f.Name)
	case t.says(cue.OnHold) && t.items.HasDate() && !t.says(cue.Ordered|cue.Start|cue.Listed):
		t.fail("date", t.word(cue.OnHold), "the record does not say when %s was put on hold", f.Name)
	}
}

func (t *trial) standing() string {
	if t.f.Use != nil && t.f.Current() && t.Chart.Patient.Deceased {
		return "an open order of a patient who has died"
	}
	return cmp.Or(t.f.Standing(), "current")
}

// hasCurrentTwin reports whether a past entry was renewed, or came back.
func (t *trial) hasCurrentTwin() bool {
	return t.f.IsListed() && t.peers.Any(func(p *index.Fact) bool {
		return p != t.f && p.Kind == t.f.Kind && p.Current() && p.State != chart.Planned && !t.differsInDose(p)
	})
}

// checkDenial accepts "not" only where an entry itself says so. Silence is not a no.
func (t *trial) checkDenial() {
	at := t.word(cue.Negation)
	isNotTaken := t.f.Use != nil && t.says(cue.Taking) && !t.says(cue.Past|cue.History) && !t.f.Current()
	isPlain := !t.says(cue.NotCurrent|cue.Unknown|cue.Unconfirmed|cue.Link) && negations(t.items) == 1 && !never.Has(at.Text)
	// One refusal does not make "not vaccinated" true.
	happened := func(p *index.Fact) bool { return p.Kind == t.f.Kind && p.Use == nil && p.State != chart.Denied }
	isContradicted := t.hasCurrentTwin() || !t.items.HasDate() && t.peers.Any(happened)
	if t.f.State != chart.Denied && !isNotTaken || !isPlain || isContradicted || !t.isComplete() {
		t.fail("negation", at, "the record does not bear out “%s” for %s, which it has as %s", at.Text, t.f.Name, t.standing())
	}
}

func negations(items lex.Items) int {
	return len(items.Where(func(it lex.Item) bool { return it.Says(cue.Negation) }))
}
