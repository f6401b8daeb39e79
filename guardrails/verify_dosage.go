package guardrails

import (
	"cmp"
	"math"
	"regexp"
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
	// keys are its schedule, times and route.
	keys []string
}

// conditional marks free text whose parts are not true on their own.
var conditional = regexp.MustCompile(`(?i)\b(then|if|unless|until|except|not|no|never|don't|avoid|stop|hold|max\w*|up to|at most|taper\w*|increase|decrease|reduce|alternat\w*|or|instead)\b`)

func readDosage(f *chart.Fact) *dosage {
	d, u := &dosage{}, f.Use
	var ingredient []*terms.Concept
	for _, it := range flatten(tag(f.Name, &recordNames{})) {
		switch {
		case isKind(it, terms.Ingredient) && covers(it, f.Concepts):
			ingredient = it.concepts
		case it.class == isAmount:
			it.concepts = ingredient
			d.strengths = append(d.strengths, it)
		case it.class == isDosing:
			d.keys = append(d.keys, it.keys...)
		}
	}
	if u.Stepped {
		return d // one step of a taper is not the dose
	}
	coded, _, _ := strings.Cut(u.Regimen, "(at most")
	d.read(coded)
	for _, text := range []string{u.Directions, u.Instructions} {
		if !conditional.MatchString(strings.ReplaceAll(text, "if needed", "as needed")) {
			d.read(text)
		}
	}
	return d
}

// read takes from a text what is not known yet, unless the text gives two schedules.
func (d *dosage) read(text string) {
	items := tag(text, &recordNames{})
	var keys []string
	for _, it := range only(items, isDosing) {
		keys = append(keys, it.keys...)
	}
	if len(slices.Compact(frequencies(keys))) > 1 {
		return
	}
	if len(frequencies(d.keys)) > 0 {
		keys = slices.DeleteFunc(keys, isFrequency)
	}
	d.keys = append(d.keys, keys...)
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
	if slices.Contains(d.keys, "prn") && !slices.ContainsFunc(schedule, func(it item) bool { return it.keys[0] == "prn" }) {
		t.fail("schedule", schedule[often], "the record says as needed, and the sentence leaves that out")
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
	if d.isDose(said) {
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
