package insights

import (
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/internal/lists"
	"github.com/smartapp/smartapp/terms"
)

var byRxNorm = sync.OnceValue(func() map[string]*terms.Concept {
	concepts := map[string]*terms.Concept{}
	for line := range strings.Lines(string(embedded("rxnorm.txt").Content)) {
		if name, codes, ok := strings.Cut(line, " | "); ok && line[0] != '#' {
			for code := range strings.FieldsSeq(codes) {
				concepts["RxNorm "+code] = concept(name, terms.Ingredient)
			}
		}
	}
	return concepts
})

// concept returns a name that this package's own data gives, and so must exist.
func concept(name string, kinds ...terms.Kind) *terms.Concept {
	c := terms.Builtin().Exact(name, kinds...)
	if c == nil {
		panic("insights: the vocabulary lacks " + name)
	}
	return c
}

func drugConcept(name string) *terms.Concept { return concept(name, terms.Ingredient, terms.Class) }

// codedIngredients returns the ingredients whose RxNorm codes a term has.
func codedIngredients(t chart.Term) []*terms.Concept {
	var found []*terms.Concept
	for _, code := range t.Codes {
		if c := byRxNorm()[code]; c != nil {
			found = append(found, c)
		}
	}
	return found
}

// withCodeine is not in the vocabulary, which drops marks and would find it in "Tylenol 3 times a day".
var withCodeine = regexp.MustCompile(`(?i)\btylenol ?(#|no\.?) ?[1-4]\b`)

// ingredientsOf goes by the codes, unless the name gives other ingredients: the
// name is what people read and prescribe by.
func ingredientsOf(t chart.Term) []*terms.Concept {
	var named []*terms.Concept
	for _, c := range lists.Where(t.Concepts, func(c *terms.Concept) bool { return c.Kind == terms.Ingredient || c.Kind == terms.Class }) {
		named = append(named, partsOf(c)...)
	}
	if withCodeine.MatchString(t.Label) {
		named = append(named, drugConcept("codeine"))
	}
	byCode := codedIngredients(t)
	agrees := lists.Overlap(byCode, named)
	if agrees || !slices.ContainsFunc(named, isIngredient) {
		named = append(named, byCode...)
	}
	if len(t.Concepts)+len(named) == 0 {
		named = respelled(t.Label)
	}
	slices.SortFunc(named, func(a, b *terms.Concept) int { return strings.Compare(a.Name, b.Name) })
	found := slices.Compact(named)
	// A class says nothing beside one of its own members.
	return lists.Where(found, func(c *terms.Concept) bool {
		return !slices.ContainsFunc(found, func(other *terms.Concept) bool { return other != c && other.Is(c) })
	})
}

func isIngredient(c *terms.Concept) bool { return c.Kind == terms.Ingredient }

// partsOf splits a combination's brand into its ingredients.
func partsOf(c *terms.Concept) []*terms.Concept {
	if parts := lists.Where(c.Lineage()[1:], isIngredient); len(parts) > 0 {
		slices.SortFunc(parts, func(a, b *terms.Concept) int { return strings.Compare(a.Name, b.Name) })
		return slices.Compact(parts)
	}
	return []*terms.Concept{c}
}

// endings turn an international name in another European language into English.
var endings = [][2]string{{"", "e"}, {"e", ""}, {"a", ""}, {"o", ""}, {"a", "e"}, {"o", "e"}, {"aat", "ate"}}

// longWord is long enough not to become a drug's name by chance.
var longWord = regexp.MustCompile(`\pL{8,}`)

func respelled(label string) []*terms.Concept {
	var found []*terms.Concept
	for _, word := range longWord.FindAllString(strings.ToLower(label), -1) {
		for _, ending := range endings {
			stem, ok := strings.CutSuffix(word, ending[0])
			if c := terms.Builtin().Exact(stem+ending[1], terms.Ingredient); ok && c != nil && c.Name == stem+ending[1] {
				found = append(found, c)
			}
		}
	}
	return found
}
