package chart

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/smartapp/smartapp/internal/lists"
	"github.com/smartapp/smartapp/internal/prose"
	"github.com/smartapp/smartapp/terms"
)

func newCandidate(f *Fact) *candidate {
	c := &candidate{Fact: f, at: f.Latest().Start.Time(), codes: specificCodes(f.single.code)}
	c.copies = &[]*candidate{c}
	for _, id := range f.single.Identifier {
		for _, issuer := range union(nil, id.System, id.Assigner.Reference, id.Assigner.Display) {
			c.identifiers = union(c.identifiers, prose.When(id.Value != "", issuer+"|"+id.Value))
		}
	}
	for _, category := range f.single.categories {
		c.contexts = union(c.contexts, plainCode(category))
	}
	return c
}

// isDuplicate scores two entries. Where their types' rules differ, the stricter holds.
func isDuplicate(a, b *candidate) (score int, ok bool) {
	if a.Entries[0].Origin == b.Entries[0].Origin || a.single.ResourceType != b.single.ResourceType {
		return 0, false
	}
	oneCode := sameCode(a, b)
	// One prescription number can cover several drugs.
	if lists.Overlap(a.identifiers, b.identifiers) && (oneCode || a.isBlank() || b.isBlank()) {
		return fullScore, true
	}
	for _, part := range []struct {
		holds bool
		score int
	}{
		{oneCode, codeScore},
		{nearInTime(a, b), dateScore},
		{sameValue(a.Fact, b.Fact), valueScore},
		{len(a.contexts)+len(b.contexts) == 0 || lists.Overlap(a.contexts, b.contexts), contextScore},
	} {
		if part.holds {
			score += part.score
		}
	}
	return score, score >= max(a.single.threshold, b.single.threshold)
}

func (c *candidate) isBlank() bool { return len(c.codes) == 0 && strings.HasPrefix(c.Name, "unnamed ") }

// sameCode goes by name only where the two have no code system in common.
func sameCode(a, b *candidate) bool {
	if lists.Overlap(a.codes, b.codes) {
		return true
	}
	if a.isBlank() || a.sameness() != b.sameness() {
		return false
	}
	system := func(code string) string { return code[:max(0, strings.LastIndexByte(code, ' '))] }
	return !slices.ContainsFunc(a.codes, func(x string) bool {
		return slices.ContainsFunc(b.codes, func(y string) bool { return system(x) == system(y) })
	})
}

func nearInTime(a, b *candidate) bool {
	x, y := a.Entries[0].Start, b.Entries[0].Start
	if len(x) < len(time.DateOnly) || len(y) < len(time.DateOnly) {
		return x != "" && x == y
	}
	return a.at.Sub(b.at).Abs() <= min(a.single.tolerance, b.single.tolerance)
}

func sameValue(a, b *Fact) bool {
	if a.Use != nil {
		return a.Use.current == b.Use.current && sameDose(a, b)
	}
	x, y := a.Entries[0].Value, b.Entries[0].Value
	switch {
	case x == nil || y == nil:
		return x == y && a.single.status == b.single.status
	case len(x.Numbers) == 0 || x.Unit == nil || y.Unit == nil:
		return strings.EqualFold(x.Text, y.Text) && slices.Equal(x.Numbers, y.Numbers)
	}
	return slices.EqualFunc(x.Numbers, y.Numbers, func(m, n float64) bool {
		return roundsTo(amount{m, x.Unit}, amount{n, y.Unit}, a.exact) || roundsTo(amount{n, y.Unit}, amount{m, x.Unit}, b.exact)
	})
}

// roundsTo reports whether b could be a, converted and then rounded: 70 kg as 154.3 lb.
func roundsTo(a, b amount, analyte *terms.Concept) bool {
	if a.unit == b.unit {
		return a.value == b.value
	}
	n, ok := a.unit.Convert(a.value, b.unit, analyte)
	_, fraction, _ := strings.Cut(strconv.FormatFloat(b.value, 'f', -1, 64), ".")
	decimals := len(fraction)
	if math.Abs(b.value) < 100 {
		decimals = max(decimals, 1) // 37.0 is read as 37
	}
	off := math.Abs(n - b.value)
	return ok && off <= max(0.5*math.Pow10(-decimals), 1e-9*math.Abs(n)) && off <= 0.01*math.Abs(n)
}

func sameDose(a, b *Fact) bool {
	// A code may be an ingredient's, and so be shared by tablets of different strengths.
	if differInStrength(a, b) {
		return false
	}
	x, y := a.Use.Dosing, b.Use.Dosing
	if x.Unit == nil || y.Unit == nil || x.PerDay == 0 || y.PerDay == 0 {
		return doseKey(a.Use) == doseKey(b.Use)
	}
	return amount{x.Least, x.Unit}.equals(amount{y.Least, y.Unit}) && amount{x.Most, x.Unit}.equals(amount{y.Most, y.Unit}) &&
		x.PerDay == y.PerDay && x.MostPerDay == y.MostPerDay && x.AsNeeded == y.AsNeeded
}

// qualifiers are what a dosage says besides how much and how often.
func qualifiers(f *Fact) []string {
	if f.Use == nil {
		return nil
	}
	return qualifiersIn(f.Use.Regimen + " " + f.Use.Directions)
}

func qualifiersIn(dosage string) []string {
	words := tellingWords(intervalWords.ReplaceAllString(plainDosage(dosage), ""))
	for i := len(words) - 1; i > 0; i-- {
		if _, err := strconv.ParseFloat(words[i-1], 64); err == nil && isDoseUnit(terms.UnitOf(words[i])) {
			words = slices.Delete(words, i-1, i+1)
			i--
		}
	}
	return sorted(words)
}

// interchangeable reports whether one of two entries can stand for both with nothing lost.
func interchangeable(a, b *Fact) bool {
	x, y := qualifiers(a), qualifiers(b)
	both := len(sorted(slices.Concat(x, y)))
	return sameValue(a, b) && a.single.variant == b.single.variant && both == max(len(x), len(y))
}
