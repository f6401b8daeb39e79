package guardrails

import (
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
			v.support(f, f.Insight.Clash == nil || strings.Contains(strings.ToLower(v.Text), string(f.Insight.Clash.Severity)))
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
	return c.sideOf(f, name) >= 0
}

// sideOf says which of the facts behind an insight a name stands for, or gives -1. A class is too wide.
func (c *Checker) sideOf(f *fact, name item) int {
	return slices.IndexFunc(f.Insight.About, func(about *chart.Fact) bool {
		return slices.ContainsFunc(c.named(name), func(named *fact) bool {
			return named.Fact == about && !named.isOtherProduct(name) && (!isDrugClass(name) || about.Kind == chart.Allergy)
		})
	})
}

// bearsOut reads a sentence as about one insight, and returns the names in it.
func (c *Checker) bearsOut(f *fact, text string) (names []item, fits bool) {
	record, clash := c.record, f.Insight.Clash
	if f.Kind == chart.CareGap {
		record = c.gapNames
	}
	// A mechanism is true only in its own words and order.
	if clash != nil && clash.Mechanism != "" {
		text = strings.Replace(text, clash.Mechanism, strings.Repeat(" ", len(clash.Mechanism)), 1)
	}
	items := flatten(resolveDates(tag(text, record), c.chart))
	names = only(items, isName)
	fits = len(only(items, isTopic)) > 0 && !slices.ContainsFunc(items, func(it item) bool { return !f.allowsBeside(it) })
	if clash == nil {
		return names, fits && slices.ContainsFunc(names, func(name item) bool { return c.isSubjectOf(f, name) })
	}
	// A third medicine would be said to clash as well.
	var sides []int
	for _, name := range names {
		side := c.sideOf(f, name)
		if sides = append(sides, side); side < 0 && (f.Kind != chart.RepeatedIngredient || !slices.Contains(name.concepts, clash.Ingredients[0])) {
			return names, false
		}
	}
	return names, fits && slices.Contains(sides, 0) && slices.Contains(sides, 1)
}

// allowsBeside reports whether an item can stand in a sentence about an insight.
func (f *fact) allowsBeside(it item) bool {
	const plain = structure&^cueBack | cueOr | cuePresent | cueListed | cueMedicine | cueTaking | cueCurrent | cueVaccine
	switch in := f.Insight; it.class {
	case isConnector, isBreak, isColon, isAside, isName, isSex, isAge:
		return true
	case isTopic:
		return topics[it.keys[0]](f.Fact)
	case isCue:
		return it.cues&^plain == 0 || f.Kind == chart.AllergyConflict && it.cues&^(plain|cueAllergy) == 0 || strings.EqualFold(it.text, "for") && in.Clash == nil
	case isDate:
		return in.Stock != nil && in.Stock.Level != chart.SupplyOut && it.when.holds(in.Stock.RunsOut)
	default:
		word := strings.ToLower(it.text)
		return in.Clash != nil && (word == string(in.Clash.Severity) || word == "severity" || word == "between")
	}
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
