package insights

import (
	"cmp"
	"fmt"
	"math"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/internal/prose"
)

// gap words a rule that is not met. last is its best evidence, if there is any, and
// series says that this only began a course of doses.
func (f *gapFinder) gap(rule gapRule, who group, last *cover, series bool, about []*chart.Fact) *chart.Fact {
	due := &chart.Due{Rule: rule.Rule, Urgent: true, Why: who.String(), Reference: rule.Source + " (rules of " + chart.DateText(f.Dated) + ")"}
	seen := f.notEnough(rule)
	if last != nil {
		seen, due.Overdue, due.DaysOverdue = &last.sighting, true, f.today-last.until
		due.Urgent = 2*due.DaysOverdue > last.interval
	}
	due.Quiet = f.quiet && !due.Overdue
	var clinical, lay string
	if seen != nil {
		about, due.LastSeen, due.LastDate = append(about, seen.fact), seen.fact.Name, seen.date
		clinical, lay = seen.fact.Name+" "+on(seen.date, chart.DateText), seen.fact.Lay+" "+on(seen.date, chart.LayDateText)
	}
	name := chart.Term{Label: rule.Name, Name: rule.Name, Lay: cmp.Or(rule.Lay, rule.Name)}
	gap := &chart.Fact{Kind: chart.CareGap, Term: name, Insight: &chart.Insight{About: about, Due: due}}
	switch late := counted(due.DaysOverdue, "day"); {
	case !due.Overdue:
		gap.Text = fmt.Sprintf("No record found of %s, which applies to %s%s.", name.Name, due.Why, prose.When(seen != nil, "; "+clinical+" does not count"))
		gap.LayText = fmt.Sprintf("No record was found of %s, which is usual for %s%s.", name.Lay, due.Why, prose.When(seen != nil, "; the "+lay+" does not count as this"))
	case series:
		gap.Text = fmt.Sprintf("%s, which applies to %s, is %s overdue on this record: no dose completes the series after %s.", prose.Heading(name.Name), due.Why, late, clinical)
		gap.LayText = fmt.Sprintf("No record was found of the dose that completes %s, which is usual for %s, after the %s.", name.Lay, due.Why, lay)
	default:
		gap.Text = fmt.Sprintf("%s, which applies to %s, is %s overdue on this record: the last found is %s.", prose.Heading(name.Name), due.Why, late, clinical)
		gap.LayText = fmt.Sprintf("No recent record was found of %s, which is usual for %s; the last one, %s, was more than %s ago.", name.Lay, due.Why, lay, intervalText(last.interval))
	}
	return gap
}

// notEnough returns the latest evidence that bears on a rule without meeting it.
func (f *gapFinder) notEnough(rule gapRule) (latest *sighting) {
	for _, name := range rule.NotEnough {
		if found := f.sightings(name); len(found) > 0 && (latest == nil || dayNumber(found[0].date) > dayNumber(latest.date)) {
			latest = &found[0]
		}
	}
	return latest
}

func intervalText(days int) string {
	if days%365 == 0 {
		return counted(days/365, "year")
	}
	return prose.Either(days >= 31, counted(days*12/365, "month"), counted(days, "day"))
}

// String says whom a rule is for: "women aged 40 to 74".
func (g group) String() string {
	who := cmp.Or(map[string]string{"female": "women", "male": "men"}[g.Sex], "people")
	from := chart.NumberText(g.From)
	if g.From != math.Trunc(g.From) {
		from = counted(int(math.Round(g.From*12)), "month")
	}
	switch {
	case g.To > 0:
		who += fmt.Sprintf(" aged %s to %d", from, g.To)
	case g.From > 0:
		who += " aged " + from + " or over"
	}
	return who + prose.When(g.With != "", " with "+g.With)
}
