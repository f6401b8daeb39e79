package summarizer

import (
	"regexp"
	"strings"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/internal/lists"
	"github.com/smartapp/smartapp/internal/prose"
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
			case f.Allergen.Intolerance:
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
			return f.Name + aside(prose.When(f.Unconfirmed, "unconfirmed"), prose.When(f.Allergen.HighCriticality, "high criticality"),
				prose.When(f.Allergen.Intolerance, "intolerance"), strings.Join(reactions(f), ", "), w.ifNew(f))
		})
	}
	w.list(w.pick("Allergy history:", "Your allergy history includes"), lists.Where(facts, func(f *chart.Fact) bool { return !f.Current() }), w.withStanding)
}

// ifNew dates an allergy that a summary of changes has to mark.
func (w *rulesWriter) ifNew(f *chart.Fact) string {
	return prose.When(w.since.Before(f.Latest().Start), "recorded "+w.date(f.Latest().Start))
}
