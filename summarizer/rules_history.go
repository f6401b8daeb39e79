package summarizer

import (
	"slices"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/internal/lists"
	"github.com/smartapp/smartapp/internal/prose"
)

func (w *rulesWriter) withStanding(f *chart.Fact) string {
	return w.name(f.Term) + aside(f.Standing(), prose.When(f.Unconfirmed, "unconfirmed"))
}

// historyItems is how many of each kind a summary's history names, newest first.
const historyItems = 8

func (w *rulesWriter) history(facts []*chart.Fact) {
	some := func(keep func(*chart.Fact) bool) []*chart.Fact {
		var kept []*chart.Fact
		for _, sameName := range groupBy(lists.Where(facts, keep), func(f *chart.Fact) string { return f.Name }) {
			kept = append(kept, sameName[0])
		}
		return kept[:min(len(kept), historyItems)]
	}
	dated := func(f *chart.Fact) string {
		e := f.Latest()
		date := prose.When(e.Start != "", prose.When(f.Use != nil && f.Use.Ordered, requestVerb(f)+" ")+w.date(e.Start))
		if f.State == chart.Ended && e.End != "" {
			date = "until " + w.date(e.End)
		}
		return w.name(f.Term) + aside(slices.Concat([]string{prose.When(f.State != chart.Ended, f.Standing()), prose.When(f.Unconfirmed, "unconfirmed")}, f.Details, []string{date})...)
	}
	for _, list := range []struct {
		clinical, lay string
		kind          chart.Kind
		state         chart.State
	}{
		{"Past problems include", "Your past health problems include", chart.Condition, chart.Ended},
		{"Past medicines include", "Your past medicines include", chart.Medicine, chart.Ended},
		{"Procedures include", "Your procedures include", chart.Procedure, chart.Active},
		{"Vaccines include", "Your vaccines include", chart.Immunization, chart.Active},
		{"Visits include", "Your visits include", chart.Encounter, chart.Active},
	} {
		w.list(w.pick(list.clinical, list.lay), some(func(f *chart.Fact) bool { return f.Kind == list.kind && f.State == list.state }), dated)
	}
	w.list(w.pick("Social findings include", "Your record also lists"), some(func(f *chart.Fact) bool { return f.Kind == chart.Social && len(f.Name) <= longestPhrase/2 }), func(f *chart.Fact) string {
		if v := f.Latest().Value; v != nil {
			return w.name(f.Term) + " " + w.value(v) + aside(prose.When(f.Latest().Start != "", w.date(f.Latest().Start)))
		}
		return w.withStanding(f)
	})
}
