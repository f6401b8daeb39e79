package summarizer

import (
	"regexp"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/internal/lists"
	"github.com/smartapp/smartapp/internal/prose"
	"github.com/smartapp/smartapp/prompts"
)

var plural = regexp.MustCompile(`[^isu]s$`)

func (w *rulesWriter) allergies(facts []*chart.Fact) {
	current := lists.Where(facts, (*chart.Fact).Current)
	reactions := func(f *chart.Fact) []string {
		var names []string
		for _, r := range f.Reactions {
			names = append(names, prose.When(r.Severity == "severe", "severe ")+w.name(r.Term))
		}
		return names
	}
	if w.lay() {
		for _, f := range current {
			lead := "You are allergic to "
			switch {
			case f.Unconfirmed:
				lead = "Your record lists a possible allergy to "
			case slices.Contains(f.Details, "intolerance"):
				lead = "Your record lists an intolerance to "
			case w.Chart.Patient.Deceased:
				lead = "Your record lists an allergy to "
			}
			caused := ", which has caused "
			if plural.MatchString(f.Lay) {
				caused = ", which have caused "
			}
			w.say(w.address(lead)+f.Lay+prose.When(len(f.Reactions) > 0, caused+prose.JoinAnd(reactions(f)))+aside(w.ifNew(f))+".", f)
		}
	} else {
		lead := "Allergies:"
		if len(current) < len(lists.Where(w.Chart.Of(chart.Allergy), (*chart.Fact).Current)) {
			lead = "Also allergic to"
		}
		w.list(lead, current, func(f *chart.Fact) string {
			notes := lists.Without(f.Details, func(d string) bool { return d != "high criticality" && d != "intolerance" })
			return f.Name + aside(slices.Concat([]string{prose.When(f.Unconfirmed, "unconfirmed")}, notes, []string{strings.Join(reactions(f), ", "), w.ifNew(f)})...)
		})
	}
	w.list(w.pick("Allergy history:", "Your allergy history includes"), lists.Where(facts, func(f *chart.Fact) bool { return !f.Current() }), w.withStanding)
}

// ifNew dates an allergy that a summary of changes has to mark.
func (w *rulesWriter) ifNew(f *chart.Fact) string {
	return prose.When(w.since.Before(f.Latest().Start), "recorded "+w.date(f.Latest().Start))
}

func (w *rulesWriter) withStanding(f *chart.Fact) string {
	return w.name(f.Term) + aside(f.Standing(), prose.When(f.Unconfirmed, "unconfirmed"))
}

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
		date := prose.When(e.Start != "", prose.When(f.Use != nil && f.Use.Ordered, written(f)+" ")+w.date(e.Start))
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
