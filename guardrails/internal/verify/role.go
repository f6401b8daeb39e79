package verify

import (
	"slices"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/guardrails/internal/cue"
	"github.com/smartapp/smartapp/guardrails/internal/index"
	"github.com/smartapp/smartapp/guardrails/internal/lex"
	"github.com/smartapp/smartapp/internal/lists"
	"github.com/smartapp/smartapp/terms"
)

var (
	testingWords = lex.NewList("testing")
	ofOthers     = lex.NewList("of-others")
)

// sorts are the details that an allergy needs, to be called of a sort.
var sorts = []struct {
	cue    cue.Set
	detail string
}{{cue.Drugs, "drug"}, {cue.Foods, "food"}, {cue.Intolerance, "intolerance"}}

// checkRole keeps an allergen from passing as a medicine, or a test as a diagnosis.
func (t *trial) checkRole() {
	said, p := t.cues, t.profile()
	if t.callsAllergenMedicine() {
		said |= cue.Drugs
	}
	var wrongSorts cue.Set
	for _, sort := range sorts {
		if said.Has(sort.cue) && !t.f.HasDetail(sort.detail) {
			wrongSorts |= sort.cue
		}
	}
	switch wrong := said & cue.Roles &^ (p.Roles | p.Bears); {
	case wrong != 0:
		t.fail("role", t.word(wrong), "the record has “%s” as %s, which “%s” does not fit", t.head.Text, p.Noun, t.word(wrong).Text)
	case !said.Has(p.Roles) && t.needsRole():
		t.fail("role", t.head, "the record has “%s” only as %s", t.head.Text, p.Noun)
	case t.widensAllergy():
		t.fail("role", t.head, "the record has an allergy to %s, and not to all “%s”", t.f.Name, t.head.Text)
	case wrongSorts != 0:
		t.fail("role", t.word(wrongSorts), "the record does not have “%s” as that kind of allergy", t.head.Text)
	}
	t.wrongRole = !t.passed()
}

func (t *trial) profile() index.Profile {
	p := t.f.Profile
	if t.f.IsHistory {
		p.Roles |= cue.Procedure
	}
	if t.callsAllergenMedicine() {
		p.Bears |= cue.Medicine
	}
	return p
}

// callsAllergenMedicine is true of "allergic to one medicine, aspirin".
func (t *trial) callsAllergenMedicine() bool {
	return t.f.Kind == chart.Allergy && t.says(cue.Allergy) && t.word(cue.Medicine).Cues == cue.Medicine|cue.Noun && !t.head.Is(lex.Cue)
}

// widensAllergy is true of "allergic to antibiotics" where the record has one.
func (t *trial) widensAllergy() bool {
	isWholeClass := t.head.IsDrugClass() && t.head.IsPlural() && !t.items.Has(lex.Amount)
	return t.f.Kind == chart.Allergy && isWholeClass && !t.f.IsNamedInFull(t.names()...) && !t.f.IsSameAs(t.head)
}

// needsRole reports whether the head, with no word for its role, would be read as something else.
func (t *trial) needsRole() bool {
	f, head := t.f, t.head
	isDisease := head.IsKind(terms.Condition) && lists.All(head.Concepts, func(c *terms.Concept) bool { return c.Kind == terms.Condition })
	switch {
	case f.Kind == chart.Allergy:
		return true
	case f.Kind == chart.Immunization:
		return isDisease || !f.IsSpelledAs(head)
	case f.IsReading() && f.HasAnswer(head) && (head.IsKind(terms.Ingredient, terms.Class) || t.hasWordOf(ofOthers)):
		return true
	case f.Kind == chart.Condition, f.Kind == chart.Social:
		return false
	case f.IsReading():
		// "Pain was 2/10" is a score, and no diagnosis.
		return isDisease && (!t.items.Has(lex.Amount) || t.says(cue.Present) || head.IsMajor())
	}
	// What a panel is for may be a disease that the vocabulary lacks.
	return isDisease || head.Is(lex.Name) && !head.Covers(f.Means...) && testingWords.RootIn(f.Label) && !testingWords.RootIn(head.Text)
}

// hasWordOf reports whether the fact has a word of the list.
func (t *trial) hasWordOf(list *lex.List) bool {
	return slices.ContainsFunc(list.Phrases(), t.f.Words.Has)
}

// checkCues refuses any cue that no fact of this kind can bear out.
func (t *trial) checkCues() {
	p := t.profile()
	for _, it := range t.items {
		if !it.Cues.Within(p.Bears | p.Roles) {
			t.fail("unaccounted", it, "the record does not bear out “%s” for %s", it.Text, p.Noun)
		}
	}
	if t.says(cue.Link) && !t.items.HasRole(cue.Link) {
		t.fail("link", t.word(cue.Link), "“%s” leads to no reason that the record gives", t.word(cue.Link).Text)
	}
}

var everyOne = lex.NewList("every-one")

// claimsWholeClass marks "allergic to all antibiotics", and "all her medicines are", which says that there are no more.
func (t *trial) claimsWholeClass(it lex.Item) bool {
	if !it.Says(cue.All) || it.End >= t.head.Start {
		return false
	}
	isJustBefore := t.head.Start-it.End <= len(" of the ")
	return isJustBefore && !t.f.IsNamedInFull(t.head) || everyOne.Has(it.Text) && t.says(cue.Noun)
}
