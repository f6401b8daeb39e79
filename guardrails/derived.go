package guardrails

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/terms"
)

// derive returns the readings that people quote, and that a chart holds only as
// a part or as halves. Each has the id of the fact that it comes from.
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
	return derived
}

func renamed(f *chart.Fact, name string) *chart.Fact {
	part := *f
	part.Term = chart.Term{Label: name, Name: name, Lay: name, Concepts: terms.Builtin().Identify(name, terms.Test)}
	part.Entries = nil
	return &part
}

func pressurePart(f *chart.Fact, i int, name string) *chart.Fact {
	part := renamed(f, name)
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
	letters, sign := groupLetters.FindAllString(group.Latest().Value.Text, -1), polarity(rh.Latest().Value)
	if len(letters) != 1 || sign == "" {
		return nil
	}
	whole, e := renamed(group, "blood type"), group.Latest()
	text := letters[0] + " " + sign
	e.Value = &chart.Value{Text: text, Answer: &chart.Term{Label: "type " + text, Name: text, Lay: text}}
	whole.Entries = []chart.Entry{e}
	return []*chart.Fact{whole}
}

// polarity is "positive" or "negative" where an answer opens with a word for either.
func polarity(v *chart.Value) string {
	if v == nil || v.Answer == nil {
		return ""
	}
	items := tag(strings.ToLower(v.Text), &recordNames{})
	if i := slices.IndexFunc(items, isPolar); i == 0 || i > 0 && i == len(items)-1 && !cuesOf(items).has(cueNegation) {
		return items[i].keys[0]
	}
	return ""
}
