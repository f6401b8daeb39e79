package insights

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/smartapp/smartapp/chart"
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

type site string

const (
	systemic site = ""
	skin     site = "skin" // and the nose, mouth or vagina
	eyeOrEar site = "eye or ear"
	airways  site = "airways"
)

func newDrug(f *chart.Fact) *drug {
	d := &drug{Fact: f, ingredients: ingredientsOf(f.Term), words: " " + terms.Key(f.Label+" "+strings.Join(f.Aliases, " ")) + " "}
	named := where(d.ingredients, isIngredient)
	d.identified = len(named) > 0 && len(named) >= len(where(strings.Split(f.Name, " / "), namedAmount.MatchString))
	d.site = d.findSite()
	return d
}

// namedAmount matches one part of a combination: "ezetimibe 10 mg".
var namedAmount = regexp.MustCompile(`^\pL{4,}.* \d`)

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

// coded returns the ingredients whose RxNorm codes a term has.
func coded(t chart.Term) []*terms.Concept {
	var found []*terms.Concept
	for _, code := range t.Codes {
		if c := byRxNorm()[code]; c != nil {
			found = append(found, c)
		}
	}
	return found
}

// ingredientsOf goes by the codes, unless the name gives other ingredients: the
// name is what people read and prescribe by.
func ingredientsOf(t chart.Term) []*terms.Concept {
	var named []*terms.Concept
	for _, c := range where(t.Concepts, func(c *terms.Concept) bool { return c.Kind == terms.Ingredient || c.Kind == terms.Class }) {
		named = append(named, partsOf(c)...)
	}
	byCode := coded(t)
	agrees := slices.ContainsFunc(byCode, func(c *terms.Concept) bool { return slices.Contains(named, c) })
	if agrees || !slices.ContainsFunc(named, isIngredient) {
		named = append(named, byCode...)
	}
	if len(t.Concepts)+len(named) == 0 {
		named = respelled(t.Label)
	}
	slices.SortFunc(named, func(a, b *terms.Concept) int { return strings.Compare(a.Name, b.Name) })
	found := slices.Compact(named)
	// A class says nothing beside one of its own members.
	return where(found, func(c *terms.Concept) bool {
		return !slices.ContainsFunc(found, func(other *terms.Concept) bool { return other != c && other.Is(c) })
	})
}

func isIngredient(c *terms.Concept) bool { return c.Kind == terms.Ingredient }

var allIngredients = sync.OnceValue(func() []*terms.Concept { return where(terms.Builtin().Concepts(), isIngredient) })

// partsOf splits a combination's brand into its ingredients.
func partsOf(c *terms.Concept) []*terms.Concept {
	if parts := where(allIngredients(), func(part *terms.Concept) bool { return part != c && c.Is(part) }); len(parts) > 0 {
		return parts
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

var (
	wholeBody    = regexp.MustCompile(`\b(by mouth|oral|intravenous\w*|intramuscular\w*|subcutaneous\w*|inject\w*|infusion|rectal\w*|under the tongue|sublingual)\b`)
	onlyInMouth  = regexp.MustCompile(`\b(mouthwash|rinse|paste)\b`)
	inEyeOrEar   = regexp.MustCompile(`\b(ophthalmic|ocular|eyes?|otic|ears?|auricular)\b`)
	onSurface    = regexp.MustCompile(`\b(topical\w*|cutaneous|cream|ointment|gel|lotion|shampoo|foam|nasal|nose|nostrils?|vaginal\w*)\b`)
	inAirways    = regexp.MustCompile(`\b(inhal\w*|nebuli\w*)\b`)
	swallowed    = regexp.MustCompile(`\b(tablets?|capsules?|caps?|liqui\w*)\b`)
	patch        = regexp.MustCompile(`\b(patch\w*|transdermal)\b`)
	localPatches = strings.Fields("capsaicin diclofenac lidocaine")
	// absorbed drugs are put on the skin or in the nose in order to reach the blood.
	absorbed = strings.Fields("dihydroergotamine diazepam estradiol fentanyl ketorolac midazolam naloxone nitroglycerin selegiline sumatriptan testosterone zolmitriptan")
)

// findSite goes by the name, form and route, and by the directions only where those are silent.
func (d *drug) findSite() site {
	for _, text := range []string{d.Use.Route, d.Label + " " + d.Use.Form, strings.Join(d.Aliases, " "), d.Use.Directions} {
		switch text = strings.ToLower(text); {
		case onlyInMouth.MatchString(text):
			return skin
		case wholeBody.MatchString(text):
			return systemic
		case inAirways.MatchString(text):
			return airways
		case swallowed.MatchString(text) && !strings.Contains(text, "vaginal"):
			return systemic
		case patch.MatchString(text) && !d.holdsAny(localPatches):
			return systemic
		case inEyeOrEar.MatchString(text) && (text != strings.ToLower(d.Use.Directions) || strings.Contains(text, "drop")):
			return eyeOrEar
		case onSurface.MatchString(text) && d.holdsAny(absorbed):
			return systemic
		case onSurface.MatchString(text), patch.MatchString(text):
			return skin
		}
	}
	return systemic
}

func (d *drug) holdsAny(names []string) bool {
	return slices.ContainsFunc(d.ingredients, func(c *terms.Concept) bool { return slices.Contains(names, c.Name) })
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

var (
	milligram   = sync.OnceValue(func() *terms.Unit { return terms.UnitOf("mg") })
	strengthIn  = regexp.MustCompile(`(?:^|[ (])([\d,.]+) (mcg|mg|g)\b(/)?`)
	severalSize = regexp.MustCompile(`\d ?[/-] ?\d`)
)

// strength is the mg of an ingredient in one tablet or capsule, or zero.
func (d *drug) strength(ingredient *terms.Concept) float64 {
	parts := strings.Split(d.Name, " / ")
	if len(parts) != len(d.ingredients) || severalSize.MatchString(d.Name) {
		return 0
	}
	var mg float64
	for _, part := range parts {
		found := strengthIn.FindAllStringSubmatch(part, -1)
		if len(found) != 1 || found[0][3] != "" {
			return 0
		}
		if len(parts) == 1 || slices.Contains(terms.Builtin().Ingredients(part), ingredient) {
			n, _ := strconv.ParseFloat(strings.ReplaceAll(found[0][1], ",", ""), 64)
			mg, _ = terms.UnitOf(found[0][2]).Convert(n, milligram(), nil)
		}
	}
	return mg
}

// daily is the least and the most of an ingredient that the dosage gives in a day,
// in mg. Both are zero where that is not known.
func (d *drug) daily(ingredient *terms.Concept) (least, most float64) {
	dosing := d.Use.Dosing
	var mg float64
	switch {
	case dosing.Unit == nil:
	case dosing.Unit.Symbol == "tablet", dosing.Unit.Symbol == "capsule":
		mg = d.strength(ingredient)
	case len(d.ingredients) == 1:
		mg, _ = dosing.Unit.Convert(1, milligram(), nil)
	}
	return significant(mg*dosing.Least*dosing.PerDay, 9), significant(mg*dosing.Most*dosing.MostPerDay, 9)
}
