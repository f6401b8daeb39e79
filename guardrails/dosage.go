package guardrails

import (
	"math"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/terms"
)

// dosage is what a medicine's name and directions say, read as a sentence is.
type dosage struct {
	// strengths come from the name. Each has the concepts of the ingredient before it.
	strengths []item
	// doses are the one dose, in each way that the record gives it.
	doses []item
	// unread is true where the record gives a dose that cannot be taken apart.
	unread bool
	// isConditional is true where unread directions limit when the coded schedule holds.
	isConditional bool
	// keys are its schedule, times and route, and implied what follows from them.
	keys, implied []string
	// course is how long it is to be taken.
	course []item
	// site is the words for where it goes.
	site []item
	// purposes are the phrases after a "for" in its directions.
	purposes []string
}

func readDosage(f *fact) *dosage {
	d, u := &dosage{}, f.Use
	d.readName(f.Fact)
	coded, _, _ := strings.Cut(u.Regimen, "(at most")
	items := readDirections(coded)
	if d.unread = u.Stepped; d.unread {
		// One step of a taper is not the dose, but what all the steps share is.
		if amounts := only(items, isAmount); u.Directions == "" && len(amounts) > 1 && agree(amounts) {
			d.doses, d.unread = amounts[:1], false
		}
	} else {
		d.read(items)
		for _, text := range []string{u.Directions, u.Instructions} {
			items, purposes := cutPurposes(readDirections(text))
			if d.isPlain(items, f) {
				d.read(items)
				d.purposes, d.site = append(d.purposes, purposes...), append(d.site, where(items, isSite)...)
			} else {
				d.unread = d.unread || text == u.Directions
				d.isConditional = d.isConditional || conditional.MatchString(text)
			}
		}
	}
	d.imply(f)
	return d
}

func (d *dosage) readName(f *chart.Fact) {
	var ingredient []*terms.Concept
	items := flatten(tag(f.Name, &recordNames{}))
	for i, it := range items {
		switch {
		case isKind(it, terms.Ingredient) && covers(it, f.Concepts):
			ingredient = it.concepts
		case it.class == isDosing:
			d.keys = append(d.keys, it.keys...)
		// Neither a pack's size nor either half of "250 mg/5 mL" is a strength.
		case it.class == isAmount && (it.unit == nil || !isCount(it) && it.unit.Dimension != "volume"):
			if i+2 < len(items) && items[i+1].text == "/" && items[i+2].unit != nil && items[i+2].unit.Dimension == "volume" {
				continue
			}
			it.concepts = ingredient
			d.strengths = append(d.strengths, it)
		}
	}
}

// read takes from a text what is not known yet.
func (d *dosage) read(items []item) {
	keys := keysOf(items)
	// "Every morning and every evening" is twice a day.
	if times := timesOfDay(keys); len(times) > 1 && !slices.ContainsFunc(frequencies(keys), func(k string) bool { return k != "1/24" }) {
		keys = append(slices.DeleteFunc(keys, isFrequency), string(rune('0'+len(times)))+"/24")
	}
	scheduled := len(frequencies(d.keys)) > 0
	d.keys = append(d.keys, slices.DeleteFunc(keys, func(k string) bool { return scheduled && isFrequency(k) })...)
	if doses := append(slices.Clone(d.doses), d.dosesIn(items)...); agree(doses) {
		d.doses = doses
	}
	d.course = append(d.course, only(items, isLength)...)
}

// imply adds the keys that are true without being written.
func (d *dosage) imply(f *fact) {
	for _, key := range d.keys {
		switch clock := strings.TrimPrefix(key, "at "); {
		case key == "intravenous", key == "intramuscular", key == "subcutaneous":
			d.implied = append(d.implied, "injected")
		case clock == key:
		case clock >= "05" && clock < "12":
			d.implied = append(d.implied, "morning")
		case clock >= "17" && clock < "22":
			d.implied = append(d.implied, "evening")
		}
	}
	if len(timesOfDay(d.keys)) == 1 && len(frequencies(d.keys)) == 0 && !slices.Contains(d.keys, "prn") && !d.unread && len(d.purposes) == 0 {
		d.implied = append(d.implied, "1/24")
	}
	for _, mg := range []float64{75, 81, 100} {
		low := item{numbers: []float64{mg}, unit: terms.UnitOf("mg")}
		if strings.HasPrefix(f.Name, "aspirin") && (d.isDose(low) || len(d.doses) == 0 && d.isStrength(low)) {
			d.implied = append(d.implied, "low-dose")
		}
	}
}

func (d *dosage) hasKey(key string) bool {
	return slices.Contains(d.keys, key) || slices.Contains(d.implied, key)
}

func keysOf(items []item) (keys []string) {
	for _, it := range only(items, isDosing) {
		keys = append(keys, it.keys...)
	}
	return keys
}

func isFrequency(key string) bool { return strings.Contains(key, "/") }

func frequencies(keys []string) []string {
	return slices.DeleteFunc(slices.Clone(keys), func(k string) bool { return !isFrequency(k) })
}

func timesOfDay(keys []string) []string {
	return slices.DeleteFunc([]string{"morning", "midday", "afternoon", "evening", "night"}, func(k string) bool { return !slices.Contains(keys, k) })
}

// sameAmount allows an exact change of unit, and no rounding.
func sameAmount(said, recorded item) bool {
	if said.sep != recorded.sep || (said.unit == nil) != (recorded.unit == nil) {
		return false
	}
	for i, n := range recorded.numbers {
		if said.unit != nil {
			var ok bool
			if n, ok = recorded.unit.Convert(n, said.unit, nil); !ok {
				return false
			}
		}
		if math.Abs(n-said.numbers[i]) > 1e-9*math.Abs(n) {
			return false
		}
	}
	return said.slack == exact || said.slack == about
}

// isRepetition tells "once" and "2 times" from "one" and "2".
func isRepetition(a item) bool {
	text := strings.ToLower(a.text)
	return strings.HasSuffix(text, "ce") || strings.Contains(text, "time") || strings.HasPrefix(text, "x")
}

func isCount(a item) bool {
	return a.unit == nil && a.sep != "/" || a.unit != nil && strings.HasPrefix(a.unit.Dimension, "count")
}

// isDose reports whether an amount is what is taken at one time.
func (d *dosage) isDose(said item) bool {
	return slices.ContainsFunc(d.doses, func(dose item) bool {
		if isCount(said) && isCount(dose) && (said.unit == nil || dose.unit == nil) {
			said.unit, dose.unit = nil, nil // "one 5 mg tablet"
		}
		if sameAmount(said, dose) {
			return true
		}
		// Two 500 mg tablets are 1,000 mg, and the other way round.
		if len(d.strengths) != 1 || d.strengths[0].sep != "" || dose.sep != "" || said.sep != "" || d.strengths[0].unit == nil || d.strengths[0].unit.Dimension != "mass" {
			return false
		}
		count, mass := dose, said
		if isCount(said) {
			count, mass = said, dose
		}
		total := d.strengths[0]
		total.numbers = []float64{total.numbers[0] * count.numbers[0]}
		return isCount(count) && sameAmount(mass, total)
	})
}

func (d *dosage) isStrength(said item) bool {
	return slices.ContainsFunc(d.strengths, func(s item) bool { return sameAmount(said, s) })
}

func (d *dosage) hasAmount(said item) bool { return d.isDose(said) || d.isStrength(said) }
