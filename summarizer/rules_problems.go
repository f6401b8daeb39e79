package summarizer

import (
	"strings"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/internal/lists"
	"github.com/smartapp/smartapp/internal/prose"
	"github.com/smartapp/smartapp/prompts"
)

// briefProblems is how many problems a brief summary names. The lists hold the rest.
const briefProblems = perList

func (w *rulesWriter) problems(facts []*chart.Fact) {
	facts = lists.Where(facts, func(f *chart.Fact) bool { return f.Current() && len(f.Name) <= longestPhrase })
	phrase := func(f *chart.Fact) string {
		notes := []string{prose.When(f.Unconfirmed, "unconfirmed")}
		if !w.lay() {
			notes = append(notes, lists.Without(f.Details, func(d string) bool { return strings.Contains(f.Name, d) })...)
		}
		if e := f.Latest(); w.Type != prompts.Brief && e.Start != "" {
			notes = append(notes, prose.Either(e.Recorded, "recorded ", w.pick("onset ", "began "))+w.date(e.Start))
		}
		return w.name(f.Term) + aside(notes...)
	}
	active := lists.Where(facts, func(f *chart.Fact) bool { return f.State == chart.Active })
	if w.Type == prompts.Brief {
		active = active[:min(len(active), briefProblems)]
	}
	lead := w.pick("Active problems:", "Your record lists "+these(active, "health problem")+":")
	if len(active) < len(lists.Where(w.Chart.Of(chart.Condition), func(f *chart.Fact) bool { return f.State == chart.Active })) || w.lay() && len(active) > perLayList {
		lead = w.pick("Active problems include", "Your health problems include")
	}
	if w.Chart.Patient.Deceased {
		lead = "Problems at the time of death include"
	}
	if w.lay() && len(active) > perLayList && !w.Chart.Patient.Deceased {
		w.list(lead, active[:perLayList], phrase)
		lead, active = w.address("Your record also lists"), active[perLayList:]
	}
	w.list(lead, active, phrase)
	w.list(w.pick("Problems listed with status unknown:", "Your record lists these problems with no status:"),
		lists.Where(facts, func(f *chart.Fact) bool { return f.State == chart.Unknown }), phrase)
}

func these(facts []*chart.Fact, noun string) string {
	if len(facts) == 1 {
		return "this " + noun
	}
	return "these " + noun + "s"
}
