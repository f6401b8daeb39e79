package prompts

import (
	"slices"
	"strings"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
)

// Select returns the facts that a type of summary is about, in the chart's
// order. Those that must be mentioned are always among them.
func Select(c *chart.Chart, typ Type) []*chart.Fact {
	typ = typ.on(c)
	since, _ := c.PreviousVisit()
	vitalsFrom, resultsFrom := yearsBeforeNewest(c.Of(chart.Vital), 1), yearsBeforeNewest(c.Of(chart.Result), 2)
	hasKeyResult := slices.ContainsFunc(c.Of(chart.Result), func(f *chart.Fact) bool { return isKeyResult(f, resultsFrom) })
	var facts []*chart.Fact
	taken := map[chart.Kind]int{}
	for _, f := range c.Facts {
		latest := f.Latest()
		var wanted bool
		switch {
		case f.MustMention(), f.Kind == chart.Person, f.Kind == chart.NoneKnown, f.Kind == chart.NotRecorded:
			wanted = true
		case f.Insight != nil:
			if wanted = wantsInsight(c, f, typ) && (typ == Detailed || shortened[f.Kind] == "" || taken[f.Kind] < briefInsights); wanted {
				taken[f.Kind]++
			}
		case f.Section == fhir.Observations && latest.Value == nil, f.Tagged("routine"):
		case typ == Changes:
			wanted = f.Kind != chart.Social && f.Kind != chart.Report && (since.Before(latest.Start) || since.Before(latest.End)) && !isRenewed(c, f)
		case typ == Detailed:
			wanted = (f.Kind != chart.Report || latest.Value != nil) && (f.Kind != chart.Social || f.Current()) && !isRenewed(c, f)
		case f.Kind == chart.Condition:
			wanted = f.Current()
		case f.Kind == chart.Medicine:
			wanted = f.State == chart.OnHold
		case f.Kind == chart.Vital:
			wanted = !latest.Start.Before(vitalsFrom) || f.Name == "blood pressure" || f.Name == "weight"
		case f.Kind == chart.Result:
			wanted = isKeyResult(f, resultsFrom) || !hasKeyResult && !latest.Start.Before(resultsFrom)
		}
		if wanted {
			facts = append(facts, f)
		}
	}
	return facts
}

// on is the type that a chart allows: with no visit to compare with, a summary of changes is a brief one.
func (t Type) on(c *chart.Chart) Type {
	if _, ok := c.PreviousVisit(); t == Changes && !ok {
		return Brief
	}
	return t
}

const (
	// briefInsights is how many of a kind a short summary gives, besides those that it must.
	briefInsights = 3
	// lapsedDays is how long after its end a supply is still news.
	lapsedDays = 90
)

// shortened names the kinds that briefInsights limits. Conflicts, and notes of
// what was not checked, are always given in full.
var shortened = map[chart.Kind]string{
	chart.Interaction: "interactions", chart.RepeatedIngredient: "repeated ingredients", chart.Supply: "supply warnings", chart.CareGap: "care gaps",
}

// Unlisted returns a note on the insights that [Select] leaves out for length, or "".
func Unlisted(c *chart.Chart, typ Type) string {
	typ = typ.on(c)
	selected := Select(c, typ)
	var kinds []string
	for _, f := range c.Facts {
		if name := shortened[f.Kind]; name != "" && wantsInsight(c, f, typ) && !slices.Contains(selected, f) && !slices.Contains(kinds, name) {
			kinds = append(kinds, name)
		}
	}
	if len(kinds) == 0 {
		return ""
	}
	return "The detailed summary lists more of these: " + strings.Join(kinds, ", ") + "."
}

func wantsInsight(c *chart.Chart, f *chart.Fact, typ Type) bool {
	switch in := f.Insight; {
	case f.Kind == chart.Unchecked:
		// The warnings already say what was not read.
		return !c.Patient.Deceased && (typ == Detailed || len(in.About) > 0 && slices.Contains(in.Skipped.Checks, chart.CheckInteractions))
	case typ == Detailed:
		return f.Notable() || in.Clash != nil || f.Kind == chart.CareGapNote
	case in.Stock != nil:
		return f.Notable() && in.Stock.DaysLeft >= -lapsedDays
	}
	return typ == Brief && (f.Notable() && f.Kind != chart.Trend || f.Kind == chart.CareGapNote)
}

func isKeyResult(f *chart.Fact, from fhir.Date) bool {
	latest := f.Latest()
	// An abnormal key result that was never repeated still matters.
	return latest.Value != nil && (!latest.Start.Before(from) && (f.Tagged("key") || latest.Value.StandsOut()) || f.Tagged("key") && latest.Value.Flagged())
}

// isRenewed reports whether a past medicine is only an older order of a current one.
func isRenewed(c *chart.Chart, f *chart.Fact) bool {
	return f.Kind == chart.Medicine && f.State == chart.Ended && slices.ContainsFunc(c.Facts, func(other *chart.Fact) bool {
		return other.Kind == chart.Medicine && other.Current() && other.Name == f.Name
	})
}

// yearsBeforeNewest measures age from the record's own newest reading, so that
// an old record still gives its latest ones.
func yearsBeforeNewest(facts []*chart.Fact, years int) fhir.Date {
	var newest fhir.Date
	for _, f := range facts {
		if f.Latest().Value != nil {
			newest = max(newest, f.Latest().Start.Day())
		}
	}
	return fhir.Date(newest.Time().AddDate(-years, 0, 0).Format("2006-01-02"))
}
