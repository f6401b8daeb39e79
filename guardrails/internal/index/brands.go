package index

import (
	_ "embed" // for the data file
	"slices"
	"strings"
	"unicode"

	"github.com/smartapp/smartapp/guardrails/internal/lex"
	"github.com/smartapp/smartapp/guardrails/internal/read"
	"github.com/smartapp/smartapp/internal/lists"
	"github.com/smartapp/smartapp/terms"
)

//go:embed brands.txt
var brandsText string

var narrowBrands = strings.FieldsFunc(brandsText, unicode.IsControl)

// IsOtherProduct reports whether a name is a brand that says more than the
// record does: OxyContin is not every oxycodone, nor any combination with it, nor Roxicodone.
func (f *Fact) IsOtherProduct(name lex.Item) bool {
	key := terms.Key(name.Text)
	if f.Use == nil || f.mentions(key) {
		return false
	}
	// "Toprol XL" is the Toprol that the record calls extended release.
	if brand, form, ok := strings.Cut(key, " "); ok && f.mentions(brand) && f.Dosage.HasKey("extended") {
		if items := read.Plain(form); len(items) == 1 && items[0].HasKey("extended") {
			return false
		}
	}
	for _, c := range name.Concepts {
		brands := lists.Where(c.Names[1:], isBrand)
		if i := slices.IndexFunc(brands, func(brand string) bool { return terms.Key(brand) == key }); i >= 0 && c.Kind == terms.Ingredient {
			hasOwnBrand := slices.ContainsFunc(brands, func(brand string) bool { return f.mentions(terms.Key(brand)) })
			return hasOwnBrand || len(f.Concepts) > 1 || slices.Contains(narrowBrands, brands[i])
		}
	}
	return false
}

func isBrand(name string) bool {
	return unicode.IsUpper(rune(name[0])) && name != strings.ToUpper(name)
}

// isCombination reports whether a brand has all the ingredients of a combination, and no others.
func (f *Fact) isCombination(brand *terms.Concept) bool {
	if len(f.Concepts) < 2 || brand.Kind != terms.Ingredient || !lists.All(f.Concepts, brand.Is) {
		return false
	}
	isOwn := func(c *terms.Concept) bool {
		return c == brand || c.Kind != terms.Ingredient || slices.Contains(f.Concepts, c)
	}
	return lists.All(brand.Lineage(), isOwn) && !slices.Contains(narrowBrands, brand.Name)
}

// mentions reports whether one of the fact's names has the words in it.
func (f *Fact) mentions(key string) bool {
	return slices.ContainsFunc(f.keys, func(own string) bool { return strings.Contains(" "+own+" ", " "+key+" ") })
}
