package summarizer

import (
	"cmp"
	"regexp"
	"slices"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/lists"
	"github.com/smartapp/smartapp/internal/prose"
	"github.com/smartapp/smartapp/prompts"
)

// Stale reports whether an open medicine is too old to be worded as "takes": an
// order after two years, and a course a month after it would have run out.
func Stale(f *chart.Fact, asOf fhir.Date) bool {
	start := f.Latest().Start
	d := f.Use.Dosing
	// Counted doses with no schedule may be a week apart.
	if days := cmp.Or(d.CourseDays, float64(d.CourseDoses)/cmp.Or(d.PerDay, 1.0/7)); days > 0 && days < 100*365 && olderThan(start, asOf, 30+int(days)) {
		return true
	}
	return f.Use.Ordered && olderThan(start, asOf, 2*365)
}

// requestVerb is what happened on the day of a request.
func requestVerb(f *chart.Fact) string {
	return prose.Either(f.Latest().Recorded, "recorded", "ordered")
}

func (w *rulesWriter) isStale(f *chart.Fact) bool { return Stale(f, w.Chart.AsOf) }

func olderThan(d, asOf fhir.Date, days int) bool {
	return d != "" && d.Time().AddDate(0, 0, days).Before(asOf.Time())
}

// plainTablet matches a product's name that is one drug, its strength and its form.
var plainTablet = regexp.MustCompile(`^(\D+ [\d.,]+ (?:mg|mcg|micrograms?|g)(?: extended-release)?)(?: oral)? (tablet|capsule)$`)

// product writes a medicine with its dosage, as "metformin 500 mg twice daily"
// where one plain tablet is the dose. Any other regimen is left for brackets.
func (w *rulesWriter) product(f *chart.Fact) (text, regimen string) {
	text, regimen = w.name(f.Term), f.Use.Regimen
	if w.lay() {
		regimen = f.Use.LayRegimen
	}
	tablet, dose := plainTablet.FindStringSubmatch(text), f.Use.Dosing
	if tablet == nil || len(f.Concepts) != 1 || f.Use.Directions != "" {
		return text, regimen
	}
	if regimen == "" {
		// With no dose given, the amount is only the tablet's strength.
		return tablet[1] + " " + tablet[2], ""
	}
	if dose.Daily == "" || dose.Unit == nil || dose.Unit.Symbol != tablet[2] || dose.Least != 1 || dose.Most != 1 {
		return text, regimen
	}
	return tablet[1] + " " + dose.Daily, ""
}

func (w *rulesWriter) medicine(f *chart.Fact) string {
	text, regimen := w.product(f)
	notes := []string{regimen, prose.When(f.Use.Directions != "", "directions: “"+f.Use.Directions+"”")}
	if f.State == chart.Planned {
		notes = append(notes, f.Standing())
	} else if start := f.Latest().Start; w.since.Before(start) || f.State == chart.Unknown && start != "" || !f.Use.Ordered && olderThan(start, w.Chart.AsOf, 2*365) && !w.isStale(f) {
		// A statement has no renewals to show that it still holds, so an old one gives its date.
		notes = append(notes, prose.Either(f.Use.Ordered, requestVerb(f)+" ", "from ")+w.date(start))
	}
	var reasons []string
	for _, r := range f.Reasons {
		reasons = append(reasons, w.name(r))
	}
	switch reason := "for " + prose.JoinAnd(reasons); {
	case len(reasons) == 0:
	case w.lay() && f.State == chart.Active && !w.isStale(f) && !w.Chart.Patient.Deceased:
		return text + aside(notes...) + " " + reason
	case w.Type == prompts.Detailed:
		notes = append(notes, reason)
	}
	return text + aside(notes...)
}

func (w *rulesWriter) medicines(facts []*chart.Fact) {
	inState := func(state chart.State) []*chart.Fact {
		return lists.Where(facts, func(f *chart.Fact) bool { return f.State == state && (f.Current() || state == chart.OnHold) })
	}
	active := inState(chart.Active)
	partial := len(active) < len(lists.Where(w.Chart.Of(chart.Medicine), func(f *chart.Fact) bool { return f.State == chart.Active }))
	if w.Chart.Patient.Deceased {
		w.listMedicines("Medicines "+prose.When(partial, "also ")+"listed as active at the time of death:", "as active at the time of death", active)
		active = nil
	}
	fresh := lists.Where(active, func(f *chart.Fact) bool { return !w.isStale(f) })
	if w.lay() {
		conflicts := w.Chart.Of(chart.DoseConflict)
		for _, f := range fresh {
			// Of two doses that sources disagree on, "you take" would tell a patient to take both.
			if slices.ContainsFunc(conflicts, func(c *chart.Fact) bool { return slices.Contains(c.Insight.About, f) }) {
				w.say(w.address("Your record lists ")+w.medicine(f)+".", f)
				continue
			}
			w.say(w.address("You "+prose.When(partial, "also ")+"take ")+w.medicine(f)+".", f)
		}
	} else {
		w.list(prose.Either(partial, "Also takes", "Current medicines:"), fresh, w.medicine)
	}
	year := func(f *chart.Fact) string {
		return cmp.Or(prose.When(f.Latest().Recorded, "recorded in "), prose.When(f.Use.Ordered, "last ordered in "), "from ") + string(f.Latest().Start[:len("2006")])
	}
	for i, group := range groupBy(lists.Where(active, w.isStale), year) {
		also := i > 0 || partial || len(fresh) > 0
		standing := "as active, " + year(group[0])
		w.listMedicines(prose.Either(also, "Also", "Medicines")+" listed "+standing+":", standing, group)
	}
	w.listMedicines("Medicines listed with status unknown:", "with no status", inState(chart.Unknown))
	w.list("Planned medicines:", inState(chart.Planned), w.medicine)
	w.list("Medicines on hold:", inState(chart.OnHold), func(f *chart.Fact) string { return w.name(f.Term) })
}

// listMedicines gives a clinician one list, and a patient a sentence for each medicine.
func (w *rulesWriter) listMedicines(lead, standing string, facts []*chart.Fact) {
	if !w.lay() {
		w.list(lead, facts, w.medicine)
		return
	}
	for _, f := range facts {
		w.say(w.address("Your record lists ")+w.medicine(f)+" "+standing+".", f)
	}
}
