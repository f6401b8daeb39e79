package index

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/guardrails/internal/lex"
	"github.com/smartapp/smartapp/guardrails/internal/read"
	"github.com/smartapp/smartapp/guardrails/internal/reword"
	"github.com/smartapp/smartapp/internal/lists"
	"github.com/smartapp/smartapp/terms"
)

// derive returns the readings and panels that people quote, and that a chart holds only
// as a part or in parts. Each has the id of the fact that it comes from.
func derive(facts []*chart.Fact) (derived []*chart.Fact) {
	byName := map[string]*chart.Fact{}
	for _, f := range facts {
		if f.Latest().Value != nil {
			byName[f.Name] = f
		}
	}
	if pressure := byName["blood pressure"]; pressure != nil {
		derived = append(derived, pressurePart(pressure, 0, "systolic blood pressure"), pressurePart(pressure, 1, "diastolic blood pressure"))
	}
	if group, rh := byName["ABO blood group"], byName["Rh type"]; group != nil && rh != nil {
		derived = append(derived, bloodType(group, rh)...)
	}
	for _, name := range panels.Values() {
		derived = append(derived, panelOf(name, facts)...)
	}
	return derived
}

var panels = lex.NewList("panel")

// panelOf makes the report that a record lacks, where it has the results.
func panelOf(name string, facts []*chart.Fact) []*chart.Fact {
	concept := terms.Builtin().Exact(name, terms.Test)
	var members []*terms.Concept
	for _, test := range panels.With(name) {
		members = append(members, terms.Builtin().Exact(test, terms.Test))
	}
	results := lists.Where(facts, func(f *chart.Fact) bool { return f.Kind == chart.Result && lists.Overlap(f.Concepts, members) })
	if len(results) < 2 || slices.ContainsFunc(facts, func(f *chart.Fact) bool { return slices.Contains(f.Concepts, concept) }) {
		return nil
	}
	days := map[fhir.Date]bool{}
	for _, other := range results[1:] {
		for _, e := range other.Entries {
			days[e.Start.Day()] = true
		}
	}
	panel := renamed(results[0], name)
	panel.Kind, panel.Section, panel.Concepts, panel.Details = chart.Report, fhir.Reports, []*terms.Concept{concept}, nil
	for _, e := range results[0].Entries {
		if e.Value = nil; days[e.Start.Day()] {
			panel.Entries = append(panel.Entries, e)
		}
	}
	if panel.Entries == nil {
		return nil
	}
	return []*chart.Fact{panel}
}

// renamed gives a part no concept, since the name of the whole must not stand for it.
func renamed(f *chart.Fact, name string, aliases ...string) *chart.Fact {
	part := *f
	part.Term, part.Entries = chart.Term{Label: name, Name: name, Lay: name, Aliases: aliases}, nil
	return &part
}

func pressurePart(f *chart.Fact, i int, name string) *chart.Fact {
	part := renamed(f, name, slices.Concat(terms.Builtin().Exact(name, terms.Test).Names, strings.Fields(name)[:1])...)
	for _, e := range f.Entries {
		if v := e.Value; len(v.Numbers) == 2 {
			e.Value = &chart.Value{Text: strconv.FormatFloat(v.Numbers[i], 'f', -1, 64), Numbers: v.Numbers[i : i+1], Unit: v.Unit}
			part.Entries = append(part.Entries, e)
		}
	}
	return part
}

var groupLetters = regexp.MustCompile(`\b(AB|A|B|O)\b`)

func bloodType(group, rh *chart.Fact) []*chart.Fact {
	letters, sign := groupLetters.FindAllString(group.Latest().Value.Text, -1), Polarity(rh.Latest().Value, reword.Of(rh.Term))
	if len(letters) != 1 || sign == "" {
		return nil
	}
	whole, e := renamed(group, "blood type", "blood group"), group.Latest()
	text := letters[0] + " " + sign
	e.Value = &chart.Value{Text: text, Answer: &chart.Term{Label: "type " + text, Name: text, Lay: text}}
	whole.Entries = []chart.Entry{e}
	return []*chart.Fact{whole}
}

// Polarity is "positive" or "negative" where an answer is a word for either, with
// at most the question's whole name before it: "urine nitrite positive".
func Polarity(v *chart.Value, question *reword.Wording) string {
	if v == nil || v.Answer == nil {
		return ""
	}
	text := strings.ToLower(v.Text)
	if last := read.Plain(text).Last(); last.IsPolar() && (last.Start == 0 || question.IsNamedBy(text[:last.Start])) {
		return last.Keys[0]
	}
	return ""
}
