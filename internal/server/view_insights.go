package server

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/internal/prose"
)

var clashKinds = []chart.Kind{chart.AllergyConflict, chart.Interaction, chart.DoseConflict, chart.RepeatedIngredient}

// alerts are the findings that every summary has to state, and the critical readings.
func (ls lister) alerts() listView {
	urgent := func(f *chart.Fact) bool { return f.MustMention() || f.Latest().Value.Critical() }
	list := ls.list("alerts", ls.pick("Needs attention", "Ask the care team about"), urgent, append([]chart.Kind{chart.Trend, chart.Vital, chart.Result}, clashKinds...)...)
	advice := "Do not stop or change a medicine without asking first."
	if slices.ContainsFunc(list.Shown, func(f factView) bool { return f.Flagged }) {
		advice = "If no one has talked with you about a result that is far out of range, call today. " + advice
	}
	if !ls.Lay || ls.Patient.Deceased {
		return list
	}
	return list.withLead(advice)
}

// findings are the other insights that are worth a list of their own.
func (ls lister) findings() (interactions, supply, trends, gaps, unchecked listView) {
	notable := func(f *chart.Fact) bool { return f.Notable() && !f.MustMention() || f.Kind == chart.CareGapNote }
	return ls.list("interactions", ls.pick("Other interactions", "Medicines taken together"), func(f *chart.Fact) bool { return !f.MustMention() }, clashKinds...).shortened(),
		ls.list("supply", ls.pick("Supply", "Refills"), notable, chart.Supply).shortened(),
		ls.list("trends", ls.pick("Trends", "Changes over time"), notable, chart.Trend).shortened(),
		ls.list("care-gaps", ls.pick("Care gaps", "Checks that may be due"), notable, chart.CareGap, chart.CareGapNote).shortened().
			withLead(ls.pick("", "These may have been done somewhere else. The care team can say what is needed.")),
		ls.list("unchecked", "Not checked", anyFact, chart.Unchecked)
}

// newInsightView gives a finding a short title, and its whole sentence beneath.
func newInsightView(f *chart.Fact, w wording) factView {
	v := factView{Name: w.pick(f.Heading(), f.LayHeading()), Full: w.pick(f.Text, cmp.Or(f.LayText, f.Text))}
	switch in := f.Insight; {
	case in.Clash != nil:
		v.addClash(f, w)
	case in.Fit != nil:
		v.addTrend(in.Fit, w)
		return v
	case in.Due != nil:
		v.addDue(in.Due, w)
	case in.Stock != nil:
		v.addStock(in.Stock, w)
	default:
		v.Name, v.Rest, v.Full = "", v.Full, ""
	}
	// An insight has no entries of its own, so its sources are dated by those of its facts.
	dates := map[string]string{}
	for _, about := range f.Insight.About {
		for _, e := range about.Entries {
			dates[e.Source] = w.date(e.Start)
		}
	}
	if stock := f.Insight.Stock; stock != nil {
		dates[stock.From.Source] = w.date(stock.From.Date)
	}
	for _, source := range f.Sources[:min(len(f.Sources), shownSources)] {
		v.Sources = append(v.Sources, sourceView{Source: source, Date: dates[source]})
	}
	v.MoreSources = len(f.Sources) - len(v.Sources)
	return v
}

func (v *factView) addClash(f *chart.Fact, w wording) {
	clash := f.Insight.Clash
	side := func(i int) string {
		if c := clash.Ingredients[i]; c != nil {
			return w.pick(c.Name, c.Lay)
		}
		return w.pick(f.Insight.About[i].Name, f.Insight.About[i].Lay)
	}
	switch f.Kind {
	case chart.AllergyConflict:
		v.Name = side(0) + w.pick(" despite ", " and the reaction to ") + side(1) + w.pick(" on the allergy list", "")
	case chart.DoseConflict:
		v.Name = side(0) + " is listed at two doses"
	case chart.RepeatedIngredient:
		v.Name = side(0) + " is listed twice"
	default:
		v.Name = side(0) + w.pick(" + ", " with ") + side(1)
	}
	if v.Name = sentenceCase(v.Name); w.Lay {
		v.Says, v.Full = []labelled{{Text: v.Full}}, ""
	} else {
		v.Line = sentenceCase(clash.Mechanism)
		v.Tags = []tag{{string(clash.Severity), map[chart.Severity]string{chart.High: danger, chart.Moderate: caution}[clash.Severity]}}
	}
	if clash.Reference != "" && !clash.Confirmed {
		v.detail("Rule from", clash.Reference+" (not confirmed against it)")
	} else {
		v.detail("Rule from", clash.Reference)
	}
}

func (v *factView) addTrend(fit *chart.Fit, w wording) {
	v.Plot = plotTrend(fit, w)
	switch {
	case !fit.Clear:
		v.Rest = ": no clear trend"
	case fit.Increasing:
		v.Name += w.pick(" rising", " going up")
	default:
		v.Name += w.pick(" falling", " going down")
	}
	if w.Lay {
		v.Line = "Since " + w.date(fit.Points[0].Date)
	} else if fit.Clear {
		v.Line = "About " + chart.NumberText(roughly(fit.Rate)) + " " + fit.RateUnit
	}
	for _, p := range slices.Backward(fit.Points[max(0, len(fit.Points)-shownSources):]) {
		v.Sources = append(v.Sources, sourceView{p.Sources[0], w.date(p.Date), chart.NumberText(p.Value) + " " + fit.Unit})
	}
	v.MoreSources = len(fit.Points) - len(v.Sources)
}

func (v *factView) addDue(due *chart.Due, w wording) {
	v.Line = "No record found"
	if due.Overdue {
		v.Line = w.pick("Last found ", "The last one found is from ") + w.date(due.LastDate)
		if !w.Lay {
			v.Tags = []tag{{"overdue", prose.When(due.Urgent, caution)}}
		}
	}
	v.detail("Rule from", due.Reference)
}

func (v *factView) addStock(stock *chart.Stock, w wording) {
	v.Line = "Covered until " + w.date(stock.RunsOut)
	switch stock.Level {
	case chart.SupplyOut:
		v.Tags = []tag{{Text: "no refill on record"}}
	case chart.SupplyLow, chart.SupplySoon:
		left := cmp.Or(map[int]string{0: "ends today", 1: "1 day left"}[stock.DaysLeft], fmt.Sprintf("%d days left", stock.DaysLeft))
		v.Tags = []tag{{left, caution}}
	case chart.SupplyOK:
	}
}

// roughly is a rate's size to two significant digits, as the trend's own sentence has it.
func roughly(rate float64) float64 {
	size, _ := strconv.ParseFloat(strconv.FormatFloat(math.Abs(rate), 'g', 2, 64), 64) // it reads what it wrote
	return size
}
