package insights

import (
	"regexp"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/internal/lists"
	"github.com/smartapp/smartapp/terms"
)

// drug is a medicine, reduced to its ingredients.
type drug struct {
	*chart.Fact
	// ingredients may hold a class, where the name says no more than "statin".
	ingredients []*terms.Concept
	// words are the keys of its names, with a space at each end.
	words string
	// site is where it acts, if it is not meant to reach the blood.
	site site
	// identified is false where it may hold something that is not among its ingredients.
	identified bool
}

func newDrug(f *chart.Fact) *drug {
	d := &drug{Fact: f, ingredients: ingredientsOf(f.Term), words: " " + terms.Key(f.Label+" "+strings.Join(f.Aliases, " ")) + " "}
	d.identified, d.site = len(lists.Where(d.ingredients, isIngredient)) >= fewestIngredients(f), d.findSite()
	return d
}

var (
	// namedAmount matches one part of a combination: "ezetimibe 10 mg".
	namedAmount = regexp.MustCompile(`^\pL{4,}.* \d`)
	// joined matches two names that a word or a mark joins.
	joined = regexp.MustCompile(`(\pL{6,}) ?(?:[/+&]| and | with ) ?(\pL{6,})`)
	// lineExtension matches what makers add to a name when they add a drug: "Advil Cold & Sinus".
	lineExtension = regexp.MustCompile(`\pL[ -](cold|flu|sinus|cough|plus|compound|comp|duo|dm|ac|hct|pe|multi-symptom|#\d|no\. ?\d|[1-4]$)\b`)
)

// fewestIngredients is how many drugs a medicine's name shows that it holds, known or not.
func fewestIngredients(f *chart.Fact) int {
	label := strings.ToLower(f.Label)
	count := max(1, len(lists.Where(strings.Split(f.Name, " / "), namedAmount.MatchString)))
	known := func(word string) bool { return terms.Builtin().Exact(word, terms.Ingredient) != nil }
	pairsWithUnknown := slices.ContainsFunc(joined.FindAllStringSubmatch(label, -1), func(pair []string) bool { return known(pair[1]) != known(pair[2]) })
	if pairsWithUnknown || lineExtension.MatchString(label) {
		return max(count, 2)
	}
	return count
}

func (d *drug) is(class *terms.Concept) bool {
	return slices.ContainsFunc(d.ingredients, func(c *terms.Concept) bool { return c.Is(class) })
}

// called names an ingredient so that the reader can find its medicine on the list.
func (d *drug) called(ingredient *terms.Concept, name string) string {
	switch {
	case ingredient == nil:
		return name
	case len(d.ingredients) > 1 || !strings.Contains(" "+terms.Key(name)+" ", " "+terms.Key(ingredient.Name)+" "):
		return ingredient.Name + " (in " + name + ")"
	case d.site == skin:
		return "topical " + ingredient.Name
	}
	return ingredient.Name
}

// overlaps is false where one is due to start only after the other ends.
func (d *drug) overlaps(other *drug) bool {
	a, b := d.Latest(), other.Latest()
	return (other.State != chart.Planned || !a.End.Before(b.Start)) && (d.State != chart.Planned || !b.End.Before(a.Start))
}
