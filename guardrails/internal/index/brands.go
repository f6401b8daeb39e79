package index

import (
	_ "embed" // for the brands
	"slices"
	"strings"
	"unicode"

	"github.com/smartapp/smartapp/guardrails/internal/lex"
	"github.com/smartapp/smartapp/guardrails/internal/read"
	"github.com/smartapp/smartapp/terms"
)

//go:embed brands.txt
var brandsText string

var narrowBrands = strings.FieldsFunc(brandsText, unicode.IsControl)

// IsOtherProduct reports whether a name is a brand that says more than the
// record does: OxyContin is not every oxycodone, nor any combination with it.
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
		for _, other := range c.Names[1:] {
			isBrand := unicode.IsUpper(rune(other[0])) && other != strings.ToUpper(other)
			if c.Kind == terms.Ingredient && isBrand && terms.Key(other) == key {
				return len(f.Concepts) > 1 || slices.Contains(narrowBrands, other)
			}
		}
	}
	return false
}

// mentions reports whether one of the fact's names has the words in it.
func (f *Fact) mentions(key string) bool {
	return slices.ContainsFunc(f.keys, func(own string) bool { return strings.Contains(" "+own+" ", " "+key+" ") })
}
