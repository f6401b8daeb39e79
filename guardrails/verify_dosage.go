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
	if !t.wholeRegimen {
		t.checkWholeSchedule(schedule, recorded)
		if !gaveDose {
			t.checkStrengthAsDose(only(values, isAmount), schedule, recorded)
		}
	}
	return rest
}

// checkWholeSchedule refuses a part of a schedule that is false without the rest.
func (t *trial) checkWholeSchedule(schedule []item, recorded string) {
	var said []string
	for _, it := range schedule {
		said = append(said, it.keys...)
	}
	often := slices.ContainsFunc(said, isFrequency)
	for _, key := range t.f.dosage.keys {
		weekday := slices.Contains([]string{"mon", "tue", "wed", "thu", "fri", "sat", "sun"}, key)
		needed := often && (key == "prn" || weekday && !slices.Contains(said, "1/168")) || isTimeOfDay(key) && slices.ContainsFunc(said, isTimeOfDay)
		if needed && !slices.Contains(said, key) {
			t.fail("schedule", schedule[0], "record says %s, and the sentence leaves part of that out", recorded)
		}
	}
}

// checkStrengthAsDose refuses "500 mg" for two 500 mg tablets, unless the
// sentence names the tablet and no schedule.
func (t *trial) checkStrengthAsDose(amounts, schedule []item, recorded string) {
	d := t.f.dosage
	if d.dose == nil && !d.unread || d.isDose(item{numbers: []float64{1}}) {
		return
	}
	namesForm := slices.ContainsFunc(t.items, func(it item) bool { return it.class == isWord && terms.UnitOf(it.text) != nil })
	often := slices.IndexFunc(schedule, func(it item) bool { return slices.ContainsFunc(it.keys, isFrequency) })
	const message = "record says %s, and the sentence gives the strength as the dose"
	switch i := slices.IndexFunc(amounts, func(a item) bool {
		return a.unit != nil && a.unit.Dimension == "mass" && !strings.Contains(a.unit.Symbol, "/")
	}); {
	case often >= 0 && (len(amounts) > 0 || slices.ContainsFunc(terms.Split(t.head.text), terms.Token.IsNumber)):
		t.fail("number", schedule[often], message, recorded)
	case i >= 0 && !namesForm:
		t.fail("number", amounts[i], message, recorded)
	}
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
