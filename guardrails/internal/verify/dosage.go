package verify

import (
	"cmp"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/guardrails/internal/cue"
	"github.com/smartapp/smartapp/guardrails/internal/index"
	"github.com/smartapp/smartapp/guardrails/internal/lex"
	"github.com/smartapp/smartapp/internal/lists"
	"github.com/smartapp/smartapp/terms"
)

// checkDosage checks amounts, schedules, routes and quoted directions, and returns the rest.
func (t *trial) checkDosage(values lex.Items) (rest lex.Items) {
	d, u := t.f.Dosage, t.f.Use
	gaveDose := false
	for _, it := range values {
		switch {
		case it.IsBareNumber() && (t.head.IsDrugClass() || it.IsRepetition || it.GovernedBy.Has(cue.Noun)):
			t.countMedicines(it)
		case it.Is(lex.Amount):
			gaveDose = gaveDose || d.IsDose(it)
			t.checkAmount(it)
		case it.Is(lex.Dosing):
			if !lists.All(it.Keys, d.HasKey) && !t.isParticular(it) {
				t.fail("schedule", it, "record says %s, sentence says %s", t.regimen(), it.Text)
			}
		case it.Is(lex.Quote):
			if !sameText(it.Keys[0], u.Directions) && !sameText(it.Keys[0], u.Instructions) {
				t.fail("schedule", it, "these are not the whole directions for %s", t.f.Name)
			}
		default:
			rest = append(rest, it)
		}
	}
	if d.IsConditional && (t.wholeRegimen || values.Any(lex.Item.IsFrequency)) && !values.Has(lex.Quote) {
		t.fail("schedule", t.head, "the directions for %s have a condition, which the sentence leaves out", t.f.Name)
	}
	if !t.wholeRegimen {
		t.checkWholeSchedule(values.Only(lex.Dosing))
		if !gaveDose {
			t.checkStrengthAsDose(values)
		}
	}
	return rest
}

func (t *trial) regimen() string { return cmp.Or(t.f.Use.Regimen, t.f.Use.Directions, "no dosage") }

func sameText(a, b string) bool {
	return b != "" && strings.EqualFold(strings.TrimRight(a, ". "), strings.TrimRight(b, ". "))
}

var weekdays = lex.NewList("weekday")

// weekly is the dosing key of once a week.
const weekly = "1/168"

// checkWholeSchedule refuses a part of a schedule that is false without the rest.
func (t *trial) checkWholeSchedule(schedule lex.Items) {
	d, said := t.f.Dosage, schedule.Keys(lex.Dosing)
	if t.says(cue.May) {
		said = append(said, lex.AsNeeded)
	}
	often, atTime, onDay := schedule.Any(lex.Item.IsFrequency), len(index.TimesOfDay(said)) > 0, slices.ContainsFunc(said, weekdays.Has)
	times := index.TimesOfDay(slices.Concat(d.Keys, d.Implied))
	for _, key := range slices.Concat(d.Keys, times) {
		var needed bool
		switch {
		case key == lex.AsNeeded:
			needed = often || atTime || onDay
		case weekdays.Has(key):
			needed = onDay || (often || atTime) && !slices.Contains(said, weekly)
		case index.IsClock(key):
			needed = slices.ContainsFunc(said, index.IsClock)
		case lex.IsFrequencyKey(key):
			needed = atTime && !often && !onDay && !strings.HasSuffix(key, "/24") // "in the morning" reads as every morning
		default:
			needed = atTime && slices.Contains(times, key)
		}
		if needed && !slices.Contains(said, key) {
			t.fail("schedule", schedule[0], "record says %s, and the sentence leaves part of that out", t.regimen())
		}
	}
}

// checkStrengthAsDose refuses "500 mg" for two 500 mg tablets, unless the
// sentence names the tablet and no schedule.
func (t *trial) checkStrengthAsDose(values lex.Items) {
	const message = "record says %s, and the sentence gives the strength as the dose"
	if d := t.f.Dosage; len(d.Doses) == 0 && !d.IsUnread || d.IsDose(lex.Item{Numbers: []float64{1}}) {
		return
	}
	form := t.items.Index(isForm)
	if form >= 0 && t.says(cue.Taking) && !t.items[form].IsPlural() {
		t.fail("number", t.items[form], "record says %s, sentence says one %s", t.regimen(), t.items[form].Text)
	}
	when := values.Index(isSchedule)
	// A strength "per actuation" is no dose, until it is said how often.
	isMass := func(a lex.Item) bool { return a.Measures("mass") && !strings.Contains(a.Unit.Symbol, "/") }
	readsAsDose := values.Any(lex.Item.IsFrequency) || t.f.Dosage.Strengths.Any(isMass)
	switch mass := values.Index(isMass); {
	case when >= 0 && readsAsDose && (values.Has(lex.Amount) || slices.ContainsFunc(terms.Split(t.head.Text), terms.Token.IsNumber)):
		t.fail("number", values[when], message, t.regimen())
	case mass >= 0 && form < 0:
		t.fail("number", values[mass], message, t.regimen())
	}
}

// isForm is true of a "tablet" that has no number before it.
func isForm(it lex.Item) bool { return it.Is(lex.Word) && terms.UnitOf(it.Text) != nil }

// isSchedule reports whether an item says when a dose is taken, and not how.
func isSchedule(it lex.Item) bool {
	return it.IsFrequency() || it.HasKey(lex.AsNeeded) || len(index.TimesOfDay(it.Keys)) > 0 || slices.ContainsFunc(it.Keys, weekdays.Has)
}

func (t *trial) checkAmount(said lex.Item) {
	d, recorded := t.f.Dosage, t.f.Name
	if t.f.Use.Regimen+t.f.Use.Directions != "" {
		recorded += ", " + t.regimen()
	}
	hasUnit := said.Unit == nil || t.f.Words.Has(said.Unit.Symbol) || d.Doses.Any(func(dose lex.Item) bool { return dose.Unit == said.Unit })
	// Beside a number of tablets, or before the word for one, a mass is the strength of each. Beside the dose it is nothing else.
	next := t.items.At(t.items.Index(func(it lex.Item) bool { return it.Start >= said.End && !it.Is(lex.Dosing) }))
	isCounted := t.items.Any(func(it lex.Item) bool { return it.Is(lex.Amount) && it.IsCount() && it.Numbers[0] != 1 })
	isOfEach := !said.IsCount() && (isCounted || isForm(next) && len(d.Strengths) > 0)
	isBesideDose := t.items.Any(func(it lex.Item) bool { return it.Measures("mass") && d.IsDose(it) })
	switch {
	case said.IsCount() && !hasUnit:
		t.fail("unit", said, "record says %s, sentence says %s", recorded, said.Text)
	case d.IsDose(said) && !isOfEach, t.isStrengthPair(said), t.isStrength(said) && (isOfEach || !isBesideDose):
	default:
		t.fail("number", said, "record says %s, sentence says %s", recorded, said.Text)
	}
}

// isStrength gives a strength in a combination to the ingredient before it.
func (t *trial) isStrength(said lex.Item) bool {
	strengths, after := t.f.Dosage.Strengths, t.head
	for _, name := range t.items {
		if name.IsKind(terms.Ingredient) && name.End <= said.Start && name.Start > after.Start {
			after = name
		}
	}
	isSingle := len(t.f.Concepts) < 2 || len(strengths) < 2
	return strengths.Any(func(s lex.Item) bool { return index.SameAmount(said, s) && (isSingle || after.Covers(s.Concepts...)) })
}

// isStrengthPair reads "5/325" in the order in which the sentence names the two ingredients. After
// a brand the order is the record's, or either where the two are too far apart to be mistaken.
func (t *trial) isStrengthPair(said lex.Item) bool {
	s := t.f.Dosage.Strengths
	if !said.IsPair() || len(s) != 2 {
		return false
	}
	names := append(lex.Items{t.head}, t.items...).Where(func(it lex.Item) bool { return it.IsKind(terms.Ingredient) })
	isBrand := len(names) == 1 && lists.All(t.f.Concepts, names[0].Concepts[0].Is)
	isHalf := func(i int, s lex.Item) bool {
		half := lex.Item{Numbers: said.Numbers[i : i+1], Unit: cmp.Or(said.Unit, s.Unit)}
		return index.SameAmount(half, s) && (isBrand || len(names) == 2 && names[i].Covers(s.Concepts...))
	}
	const farApart = 10
	mayTurn := !isBrand || slices.Max(said.Numbers) >= farApart*slices.Min(said.Numbers)
	return isHalf(0, s[0]) && isHalf(1, s[1]) || mayTurn && isHalf(0, s[1]) && isHalf(1, s[0])
}

// checkProduct refuses a brand that says more than the record does.
func (t *trial) checkProduct() {
	for _, name := range t.names() {
		if !name.GovernedBy.Has(cue.Link|cue.Causes) && t.f.IsOtherProduct(name) {
			t.fail("invented", name, "record says %s, which need not be %s", t.f.Name, name.Text)
		}
	}
}
