package guardrails

import (
	"regexp"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/terms"
)

// An insight can always be stated in its own text. In other words it takes a
// topic, such as "interacts" or "overdue", and the names of what it is about.

// topics say which insights a topic word speaks of.
var topics = map[string]func(*chart.Fact) bool{
	"interaction": func(f *chart.Fact) bool { return f.Kind == chart.Interaction },
	"conflict":    func(f *chart.Fact) bool { return f.Kind == chart.AllergyConflict },
	"repeat":      func(f *chart.Fact) bool { return f.Kind == chart.RepeatedIngredient },
	"gap":         func(f *chart.Fact) bool { return f.Kind == chart.CareGap },
	"overdue":     func(f *chart.Fact) bool { return f.Kind == chart.CareGap && f.Insight.Due.Overdue },
	"never-found": func(f *chart.Fact) bool {
		return f.Kind == chart.CareGap && !f.Insight.Due.Overdue && f.Insight.Due.LastSeen == ""
	},
	"running-out": func(f *chart.Fact) bool { return f.Kind == chart.Supply && f.Insight.Stock.Level != chart.SupplyOut },
	"no-refill":   func(f *chart.Fact) bool { return f.Kind == chart.Supply && f.Insight.Stock.Level == chart.SupplyOut },
}

// indexGap lets a sentence name a service that the record has no entry for.
func (c *Checker) indexGap(f *fact) {
	for _, name := range []string{f.Name, f.Lay} {
		for _, article := range []string{"a ", "an ", "the "} {
			name = strings.TrimPrefix(name, article)
		}
		c.gapNames.exact.addName(name, nil)
		f.names = append(f.names, terms.Key(name))
		if same := terms.Builtin().Exact(strings.Replace(name, "vaccination", "vaccine", 1), terms.Vaccine, terms.Procedure); same != nil {
			f.concepts = append(f.concepts, same)
		}
	}
}

// verifyInsights judges a sentence that has a topic. Each thing that it names
// needs an insight on that topic which bears out all the rest.
func (c *Checker) verifyInsights(v *Verdict, topic item, allowed func(*fact) bool) {
	found := false
	var unmatched []item
	for _, f := range c.facts {
		if f.Insight == nil || !topics[topic.keys[0]](f.Fact) {
			continue
		}
		names, fits := c.bearsOut(f, v.Text)
		if !found {
			found, unmatched = true, names
		}
		if fits && allowed(f) {
			unmatched = slices.DeleteFunc(unmatched, func(name item) bool { return f.Insight.Clash != nil || c.isSubjectOf(f, name) })
			// A clash is stated in full only with its severity.
			v.support(f, f.Insight.Clash == nil || isGraded(v.Text, f.Insight.Clash))
		}
	}
	switch {
	case len(v.Facts) == 0:
		v.report(finding("invented", topic, "no finding of the chart bears out what is said with “%s”", topic.text))
	case len(unmatched) > 0:
		v.report(finding("invented", unmatched[0], "no finding of the chart says “%s” of “%s”", topic.text, unmatched[0].text))
	}
}

func (c *Checker) isSubjectOf(f *fact, name item) bool {
	if f.Kind == chart.CareGap {
		return slices.Contains(f.names, terms.Key(name.text)) || slices.ContainsFunc(name.concepts, func(said *terms.Concept) bool { return slices.Contains(f.concepts, said) })
	}
	return c.sideOf(f, name, false) >= 0
}

// sideOf says which of the facts behind an insight a name stands for, or gives -1. A class of medicines is too wide.
func (c *Checker) sideOf(f *fact, name item, isAllergen bool) int {
	return slices.IndexFunc(f.Insight.About, func(about *chart.Fact) bool {
		return (about.Kind == chart.Allergy) == isAllergen && slices.ContainsFunc(c.named(name), func(named *fact) bool {
			return named.Fact == about && !named.isOtherProduct(name) && (!isDrugClass(name) || isAllergen)
		})
	})
}

var grade = regexp.MustCompile(`(?i)\b(high|moderate|low)[- ](?:severity\b|(interaction|conflict))`)

func isGraded(text string, clash *chart.Clash) bool {
	m := grade.FindStringSubmatch(text)
	return m != nil && strings.EqualFold(m[1], string(clash.Severity))
}

// bearsOut reads a sentence as one statement about one insight, and returns the names in it.
func (c *Checker) bearsOut(f *fact, text string) (names []item, fits bool) {
	record, clash := c.record, f.Insight.Clash
	if f.Kind == chart.CareGap {
		record = c.gapNames
	}
	// The severity and the mechanism are true only in their own words, and need no more reading.
	if clash != nil {
		if isGraded(text, clash) {
			text = strings.Replace(text, grade.FindString(text), grade.FindStringSubmatch(text)[2], 1)
		}
		text = strings.Replace(text, clash.Mechanism, "", 1)
	}
	items := where(flatten(resolveDates(tag(text, record), c.chart)), func(it item) bool { return it.class != isConnector })
	names = only(items, isName)
	verbs := where(items, func(it item) bool { return it.cues.has(cueVerb) })
	if len(verbs) > 1 || slices.ContainsFunc(items, func(it item) bool { return !f.allowsBeside(it) }) {
		return names, false
	}
	if clash == nil {
		return names, slices.ContainsFunc(names, func(name item) bool { return c.isSubjectOf(f, name) })
	}
	var sides []int
	for i, it := range items {
		switch before, after := itemAt(items, i-1), itemAt(items, i+1); {
		case it.class != isName:
		case f.Kind == chart.RepeatedIngredient && before.class == isTopic:
			if !slices.Contains(it.concepts, clash.Ingredients[0]) {
				return names, false
			}
		default:
			isAllergen := before.cues.has(cueAllergy) && !before.cues.has(cueNoun) || after.cues.has(cueAllergy) && after.cues.has(cueNoun)
			sides = append(sides, c.sideOf(f, it, isAllergen))
		}
	}
	// A third medicine would be said to clash as well.
	return names, slices.Contains(sides, 0) && slices.Contains(sides, 1) && !slices.Contains(sides, -1)
}

// allowsBeside reports whether an item can stand in a sentence about an insight.
func (f *fact) allowsBeside(it item) bool {
	plain := cueVerb | cueNow | cuePlural | cuePresent | cueWith | cueOr | cueRelative
	in := f.Insight
	switch it.class {
	case isBreak, isColon, isAside, isName, isSex, isAge:
		return true
	case isTopic:
		return topics[it.keys[0]](f.Fact)
	case isCue:
		if f.Kind == chart.AllergyConflict {
			plain |= cueAllergy | cueNoun
		}
		isTaken := in.Clash != nil && slices.Contains([]string{"take", "takes", "taking", "on"}, strings.ToLower(it.text))
		return it.cues&^plain == 0 || isTaken || it.text == "for" && in.Clash == nil
	case isDate:
		return in.Stock != nil && in.Stock.Level != chart.SupplyOut && it.when.holds(in.Stock.RunsOut)
	}
	return in.Clash != nil && it.text == "between"
}

// isConcerning bears out "concerning" for a reading that is said to move the way its trend does.
func (t *trial) isConcerning() bool {
	for _, f := range t.facts {
		if f.Kind == chart.Trend && f.Insight.Fit.Concerning && f.Name == t.f.Name && t.cues&directions == map[bool]cues{true: cueUp, false: cueDown}[f.Insight.Fit.Increasing] {
			t.also = append(t.also, f)
			return true
		}
	}
	return false
}
