package bind

import (
	"github.com/smartapp/smartapp/guardrails/internal/cue"
	"github.com/smartapp/smartapp/guardrails/internal/lex"
	"github.com/smartapp/smartapp/terms"
)

var noLonger = lex.NewList("no-longer")

// governed says which cues can govern an item of each class.
var governed = map[lex.Class]cue.Set{
	lex.Word:   cue.Link,
	lex.Name:   cue.Link | cue.Causes,
	lex.Amount: cue.Dating | cue.Latest | cue.By | cue.Range | cue.Now | cue.Extremes,
	lex.Flag:   cue.Now,
	lex.Date:   cue.Dating | cue.Latest,
}

// markGovernors tells each date, amount and name of a segment what the cues before it make of it.
func markGovernors(items lex.Items) {
	var inForce cue.Set
	for i := range items {
		it, next := &items[i], items.At(i+1)
		inForce = cuesInForce(inForce, items, i)
		it.GovernedBy = inForce & governed[it.Class]
		switch it.Class {
		case lex.Name:
			if it.IsKind(terms.Ingredient) {
				it.GovernedBy = 0 // a medicine is never a reason or a reaction
			}
			if it.IsKind(terms.Condition) && next.Says(cue.Medicine) && next.Says(cue.Noun) {
				it.GovernedBy = cue.Link // "asthma medicines"
			}
		case lex.Amount:
			if noun := items.At(i + 2); next.Is(lex.Name) && noun.Says(cue.Ordered|cue.Noun) && noun.IsPlural() {
				it.GovernedBy |= cue.Noun // "two simvastatin orders"
			}
			if next.Says(cue.By) && next.Says(cue.From) {
				it.GovernedBy, items[i+1].Cues = cue.By, next.Cues&^cue.By // "3 pounds less than"
			}
			inForce &^= cue.From | cue.To | cue.By | cue.Range | cue.Extremes // these govern one amount
		case lex.Aside:
			markGovernors(it.Inner)
		}
	}
}

// cuesInForce adds the item at i to the cues before it, and takes away those that it ends.
func cuesInForce(before cue.Set, items lex.Items, i int) cue.Set {
	it, next := items[i], items.At(i+1)
	if it.Says(cue.Dating) && !items.At(i-1).Says(cue.Since) {
		before &^= cue.Dating
	}
	if it.Says(cue.Verb) && !items[:i].Any(isHead) && items[:i].AnyGovernedBy(cue.Link) {
		before &^= cue.Link // "for gout you take"
	}
	inForce := before | it.Cues
	switch {
	case it.Says(cue.Since) && before.Has(cue.Negation|cue.Ended), noLonger.Has(it.Text):
		return inForce&^cue.Since | cue.EndDate // "stopped since May"
	case it.Says(cue.From):
		return inForce &^ cue.By // the 81 of "lower than 81" is no difference
	case it.Says(cue.Up|cue.Down) && next.Is(lex.Amount) && !next.IsTally():
		return inForce | cue.By // "up 2 kg"
	case it.HasKey(lex.AsNeeded) && next.Is(lex.Name) && !next.IsDrug() && !next.IsDrugClass():
		return inForce | cue.Link // "PRN nausea"
	}
	return inForce
}
