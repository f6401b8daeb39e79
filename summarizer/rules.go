package summarizer

import (
	"slices"
	"strings"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/guardrails"
	"github.com/smartapp/smartapp/internal/lists"
	"github.com/smartapp/smartapp/internal/prose"
)

// rulesWriter writes sentences straight from facts. They go through the same
// guardrails as a model's.
type rulesWriter struct {
	Request
	checker *guardrails.Checker
	// adding is true where it only adds to what a model wrote.
	adding bool
	// since is set for a summary of changes.
	since fhir.Date

	paragraph int
	sentences []Sentence
	verdicts  []guardrails.Verdict
}

func (w *rulesWriter) write(facts []*chart.Fact) {
	of := func(kind chart.Kind) []*chart.Fact {
		return lists.Where(facts, func(f *chart.Fact) bool { return f.Kind == kind })
	}
	empty := func(section fhir.Section) {
		w.quote(lists.Where(slices.Concat(of(chart.NoneKnown), of(chart.NotRecorded)), func(f *chart.Fact) bool { return f.Section == section }))
	}
	for _, f := range of(chart.Person) {
		w.person(f)
	}
	// What is unread or in doubt comes first, and remarks that cost the reader nothing last.
	matters := func(f *chart.Fact) bool {
		return f.Text != chart.ViewNote && (len(w.Chart.Unread()) > 0 || len(f.Sources) > 0)
	}
	w.quote(lists.Where(of(chart.Warning), matters))
	empty(fhir.Allergies)
	w.allergies(of(chart.Allergy))
	if w.since == "" {
		empty(fhir.Conditions)
	}
	w.problems(of(chart.Condition))
	w.paragraph++
	empty(fhir.Medicines)
	w.medicines(of(chart.Medicine))
	w.quote(slices.Concat(of(chart.AllergyConflict), of(chart.Interaction), of(chart.DoseConflict), of(chart.RepeatedIngredient), of(chart.Supply)))
	w.paragraph++
	w.quote(of(chart.Trend))
	w.readings("vital signs", of(chart.Vital))
	w.readings("results", of(chart.Result))
	w.quote(of(chart.CareGap))
	w.paragraph++
	w.history(facts)
	w.paragraph++
	w.quote(slices.Concat(of(chart.CareGapNote), of(chart.Unchecked)))
	w.quote(lists.Where(of(chart.Warning), func(f *chart.Fact) bool { return !matters(f) }))
}

// say adds a sentence about some facts. If the guardrails cannot account for it,
// as with a label that reads like grammar, the facts' own lines stand in.
func (w *rulesWriter) say(text string, facts ...*chart.Fact) {
	ids := idsOf(facts)
	verdict := w.checker.CheckCited(text, ids)
	w.verdicts = append(w.verdicts, verdict)
	if !verdict.Supported() {
		w.quote(facts)
		return
	}
	w.sentences = append(w.sentences, Sentence{Text: text, Facts: ids, Writer: ByRules, Paragraph: w.paragraph})
}

func idsOf(facts []*chart.Fact) []string {
	var ids []string
	for _, f := range facts {
		ids = append(ids, f.ID)
	}
	return ids
}

// quote adds each fact's own line, word for word. Facts with one line share a sentence.
func (w *rulesWriter) quote(facts []*chart.Fact) {
	line := func(f *chart.Fact) string { return prose.Either(w.lay() && f.LayText != "", f.LayText, f.Text) }
	for _, same := range groupBy(facts, line) {
		text := strings.TrimSuffix(line(same[0]), ".") + "."
		w.sentences = append(w.sentences, Sentence{Text: text, Facts: idsOf(same), Writer: ByRules, Paragraph: w.paragraph})
	}
}

// perList keeps a list short enough to read, and to check.
const perList = 12

// perLayList keeps a patient's sentence to about 20 words.
const perLayList = 4

// list says a lead-in and then a phrase for each fact.
func (w *rulesWriter) list(lead string, facts []*chart.Fact, phrase func(*chart.Fact) string) {
	most := perList
	if w.lay() {
		most = perLayList
	}
	for some := range slices.Chunk(facts, most) {
		var phrases []string
		for _, f := range some {
			phrases = append(phrases, phrase(f))
		}
		text := prose.JoinAnd(phrases)
		// After "aspirin and metformin 500 mg daily", a reader could take both to be
		// daily. A name with a comma in it could be read as two.
		if some[0].Use != nil || slices.ContainsFunc(some, func(f *chart.Fact) bool { return strings.Contains(w.name(f.Term), ",") }) {
			text = strings.Join(phrases, "; ")
		}
		w.say(lead+" "+text+".", some...)
	}
}

func (w *rulesWriter) person(f *chart.Fact) {
	p := w.Chart.Patient
	death := "has died"
	if p.DeathDate != "" {
		death = "died " + w.on(p.DeathDate)
	}
	switch {
	case p.Deceased && (w.lay() || w.adding):
		w.say("The patient "+death+".", f)
	case p.Deceased:
		w.say(prose.Capitalise(f.Name)+" who "+death+".", f)
	case !w.lay() && f.Name != "patient":
		w.say(prose.Capitalise(f.Name)+".", f)
	}
}

// groupBy keeps the order in which each key first appears.
func groupBy(facts []*chart.Fact, key func(*chart.Fact) string) [][]*chart.Fact {
	var groups [][]*chart.Fact
	index := map[string]int{}
	for _, f := range facts {
		i, ok := index[key(f)]
		if !ok {
			i, index[key(f)], groups = len(groups), len(groups), append(groups, nil)
		}
		groups[i] = append(groups[i], f)
	}
	return groups
}
