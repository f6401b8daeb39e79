package index

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/guardrails/internal/lex"
	"github.com/smartapp/smartapp/guardrails/internal/read"
	"github.com/smartapp/smartapp/internal/lists"
	"github.com/smartapp/smartapp/terms"
)

// Dosage is what a medicine's name and directions say, read as a sentence is.
type Dosage struct {
	// Strengths come from the name. Each has the concepts of the ingredient before it.
	Strengths lex.Items
	// Doses are the one dose, in each way that the record gives it.
	Doses lex.Items
	// IsUnread is true where the record gives a dose that cannot be taken apart.
	IsUnread bool
	// IsConditional is true where unread directions limit when the coded schedule holds.
	IsConditional bool
	// Keys are its schedule, times and route, and Implied what follows from them.
	Keys, Implied []string
	// Course is how long it is to be taken.
	Course lex.Items
	// Site is the words for where it goes.
	Site lex.Items

	// purposes are the phrases after a "for" in its directions.
	purposes []string
}

// Daily is the dosing key of once a day.
const Daily = "1/24"

func readDosage(f *Fact) *Dosage {
	d, u := &Dosage{}, f.Use
	d.readName(f)
	coded, _, _ := strings.Cut(u.Regimen, "(at most")
	items := readDirections(coded)
	if u.Stepped {
		// One step of a taper is not the dose, but what all the steps share is.
		amounts := items.Only(lex.Amount)
		if d.IsUnread = u.Directions != "" || len(amounts) < 2 || !agree(amounts); !d.IsUnread {
			d.Doses = amounts[:1]
		}
	} else {
		d.take(items)
		d.IsUnread = !d.takeText(u.Directions, f)
		d.takeText(u.Instructions, f)
	}
	d.imply(f)
	return d
}

func (d *Dosage) readName(f *Fact) {
	var ingredient []*terms.Concept
	items := read.Plain(f.Name).Flat()
	for i, it := range items {
		// Neither a pack's size nor either half of "250 mg/5 mL" is a strength.
		isSize := it.Unit != nil && it.IsCount() || it.Measures("volume") || items.At(i+1).Text == "/" && items.At(i+2).Measures("volume")
		switch {
		case it.IsKind(terms.Ingredient) && it.Covers(f.Concepts...):
			ingredient = it.Concepts
		case it.Is(lex.Dosing):
			d.Keys = append(d.Keys, it.Keys...)
		case it.Is(lex.Amount) && !isSize:
			it.Concepts = ingredient
			d.Strengths = append(d.Strengths, it)
		}
	}
}

// take adds what is not known yet.
func (d *Dosage) take(items lex.Items) {
	keys := items.Keys(lex.Dosing)
	// "Every morning and every evening" is twice a day.
	if times := TimesOfDay(keys); len(times) > 1 && !slices.ContainsFunc(frequencies(keys), func(k string) bool { return k != Daily }) {
		keys = append(slices.DeleteFunc(keys, lex.IsFrequencyKey), fmt.Sprintf("%d/24", len(times)))
	}
	if len(frequencies(d.Keys)) > 0 {
		keys = slices.DeleteFunc(keys, lex.IsFrequencyKey)
	}
	if doses := slices.Concat(d.Doses, d.dosesIn(items)); agree(doses) {
		d.Doses = doses
	}
	d.Keys, d.Course = append(d.Keys, keys...), append(d.Course, items.Only(lex.Length)...)
}

var injectedRoutes = lex.NewList("injected")

// imply adds the keys that are true without being written.
func (d *Dosage) imply(f *Fact) {
	for _, key := range d.Keys {
		switch clock, isClock := strings.CutPrefix(key, "at "); {
		case injectedRoutes.Has(key):
			d.Implied = append(d.Implied, "injected")
		case isClock && clock >= "05" && clock < "12":
			d.Implied = append(d.Implied, "morning")
		case isClock && clock >= "17" && clock < "22":
			d.Implied = append(d.Implied, "evening")
		}
	}
	isRegular := !slices.Contains(d.Keys, lex.AsNeeded) && !d.IsUnread && len(d.purposes) == 0
	if isRegular && len(TimesOfDay(d.Keys)) == 1 && len(frequencies(d.Keys)) == 0 {
		d.Implied = append(d.Implied, Daily)
	}
	for _, mg := range []float64{75, 81, 100} {
		low := lex.Item{Numbers: []float64{mg}, Unit: terms.UnitOf("mg")}
		if strings.HasPrefix(f.Name, "aspirin") && (d.IsDose(low) || len(d.Doses) == 0 && d.IsStrength(low)) {
			d.Implied = append(d.Implied, "low-dose")
		}
	}
}

// HasKey reports whether the record gives or implies a schedule, a time, a route or a form.
func (d *Dosage) HasKey(key string) bool {
	return slices.Contains(d.Keys, key) || slices.Contains(d.Implied, key)
}

func frequencies(keys []string) []string { return lists.Where(keys, lex.IsFrequencyKey) }

var timesOfDay = lex.NewList("time-of-day")

// TimesOfDay returns those of the keys that name one, each once.
func TimesOfDay(keys []string) []string {
	return lists.Where(timesOfDay.Phrases(), func(k string) bool { return slices.Contains(keys, k) })
}

// IsClock reports whether a dosing key is a time by the clock.
func IsClock(key string) bool { return strings.HasPrefix(key, "at ") }

// SameAmount allows an exact change of unit, and no rounding.
func SameAmount(said, recorded lex.Item) bool {
	if said.Sep != recorded.Sep || (said.Unit == nil) != (recorded.Unit == nil) {
		return false
	}
	for i, n := range recorded.Numbers {
		ok := true
		if said.Unit != nil {
			n, ok = recorded.Unit.Convert(n, said.Unit, nil)
		}
		if !ok || math.Abs(n-said.Numbers[i]) > 1e-9*math.Abs(n) {
			return false
		}
	}
	return said.Slack == lex.Exact || said.Slack == lex.About
}

// IsDose reports whether an amount is what is taken at one time.
func (d *Dosage) IsDose(said lex.Item) bool {
	return d.Doses.Any(func(dose lex.Item) bool { return d.areOneDose(said, dose) })
}

func (d *Dosage) areOneDose(said, dose lex.Item) bool {
	if said.IsCount() && dose.IsCount() && (said.Unit == nil || dose.Unit == nil) {
		said.Unit, dose.Unit = nil, nil // "one 5 mg tablet"
	}
	if SameAmount(said, dose) {
		return true
	}
	// Two 500 mg tablets are 1,000 mg, and the other way round.
	total := d.Strengths.At(0)
	if len(d.Strengths) != 1 || !total.Measures("mass") || total.Sep+dose.Sep+said.Sep != "" {
		return false
	}
	count, mass := dose, said
	if said.IsCount() {
		count, mass = said, dose
	}
	total.Numbers = []float64{total.Numbers[0] * count.Numbers[0]}
	return count.IsCount() && SameAmount(mass, total)
}

// IsStrength reports whether an amount is what one tablet or the like holds.
func (d *Dosage) IsStrength(said lex.Item) bool {
	return d.Strengths.Any(func(s lex.Item) bool { return SameAmount(said, s) })
}
