package guardrails

import (
	"cmp"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/terms"
)

// checkDosage checks amounts, schedules, routes and quoted directions, and returns the rest.
func (t *trial) checkDosage(values []item) (rest []item) {
	d, u := t.f.dosage, t.f.Use
	recorded := cmp.Or(u.Regimen, u.Directions, "no dosage")
	var schedule []item
	gaveDose := t.wholeRegimen
	for _, it := range values {
		switch it.class {
		case isAmount:
			if it.unit == nil && it.sep == "" && (isDrugClass(t.head) || isRepetition(it)) {
				current := slices.DeleteFunc(t.alike(), func(p *fact) bool { return p.State != t.f.State || isRepetition(it) })
				t.checkCount(it, len(current), current)
				continue
			}
			gaveDose = gaveDose || d.isDose(it)
			t.checkAmount(it, recorded)
		case isDosing:
			schedule = append(schedule, it)
			if slices.ContainsFunc(it.keys, func(k string) bool { return !slices.Contains(d.keys, k) }) {
				t.fail("schedule", it, "record says %s, sentence says %s", recorded, it.text)
			}
		case isQuote:
			if !sameText(it.keys[0], u.Directions) && !sameText(it.keys[0], u.Instructions) {
				t.fail("schedule", it, "these are not the whole directions for %s", t.f.Name)
			}
		default:
			rest = append(rest, it)
		}
	}
	often := slices.IndexFunc(schedule, func(it item) bool { return slices.ContainsFunc(it.keys, isFrequency) })
	if often < 0 || t.wholeRegimen {
		return rest
	}
	for _, key := range d.keys {
		limits := key == "prn" || slices.Contains([]string{"mon", "tue", "wed", "thu", "fri", "sat", "sun"}, key) && !slices.Contains(schedule[often].keys, "1/168")
		if limits && !slices.ContainsFunc(schedule, func(it item) bool { return slices.Contains(it.keys, key) }) {
			t.fail("schedule", schedule[often], "record says %s, and the sentence leaves part of that out", recorded)
		}
	}
	// "500 mg twice daily" is wrong for two 500 mg tablets twice daily.
	gaveStrength := len(only(values, isAmount)) > 0 || slices.ContainsFunc(terms.Split(t.head.text), terms.Token.IsNumber)
	if d.dose != nil && gaveStrength && !gaveDose && !d.isDose(item{numbers: []float64{1}}) {
		t.fail("number", schedule[often], "record says %s, and the sentence gives the strength as the dose", recorded)
	}
	return rest
}

func (t *trial) checkAmount(said item, recorded string) {
	d := t.f.dosage
	if isCount(said) && said.unit != nil && !t.f.hasWords(said.unit.Symbol) && (d.dose == nil || d.dose.unit != said.unit) {
		t.fail("unit", said, "record says %s, %s, sentence says %s", t.f.Name, recorded, said.text)
		return
	}
	// Beside a number of tablets, a mass is the strength of each.
	counted := slices.ContainsFunc(t.items, func(it item) bool { return it.class == isAmount && isCount(it) && it.numbers[0] != 1 })
	if d.isDose(said) && (isCount(said) || !counted) {
		return
	}
	// In a combination, a strength belongs to the ingredient before it.
	after := t.head
	for _, name := range only(t.items, isName) {
		if name.end <= said.start && name.start > after.start && isKind(name, terms.Ingredient) {
			after = name
		}
	}
	for _, s := range d.strengths {
		if sameAmount(said, s) && (len(t.f.Concepts) < 2 || len(d.strengths) < 2 || covers(after, s.concepts)) {
			return
		}
	}
	if t.f.Use.Regimen+t.f.Use.Directions == "" {
		t.fail("number", said, "record says %s, sentence says %s", t.f.Name, said.text)
		return
	}
	t.fail("number", said, "record says %s, %s, sentence says %s", t.f.Name, recorded, said.text)
}

func sameText(a, b string) bool {
	return b != "" && strings.EqualFold(strings.TrimRight(a, ". "), strings.TrimRight(b, ". "))
}
