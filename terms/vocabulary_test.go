package terms

import (
	"slices"
	"strings"
	"testing"
)

var kinds = []Kind{Ingredient, Class, Substance, Condition, Test, Vaccine, Procedure}

func TestTablesAreSortedAndWellFormed(t *testing.T) {
	known := strings.Fields("major minor social vital key routine")
	for _, kind := range kinds {
		rows := table(string(kind), 6)
		if len(rows) < 50 {
			t.Errorf("%s has only %d rows", kind, len(rows))
		}
		for i, row := range rows {
			if i > 0 && strings.ToLower(rows[i-1][0]) >= strings.ToLower(row[0]) {
				t.Errorf("%s: %q is out of order", kind, row[0])
			}
			for _, tag := range list(row[5]) {
				if !slices.Contains(known, tag) {
					t.Errorf("%s: %q has the unknown tag %q", kind, row[0], tag)
				}
			}
		}
	}
}

func TestEveryNameAndCodeFindsItsOwnConcept(t *testing.T) {
	v, seen := Builtin(), map[string]bool{}
	for _, c := range v.Concepts() {
		if seen[c.Name] {
			t.Errorf("%q is in two rows, so it is ambiguous as a broader term", c.Name)
		}
		seen[c.Name] = true
		for _, name := range c.Names {
			if found := v.Exact(name, c.Kind); found == nil || !c.Is(found) || name == c.Name && found != c {
				t.Errorf("%s: %q names something besides %q and its broader concepts", c.Kind, name, c.Name)
			}
		}
	}
	for _, kind := range kinds {
		for _, row := range table(string(kind), 6) {
			for _, code := range list(row[4]) {
				if v.byCode[code].Name != row[0] {
					t.Errorf("%s is the code of %q and of %q", code, row[0], v.byCode[code].Name)
				}
			}
		}
	}
}

func TestNoConceptIsItsOwnAncestor(t *testing.T) {
	var climb func(path []*Concept)
	climb = func(path []*Concept) {
		for _, above := range path[len(path)-1].broader {
			if slices.Contains(path, above) {
				t.Fatalf("%q is broader than itself", above.Name)
			}
			climb(append(slices.Clip(path), above))
		}
	}
	for _, c := range Builtin().Concepts() {
		climb([]*Concept{c})
	}
}

func namesOf(concepts []*Concept) string {
	var names []string
	for _, c := range concepts {
		names = append(names, c.Name)
	}
	return strings.Join(names, "; ")
}

func TestIdentify(t *testing.T) {
	for label, want := range map[string]string{
		"HYPERTENSION":                         "hypertension",
		"Mild left sciatica":                   "sciatica",
		"Gout with anemia":                     "gout; anemia",
		"Gout without anemia":                  "gout",
		"Ocular venous hypertension":           "",
		"Osteoarthritis of left knee":          "knee osteoarthritis",
		"Epilepsy, not intractable":            "epilepsy",
		"Acute contact dermatitis":             "contact dermatitis",
		"Gout?":                                "",
		"Gout (r/o anemia)":                    "",
		"Gout - resolved":                      "",
		"Pseudo gout":                          "",
		"Family history of gout and eczema":    "",
		"Suspected gout":                       "",
		"No anemia":                            "",
		"Gout or anemia":                       "",
		"Screening for anemia (procedure)":     "",
		"Diabetes insipidus of a strange kind": "",
	} {
		if got := namesOf(Builtin().Identify(label, Condition)); got != want {
			t.Errorf("%q gives %q, want %q", label, got, want)
		}
	}
}

func TestLookAlikesAreNotKindsOfEachOther(t *testing.T) {
	v := Builtin()
	for label, other := range map[string]string{
		"Portal hypertension": "hypertension", "Pulmonary hypertension": "hypertension", "Prediabetes": "diabetes",
		"Diabetes insipidus": "diabetes", "Diabetic retinopathy": "diabetes", "Heat stroke": "stroke", "Hypotension": "hypertension",
	} {
		target := v.Exact(other, Condition)
		if target == nil || slices.ContainsFunc(v.Identify(label, Condition), func(c *Concept) bool { return c.Is(target) }) {
			t.Errorf("%q is taken for %q, or that is unknown", label, other)
		}
	}
}

func TestIngredients(t *testing.T) {
	for label, want := range map[string]string{
		"Lasix 40 mg":                           "furosemide",
		"Atorvastatin calcium 10 MG":            "atorvastatin",
		"Losartan potassium / amlodipine":       "losartan; amlodipine",
		"Insulin glargine 100 UNT/ML":           "insulin glargine",
		"Insulin, human Mixed 70/30":            "insulin",
		"Penicillin 250 mg":                     "penicillin",
		"Penicillin, tolerates cephalexin":      "penicillin",
		"Lidocaine without epinephrine":         "lidocaine",
		"Non-aspirin remedy with acetaminophen": "acetaminophen",
		"Aspirin-free remedy":                   "",
		"Insulin syringe":                       "",
		"Cerium nitrate":                        "",
	} {
		if got := namesOf(Builtin().Ingredients(label)); got != want {
			t.Errorf("%q gives %q, want %q", label, got, want)
		}
	}
}
