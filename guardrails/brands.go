package guardrails

import (
	_ "embed"
	"slices"
	"strings"
	"unicode"

	"github.com/smartapp/smartapp/terms"
)

//go:embed brands.txt
var brandsText string

var narrowBrands = strings.FieldsFunc(brandsText, unicode.IsControl)

// isOtherProduct reports whether a name is a brand that says more than the
// record does: OxyContin is not every oxycodone, nor any combination with it.
func (f *fact) isOtherProduct(name item) bool {
	key, own := terms.Key(name.text), " "+strings.Join(f.names, " ; ")+" "
	if f.Use == nil || strings.Contains(own, " "+key+" ") {
		return false
	}
	// "Toprol XL" is the Toprol that the record calls extended release.
	if items := tag(strings.ReplaceAll(key, " ", ", "), &recordNames{}); len(items) == 3 && strings.Contains(own, " "+items[0].text+" ") && slices.Contains(items[2].keys, "extended") && f.dosage.hasKey("extended") {
		return false
	}
	for _, c := range name.concepts {
		for _, brand := range c.Names[1:] {
			if c.Kind == terms.Ingredient && terms.Key(brand) == key && unicode.IsUpper(rune(brand[0])) && brand != strings.ToUpper(brand) {
				return len(f.Concepts) > 1 || slices.Contains(narrowBrands, brand)
			}
		}
	}
	return false
}
