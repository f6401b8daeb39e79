package server

import (
	"slices"

	"github.com/smartapp/smartapp/chart"
)

// insightLists gives the findings that must be seen, which stand above the summary,
// and the lists that follow the medicines and readings. An empty list is left out,
// since it would read as an all-clear.
func insightLists(ch userChart, w wording) (alerts listView, lists []listView) {
	list := func(id, title string, keep func(*chart.Fact) bool, kinds ...chart.Kind) listView {
		view := listView{ID: id, Title: title}
		for _, f := range ch.Of(kinds...) {
			if keep(f) {
				view.Shown = append(view.Shown, newFactView(f, w))
			}
		}
		return view
	}
	clashes := []chart.Kind{chart.AllergyConflict, chart.Interaction, chart.DoseConflict, chart.RepeatedIngredient}
	alerts = list("alerts", w.pick("Alerts", "Important"), (*chart.Fact).MustMention, append(clashes, chart.Trend)...)
	notable := func(f *chart.Fact) bool { return f.Notable() && !f.MustMention() || f.Kind == chart.CareGapNote }
	background := func(f *chart.Fact) bool { return !f.Notable() }
	for _, l := range []listView{
		list("interactions", "Interactions", func(f *chart.Fact) bool { return !f.MustMention() }, clashes...),
		list("trends", "Trends", notable, chart.Trend),
		list("supply", w.pick("Supply", "Medicine supply"), notable, chart.Supply),
		list("care-gaps", w.pick("Care gaps", "Screening and vaccines"), notable, chart.CareGap, chart.CareGapNote),
		list("unchecked", "Not checked", background, chart.Unchecked),
	} {
		if len(l.Shown) > shownItems+1 {
			l.Shown, l.More = l.Shown[:shownItems], l.Shown[shownItems:]
		}
		lists = append(lists, l)
	}
	other := list("other-findings", "Other findings", background, chart.Trend, chart.Supply, chart.Duplicate)
	other.Folded = true
	return alerts, slices.DeleteFunc(append(lists, other), func(l listView) bool { return l.Count() == 0 })
}

func newInsightView(f *chart.Fact, w wording) factView {
	v := factView{Name: f.Text, Sentence: true, Sensitive: f.Sensitive()}
	if w.Lay && f.LayText != "" {
		v.Name = f.LayText
	}
	switch in := f.Insight; {
	case in.Clash != nil && in.Clash.Reference != "":
		v.Details = []string{"Source: " + in.Clash.Reference}
		if !in.Clash.Confirmed {
			v.Details[0] += " (not confirmed against it)"
		}
	case in.Due != nil:
		v.Details = []string{"Source: " + in.Due.Reference}
	case in.Fit != nil:
		for _, p := range slices.Backward(in.Fit.Points[max(0, len(in.Fit.Points)-shownSources):]) {
			v.Sources = append(v.Sources, sourceView{p.Sources[0], w.date(p.Date), chart.NumberText(p.Value) + " " + in.Fit.Unit})
		}
		v.MoreSources = len(in.Fit.Points) - len(v.Sources)
		return v
	}
	for _, source := range f.Sources[:min(len(f.Sources), shownSources)] {
		v.Sources = append(v.Sources, sourceView{Source: source})
	}
	v.MoreSources = len(f.Sources) - len(v.Sources)
	return v
}
