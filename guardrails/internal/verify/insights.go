package verify

import (
	"regexp"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/guardrails/internal/cue"
	"github.com/smartapp/smartapp/guardrails/internal/index"
	"github.com/smartapp/smartapp/guardrails/internal/lex"
	"github.com/smartapp/smartapp/guardrails/internal/read"
)

// An insight can always be stated in its own text. In other words it takes a
// topic, such as "interacts" or "overdue", and the names of what it is about.

// neverFound is the topic of "no record of", which is a plain absence where no care gap fits it.
const neverFound = "never-found"

// topics say which insights a topic word speaks of.
var topics = map[string]func(*chart.Fact) bool{
	"interaction": func(f *chart.Fact) bool { return f.Kind == chart.Interaction },
	"conflict":    func(f *chart.Fact) bool { return f.Kind == chart.AllergyConflict },
	"repeat":      func(f *chart.Fact) bool { return f.Kind == chart.RepeatedIngredient },
	"gap":         func(f *chart.Fact) bool { return f.Kind == chart.CareGap },
	"overdue":     func(f *chart.Fact) bool { return f.Kind == chart.CareGap && f.Insight.Due.Overdue },
	neverFound: func(f *chart.Fact) bool {
		return f.Kind == chart.CareGap && !f.Insight.Due.Overdue && f.Insight.Due.LastSeen == ""
	},
	"running-out": func(f *chart.Fact) bool { return f.Kind == chart.Supply && f.Insight.Stock.Level != chart.SupplyOut },
	"no-refill":   func(f *chart.Fact) bool { return f.Kind == chart.Supply && f.Insight.Stock.Level == chart.SupplyOut },
}

// Insight judges a sentence that has a topic, and reports whether that was the whole of it.
// Where "no record of" is about no care gap, it makes those items an absence.
func (j *Judge) Insight(items lex.Items) bool {
	topic := items.Flat().Only(lex.Topic).At(0)
	if !topic.Is(lex.Topic) {
		return false
	}
	attempt := New(j.record, j.sentence, j.allowed)
	if attempt.onTopic(topic); len(attempt.Findings) == 0 || !topic.HasKey(neverFound) {
		j.Facts, j.Stated = attempt.Facts, attempt.Stated
		j.report(attempt.Findings...)
		return true
	}
	for i, it := range items {
		if it.HasKey(neverFound) {
			items[i] = it.As(lex.Cue, cue.Negation|cue.Listed)
		}
	}
	return false
}

// onTopic needs, for each thing that the sentence names, an insight on the topic which bears out all the rest.
func (j *Judge) onTopic(topic lex.Item) {
	var unmatched lex.Items
	for i, f := range j.record.Facts.Where(func(f *index.Fact) bool { return f.Insight != nil && topics[topic.Keys[0]](f.Fact) }) {
		items, isGraded := j.readFor(f)
		if i == 0 {
			unmatched = items.Only(lex.Name)
		}
		if j.bearsOut(f, items) && j.allowed(f) {
			unmatched = unmatched.Where(func(name lex.Item) bool { return f.Insight.Clash == nil && !j.isSubjectOf(f, name) })
			// A clash is stated in full only with its severity.
			j.support(f, f.Insight.Clash == nil || isGraded)
		}
	}
	switch {
	case len(j.Facts) == 0:
		j.fail("invented", topic, "no finding of the chart bears out what is said with “%s”", topic.Text)
	case len(unmatched) > 0:
		j.fail("invented", unmatched[0], "no finding of the chart says “%s” of “%s”", topic.Text, unmatched[0].Text)
	}
}

var grade = regexp.MustCompile(`(?i)\b(high|moderate|low)[- ](?:severity\b|(interaction|conflict))`)

// readFor reads the sentence as one about an insight. It leaves out a clash's
// severity and mechanism, which are true only in their own words.
func (j *Judge) readFor(f *index.Fact) (items lex.Items, isGraded bool) {
	text, names, ch := j.sentence, j.record.Names, j.record.Chart
	if f.Kind == chart.CareGap {
		names = j.record.GapNames
	}
	if clash := f.Insight.Clash; clash != nil {
		m := grade.FindStringSubmatch(text)
		if isGraded = m != nil && strings.EqualFold(m[1], string(clash.Severity)); isGraded {
			text = strings.Replace(text, m[0], m[2], 1)
		}
		text = strings.Replace(text, clash.Mechanism, "", 1)
	}
	return read.PlaceDates(read.Tag(text, names), ch.AsOf, ch.Patient.BirthDate).Flat().Without(lex.Connector), isGraded
}

// bearsOut reports whether the items are one statement about the insight.
func (j *Judge) bearsOut(f *index.Fact, items lex.Items) bool {
	verbs := items.Where(func(it lex.Item) bool { return it.Says(cue.Verb) })
	switch {
	case len(verbs) > 1, items.Any(func(it lex.Item) bool { return !canStandBeside(f, it) }):
		return false
	case f.Insight.Clash == nil:
		return items.Only(lex.Name).Any(func(name lex.Item) bool { return j.isSubjectOf(f, name) })
	}
	var sides []int
	for i, it := range items {
		switch before, after := items.At(i-1), items.At(i+1); {
		case !it.Is(lex.Name):
		case f.Kind == chart.RepeatedIngredient && before.Is(lex.Topic):
			if !slices.Contains(it.Concepts, f.Insight.Clash.Ingredients[0]) {
				return false
			}
		default:
			isAllergen := before.Says(cue.Allergy) && !before.Says(cue.Noun) || after.Says(cue.Allergy) && after.Says(cue.Noun)
			sides = append(sides, j.sideOf(f, it, isAllergen))
		}
	}
	// A third medicine would be said to clash as well.
	return slices.Contains(sides, 0) && slices.Contains(sides, 1) && !slices.Contains(sides, -1)
}

func (j *Judge) isSubjectOf(f *index.Fact, name lex.Item) bool {
	if f.Kind == chart.CareGap {
		return f.IsSpelledAs(name) || f.IsSameAs(name)
	}
	return j.sideOf(f, name, false) >= 0
}

// sideOf says which of the facts behind an insight a name stands for, or gives -1. A class of medicines is too wide.
func (j *Judge) sideOf(f *index.Fact, name lex.Item, isAllergen bool) int {
	named := j.record.Named(name).Where(func(p *index.Fact) bool {
		return (p.Kind == chart.Allergy) == isAllergen && !p.IsOtherProduct(name) && (isAllergen || !name.IsDrugClass())
	})
	return slices.IndexFunc(f.Insight.About, func(about *chart.Fact) bool {
		return named.Any(func(p *index.Fact) bool { return p.Fact == about })
	})
}

var (
	besideClash = lex.NewList("beside-clash")
	besideNeed  = lex.NewList("beside-need")
)

// canStandBeside reports whether an item can be part of a sentence about an insight.
func canStandBeside(f *index.Fact, it lex.Item) bool {
	plain, in := cue.Verb|cue.Now|cue.Plural|cue.Present|cue.With|cue.Or|cue.Relative, f.Insight
	if f.Kind == chart.AllergyConflict {
		plain |= cue.Allergy | cue.Noun
	}
	switch {
	case it.Is(lex.Pause, lex.Colon, lex.Aside, lex.Name, lex.Sex, lex.Age), it.Is(lex.Cue) && it.Cues.Within(plain):
		return true
	case it.Is(lex.Topic):
		return topics[it.Keys[0]](f.Fact)
	case it.Is(lex.Date):
		return in.Stock != nil && in.Stock.Level != chart.SupplyOut && it.When.Holds(in.Stock.RunsOut)
	case in.Clash != nil:
		return besideClash.Has(it.Text)
	}
	return besideNeed.Has(it.Text)
}

// isConcerning bears out "concerning" for a reading that is said to move the way its trend does.
func (t *trial) isConcerning() bool {
	for _, f := range t.Facts {
		if f.Kind != chart.Trend || f.Name != t.f.Name || !f.Insight.Fit.Concerning {
			continue
		}
		if way := t.items.Cues() & cue.Directions; way == cue.Up && f.Insight.Fit.Increasing || way == cue.Down && !f.Insight.Fit.Increasing {
			t.also = append(t.also, f)
			return true
		}
	}
	return false
}
