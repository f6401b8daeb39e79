package insights

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/sheet"
	"github.com/smartapp/smartapp/terms"
)

// fault is a problem at a place in the file.
type fault struct {
	at   jsontext.Pointer
	text string
}

func faultAt(path []string, format string, args ...any) *fault {
	f := &fault{text: fmt.Sprintf(format, args...)}
	for _, token := range path {
		f.at = f.at.AppendToken(token)
	}
	return f
}

func (g *gapRules) check() *fault {
	if g.Dated.Day() == "" {
		return faultAt([]string{"dated"}, `"dated" must be a date such as 2026-12`)
	}
	if g.Rules == nil {
		return faultAt(nil, `there is no "rules"`)
	}
	for _, name := range slices.Sorted(maps.Keys(g.Sets)) {
		if field, problem := g.Sets[name].prepare(name); problem != "" {
			return faultAt([]string{"sets", name, field}, "the set %q %s", name, problem)
		}
	}
	if problem := g.missing(g.Unless); problem != "" {
		return faultAt([]string{"unless"}, `"unless" %s`, problem)
	}
	for i, rule := range g.Rules {
		field, problem := g.checkRule(rule)
		if slices.ContainsFunc(g.Rules[:i], func(other gapRule) bool { return other.Rule == rule.Rule }) {
			field, problem = "rule", "is there twice"
		}
		if problem != "" {
			return faultAt(append([]string{"rules", fmt.Sprint(i)}, strings.Split(field, "/")...), "the rule %q %s", rule.Rule, problem)
		}
	}
	return nil
}

func (g *gapRules) missing(names []string) string {
	if i := slices.IndexFunc(names, func(name string) bool { return g.Sets[name] == nil }); i >= 0 {
		return fmt.Sprintf("names the set %q, which is not defined", names[i])
	}
	return ""
}

func (g *gapRules) checkRule(r gapRule) (field, problem string) {
	for _, text := range [][2]string{{"rule", r.Rule}, {"name", r.Name}, {"source", r.Source}, {"lay", cmp.Or(r.Lay, r.Name)}} {
		if text[1] == "" || text[1] != sheet.OneLine(text[1]) || len(text[1]) > maxPhrase {
			return text[0], fmt.Sprintf("needs a %q of one line and at most %d bytes", text[0], maxPhrase)
		}
	}
	if len(r.Who) == 0 || len(r.MetBy) == 0 {
		return "", `needs "who" and "met_by"`
	}
	for i, who := range r.Who {
		switch field = fmt.Sprint("who/", i); {
		case who.Sex != "" && who.Sex != "female" && who.Sex != "male":
			return field, fmt.Sprintf("has the sex %q, not female or male", who.Sex)
		case who.From < 0 || who.From > maxYears || who.To != 0 && float64(who.To) < who.From:
			return field, "has ages that are out of range or out of order"
		case who.With != "" && g.Sets[who.With] == nil:
			return field, g.missing([]string{who.With})
		}
	}
	for i, o := range slices.Concat(r.MetBy, r.BegunBy) {
		if field = fmt.Sprint("met_by/", i); i >= len(r.MetBy) {
			field = fmt.Sprint("begun_by/", i-len(r.MetBy))
		}
		if len(o.Evidence) == 0 || o.Years < 0 || o.Years > maxYears || o.Doses < 0 || i >= len(r.MetBy) && o.Years == 0 {
			return field, fmt.Sprintf(`needs "evidence" in each option, and "years" of at most %d in each "begun_by"`, maxYears)
		}
		if problem := g.missing(o.Evidence); problem != "" {
			return field, problem
		}
	}
	if slices.ContainsFunc(r.Unless, func(names []string) bool { return len(names) == 0 }) {
		return "unless", "has an empty exclusion"
	}
	if problem := g.missing(slices.Concat(r.Unless...)); problem != "" {
		return "unless", problem
	}
	return "not_enough", g.missing(r.NotEnough)
}

var codeSystems = []string{"ATC", "CPT", "CVX", "HCPCS", "ICD-10", "LOINC", "RxNorm", "SNOMED CT"}

func (s *evidenceSet) prepare(name string) (field, problem string) {
	if s == nil || len(s.Codes)+len(s.Concepts)+len(s.Words) == 0 || name != sheet.OneLine(name) {
		return "", `needs a name of one line, and "codes", "concepts" or "words"`
	}
	s.name, s.words, s.notWords = name, phrases(s.Words...), phrases(s.NotWords...)
	if len(s.In) == 0 || slices.ContainsFunc(s.In, func(in fhir.Section) bool { return !slices.Contains(fhir.Sections(), in) || in == fhir.Medicines }) {
		return "in", `needs "in" to list sections: allergies, conditions, observations, reports, immunizations, procedures or encounters`
	}
	for _, system := range slices.Sorted(maps.Keys(s.Codes)) {
		if !slices.Contains(codeSystems, system) && !strings.Contains(system, ":") {
			return "codes", fmt.Sprintf("has the code system %q, which is neither a URI nor one of %s", system, strings.Join(codeSystems, ", "))
		}
	}
	if slices.ContainsFunc(slices.Concat(s.Words, s.NotWords), func(phrase string) bool { return terms.Key(phrase) == "" }) {
		return "words", "has a phrase with no word"
	}
	for _, text := range s.Concepts {
		c := terms.Builtin().Exact(text, terms.Condition, terms.Test, terms.Procedure, terms.Vaccine)
		if c == nil {
			return "concepts", fmt.Sprintf(`has the concept %q, which the vocabulary lacks; use "words" for it`, text)
		}
		s.concepts = append(s.concepts, c)
	}
	return "", ""
}
