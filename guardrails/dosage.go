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
	dose      *item
	// unread is true where the record gives a dose that cannot be taken apart.
	unread bool
	// keys are its schedule, times and route.
	keys []string
}

func readDosage(f *fact) *dosage {
	d, u := &dosage{}, f.Use
	d.readName(f.Fact)
	if d.unread = u.Stepped; d.unread {
		return d // one step of a taper is not the dose
	}
	coded, _, _ := strings.Cut(u.Regimen, "(at most")
	d.read(tag(coded, &recordNames{}))
	for _, text := range []string{u.Directions, u.Instructions} {
		if items := tag(text, &recordNames{}); isPlain(items, f) {
			d.read(items)
		} else if text == u.Directions {
			d.unread = true
		}
	}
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

// isPlain reports whether free text is one dose on one schedule and nothing
// else. Only then are its parts true on their own.
func isPlain(items []item, f *fact) bool {
	var keys []string
	for _, it := range items {
		switch it.class {
		case isConnector, isBreak, isAmount, isName:
		case isDosing:
			keys = append(keys, it.keys...)
		case isCue:
			if it.cues&^(cueVerb|cueMedicine|cueTaking|cueLink) != 0 {
				return false
			}
		default:
			if it.class != isWord || !f.hasWords(it.text) && terms.UnitOf(it.text) == nil {
				return false
			}
		}
	}
	return len(only(items, isAmount)) <= 1 && len(frequencies(keys)) <= 1 && len(slices.DeleteFunc(keys, func(k string) bool { return !isTimeOfDay(k) })) <= 1
}

// read takes from a text what is not known yet.
func (d *dosage) read(items []item) {
	scheduled := len(frequencies(d.keys)) > 0
	for _, it := range only(items, isDosing) {
		d.keys = append(d.keys, slices.DeleteFunc(slices.Clone(it.keys), func(k string) bool { return scheduled && isFrequency(k) })...)
	}
	if amounts := only(items, isAmount); d.dose == nil && len(amounts) == 1 {
		d.dose = &amounts[0]
	}
}

func flatten(items []item) []item {
	var flat []item
	for _, it := range items {
		flat = append(append(flat, it), flatten(it.inner)...)
	}
	return flat
}

func isFrequency(key string) bool { return strings.Contains(key, "/") }

func isTimeOfDay(key string) bool {
	return key == "morning" || key == "evening" || key == "night"
}

func frequencies(keys []string) []string {
	return slices.DeleteFunc(slices.Clone(keys), func(k string) bool { return !isFrequency(k) })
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
	return true
}

// isRepetition tells "once" and "2 times" from "one" and "2".
func isRepetition(a item) bool {
	text := strings.ToLower(a.text)
	return strings.HasSuffix(text, "ce") || strings.Contains(text, "time") || strings.HasPrefix(text, "x")
}

func isCount(a item) bool { return a.unit == nil || strings.HasPrefix(a.unit.Dimension, "count") }

// isDose reports whether an amount is what is taken at one time.
func (d *dosage) isDose(said item) bool {
	if d.dose == nil {
		return false
	}
	dose := *d.dose
	if said.unit == nil && isCount(dose) {
		dose.unit = nil // "one 5 mg tablet"
	}
	if sameAmount(said, dose) {
		return true
	}
	// Two 500 mg tablets are 1,000 mg, and the other way round.
	if len(d.strengths) != 1 || d.strengths[0].sep != "" || d.dose.sep != "" || said.sep != "" || d.strengths[0].unit == nil || d.strengths[0].unit.Dimension != "mass" {
		return false
	}
	count, mass := *d.dose, said
	if isCount(said) {
		count, mass = said, *d.dose
	}
	total := d.strengths[0]
	total.numbers = []float64{total.numbers[0] * count.numbers[0]}
	return isCount(count) && sameAmount(mass, total)
}

func (d *dosage) hasAmount(said item) bool {
	return d.isDose(said) || slices.ContainsFunc(d.strengths, func(s item) bool { return sameAmount(said, s) })
}
