package guardrails

import (
	"slices"
	"strings"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/terms"
)

// checkRole keeps an allergen from passing as a medicine, or a test as a diagnosis.
// It reports whether the fact is of a kind that the claim can be about.
func (t *trial) checkRole() bool {
	p, said := profiles[t.f.Kind], t.cues
	if t.f.isHistory {
		p.roles |= cueProcedure
	}
	// In "allergic to one medicine, aspirin", the noun says what sort of allergen it is.
	if t.f.Kind == chart.Allergy && said.has(cueAllergy) && t.cue(cueMedicine).cues == cueMedicine|cueNoun && t.head.class != isCue {
		said, p.bears = said&^cueMedicine|cueDrugs, p.bears|cueMedicine
	}
	lacks := func(sort cues, detail string) bool { return said.has(sort) && !slices.Contains(t.f.Details, detail) }
	switch wrong := said & roles &^ p.roles; {
	case wrong != 0:
		t.fail("role", t.cue(wrong), "the record has “%s” as %s, which “%s” does not fit", t.head.text, p.noun, t.cue(wrong).text)
	case !said.has(p.roles) && t.needsRole():
		t.fail("role", t.head, "the record has “%s” only as %s", t.head.text, p.noun)
	case t.f.Kind == chart.Allergy && isDrugClass(t.head) && strings.HasSuffix(t.head.text, "s") && len(only(t.items, isAmount)) == 0 &&
		!t.f.spells(append(only(t.items, isName), t.head)) && !slices.ContainsFunc(t.head.concepts, func(c *terms.Concept) bool { return slices.Contains(t.f.concepts, c) }):
		t.fail("role", t.head, "the record has an allergy to %s, and not to all “%s”", t.f.Name, t.head.text)
	case lacks(cueDrugs, "drug"), lacks(cueFoods, "food"), lacks(cueIntolerance, "intolerance"):
		t.fail("role", t.cue(cueDrugs|cueFoods|cueIntolerance), "the record does not have “%s” as that kind of allergy", t.head.text)
	default:
		t.checkCues(p)
		return true
	}
	return false
}

// needsRole reports whether the head, with no word for its role, would be read as something else.
func (t *trial) needsRole() bool {
	f, head := t.f, t.head
	isDisease := isKind(head, terms.Condition) && !slices.ContainsFunc(head.concepts, func(c *terms.Concept) bool { return c.Kind != terms.Condition })
	switch {
	case f.Kind == chart.Allergy:
		return true
	case f.Kind == chart.Immunization:
		return isDisease || !slices.Contains(f.names, terms.Key(head.text))
	case f.isReading() && f.isAnswer(head) && (isKind(head, terms.Ingredient, terms.Class) || f.hasWords("family")):
		return true
	case f.Kind == chart.Condition, f.Kind == chart.Social:
		return false
	case f.isReading():
		// "Pain was 2/10" is a score, and no diagnosis.
		return isDisease && (len(only(t.items, isAmount)) == 0 || t.cues.has(cuePresent) || isMajor(head))
	}
	// What a panel is for may be a disease that the vocabulary lacks.
	return isDisease || head.class == isName && !covers(head, f.concepts) && speaksOfTest(f.Label) && !speaksOfTest(head.text)
}

func (t *trial) checkCues(p profile) {
	for _, it := range t.items {
		if it.cues&^(p.bears|p.roles) != 0 {
			t.fail("unaccounted", it, "the record does not bear out “%s” for %s", it.text, p.noun)
		}
	}
	if t.cues.has(cueLink) && !slices.ContainsFunc(t.items, func(it item) bool { return it.role.has(cueLink) }) {
		t.fail("link", t.cue(cueLink), "“%s” leads to no reason that the record gives", t.cue(cueLink).text)
	}
}
