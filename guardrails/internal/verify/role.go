package verify

import (
	"github.com/smartapp/smartapp/guardrails/internal/cue"
	"github.com/smartapp/smartapp/guardrails/internal/lex"
)

// checkRole keeps an allergen from passing as a medicine, or a test as a diagnosis.
// It reports whether the fact is of a sort that the claim can be about.
func (t *trial) checkRole() bool {
	p := t.f.Profile
	if wrong := t.items.Cues() & cue.Roles &^ (p.Roles | p.Bears); wrong != 0 {
		t.fail("role", t.word(wrong), "the record has “%s” as %s, which “%s” does not fit", t.head.Text, p.Noun, t.word(wrong).Text)
		return false
	}
	return t.apply("role")
}

// checkCues refuses any cue that no fact of this kind can bear out.
func (t *trial) checkCues() {
	p := t.f.Profile
	for _, it := range t.items {
		if !it.Cues.Within(p.Bears | p.Roles) {
			t.fail("unaccounted", it, "the record does not bear out “%s” for %s", it.Text, p.Noun)
		}
	}
}

var everyOne = lex.NewList("every-one")

// claimsWholeClass marks an "all" before the head, which says that there are no others: "allergic to all antibiotics".
func (t *trial) claimsWholeClass(it lex.Item) bool {
	if !it.Says(cue.All) || it.End >= t.head.Start {
		return false
	}
	isJustBefore := t.head.Start-it.End <= len(" of the ")
	return isJustBefore && !t.f.IsNamedInFull(t.head) || everyOne.Has(it.Text) && t.says(cue.Noun)
}
