package guardrails_test

import (
	"slices"
	"testing"

	"github.com/smartapp/smartapp/guardrails"
	"github.com/smartapp/smartapp/internal/fixture"
	"github.com/smartapp/smartapp/terms"
)

// With one condition on record, no other condition's name passes unless it is broader.
func TestNoConditionPassesForAnother(t *testing.T) {
	conditions := slices.DeleteFunc(terms.Builtin().Concepts(), func(c *terms.Concept) bool { return c.Kind != terms.Condition })
	// Only names that share a root with the condition's own words can be confused with it.
	roots := func(phrases ...string) (all []string) {
		for _, phrase := range phrases {
			for tokens := terms.Split(phrase); len(tokens) > 0; tokens = tokens[1:] {
				root, _ := terms.Root(tokens)
				all = append(all, root)
			}
		}
		return all
	}
	byRoot := map[string][]string{}
	for _, c := range conditions {
		for _, name := range c.Names {
			first := roots(name)[0]
			byRoot[first] = append(byRoot[first], name)
		}
	}
	for _, recorded := range conditions {
		checker := guardrails.New(fixture.Chart(t, condition(recorded.Name, "active", "")))
		var own, allowed []string
		for _, c := range recorded.Lineage() {
			own = append(own, roots(append(c.Gloss(), c.Names...)...)...)
			for _, name := range c.Names {
				allowed = append(allowed, terms.Key(name))
			}
		}
		slices.Sort(own)
		for _, root := range slices.Compact(own) {
			for _, name := range byRoot[root] {
				if !slices.Contains(allowed, terms.Key(name)) && checker.Check("She has "+name+".").Supported() {
					t.Errorf("%q passes for %q", name, recorded.Name)
				}
			}
		}
	}
}

func TestADefinitionIsNoSecondDiagnosis(t *testing.T) {
	ch := fixture.Chart(t, condition("Prediabetes", "active", ""), condition("Transient ischemic attack", "active", ""),
		condition("Chronic kidney disease stage 3b", "active", ""), condition("Osteoporosis", "active", ""), condition("Fracture of rib", "active", ""))
	expect(t, guardrails.New(ch),
		example{"ok", "You have osteoporosis, a condition that thins the bones."}, example{"ok", "You broke a rib."}, example{"ok", "You had a mini-stroke listed."},
		example{"any", "She has a history of stroke (TIA)."}, example{"any", "She has prediabetes, a type of diabetes."},
		example{"any", "She has prediabetes (diabetes)."}, example{"any", "She has stage 3a CKD."})
}
