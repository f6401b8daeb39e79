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
			if it.unit == nil && it.sep == "" && (isDrugClass(t.head) || isRepetition(it) || it.role.has(cueNoun)) {
				t.countMedicines(it)
				continue
			}
			gaveDose = gaveDose || d.isDose(it)
			t.checkAmount(it, recorded)
		case isDosing:
			schedule = append(schedule, it)
			if slices.ContainsFunc(it.keys, func(k string) bool { return !d.hasKey(k) }) && !t.isParticular(it) {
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
	if t.cues.has(cueMay) && !d.hasKey("prn") {
		t.fail("advice", t.cue(cueMay), "the record does not have %s as taken when needed", t.f.Name)
	}
	if d.isConditional && (t.wholeRegimen || slices.ContainsFunc(keysOf(schedule), isFrequency)) && len(only(values, isQuote)) == 0 {
		t.fail("schedule", t.head, "the directions for %s have a condition, which the sentence leaves out", t.f.Name)
	}
	if !t.wholeRegimen {
		t.checkWholeSchedule(schedule, recorded)
		if !gaveDose {
			t.checkStrengthAsDose(only(values, isAmount), schedule, recorded)
		}
	}
	return rest
}

// countMedicines checks "two statins", "two simvastatin orders" and "prescribed twice".
func (t *trial) countMedicines(said item) {
	alike := slices.DeleteFunc(t.alike(), func(p *fact) bool { return p.State != t.f.State })
	count := len(alike)
	switch {
	case isRepetition(said) && t.cues.has(cueOrdered) && !t.cues.has(cueTaking):
		count = t.occasions(only(t.items, isDate))
	case isRepetition(said):
		count = 0 // "once" is a schedule that is missing its period
	case isDrugClass(t.head):
		var ingredients []*terms.Concept
		for _, p := range alike {
			for _, c := range p.concepts {
				if covers(t.head, []*terms.Concept{c}) && !slices.Contains(ingredients, c) {
					ingredients = append(ingredients, c)
				}
			}
		}
		count = len(ingredients)
	}
	t.checkCount(said, count, alike)
}

var weekdays = []string{"mon", "tue", "wed", "thu", "fri", "sat", "sun"}

// checkWholeSchedule refuses a part of a schedule that is false without the rest.
func (t *trial) checkWholeSchedule(schedule []item, recorded string) {
	d, said := t.f.dosage, keysOf(schedule)
	if t.cues.has(cueMay) {
		said = append(said, "prn")
	}
	often, atTime := slices.ContainsFunc(said, isFrequency), len(timesOfDay(said)) > 0
	onDay := slices.ContainsFunc(said, func(key string) bool { return slices.Contains(weekdays, key) })
	times := timesOfDay(slices.Concat(d.keys, d.implied))
	for _, key := range slices.Concat(d.keys, times) {
		var needed bool
		switch {
		case key == "prn":
			needed = often || atTime || onDay
		case slices.Contains(weekdays, key):
			needed = onDay || (often || atTime) && !slices.Contains(said, "1/168")
		case isFrequency(key):
			needed = atTime && !often && !onDay && !strings.HasSuffix(key, "/24") // "in the morning" reads as every morning
		default:
			needed = atTime && slices.Contains(times, key)
		}
		if needed && !slices.Contains(said, key) {
			t.fail("schedule", schedule[0], "record says %s, and the sentence leaves part of that out", recorded)
		}
	}
}

// checkStrengthAsDose refuses "500 mg" for two 500 mg tablets, unless the
// sentence names the tablet and no schedule.
func (t *trial) checkStrengthAsDose(amounts, schedule []item, recorded string) {
	d := t.f.dosage
	if len(d.doses) == 0 && !d.unread || d.isDose(item{numbers: []float64{1}}) {
		return
	}
	form := slices.IndexFunc(t.items, func(it item) bool { return it.class == isWord && terms.UnitOf(it.text) != nil })
	namesForm := form >= 0
	if namesForm && t.cues.has(cueTaking) && !strings.HasSuffix(t.items[form].text, "s") {
		t.fail("number", t.items[form], "record says %s, sentence says one %s", recorded, t.items[form].text)
	}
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
	if isCount(said) && said.unit != nil && !t.f.hasWords(said.unit.Symbol) && !slices.ContainsFunc(d.doses, func(dose item) bool { return dose.unit == said.unit }) {
		t.fail("unit", said, "record says %s, %s, sentence says %s", t.f.Name, recorded, said.text)
		return
	}
	// Beside a number of tablets, a mass is the strength of each.
	counted := slices.ContainsFunc(t.items, func(it item) bool { return it.class == isAmount && isCount(it) && it.numbers[0] != 1 })
	if d.isDose(said) && (isCount(said) || !counted) {
		return
	}
	if said.sep == "/" && t.isStrengthPair(said) {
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

// isStrengthPair reads "5/325" in the order in which the sentence names the two ingredients.
func (t *trial) isStrengthPair(said item) bool {
	names := where(append([]item{t.head}, t.items...), func(it item) bool { return isKind(it, terms.Ingredient) })
	if len(names) != 2 {
		return false
	}
	for i, name := range names {
		half := item{numbers: said.numbers[i : i+1], unit: said.unit}
		if !slices.ContainsFunc(t.f.dosage.strengths, func(s item) bool {
			half.unit = cmp.Or(said.unit, s.unit)
			return covers(name, s.concepts) && sameAmount(half, s)
		}) {
			return false
		}
	}
	return true
}

func sameText(a, b string) bool {
	return b != "" && strings.EqualFold(strings.TrimRight(a, ". "), strings.TrimRight(b, ". "))
}
