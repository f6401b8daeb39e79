package chart

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/prose"
	"github.com/smartapp/smartapp/terms"
)

func productCode(m *fhir.MedicationUse) fhir.CodeableConcept {
	if c := m.MedicationCodeableConcept; m.Medication == nil || c.Text != "" || len(c.Coding) > 0 {
		return c
	}
	return m.Medication.Code
}

func (b *builder) medicineTerm(m *fhir.MedicationUse, product fhir.CodeableConcept, dosages []fhir.Dosage) Term {
	var ingredients []string
	if m.Medication != nil {
		for _, in := range m.Medication.Ingredient {
			ingredients = append(ingredients, cmp.Or(label(in.ItemCodeableConcept), tidy(in.ItemReference.Display)))
		}
		ingredients = union(nil, ingredients...)
	}
	t := Term{Label: cmp.Or(label(product), tidy(m.MedicationReference.Display), strings.Join(ingredients, " / "))}
	if t.Label == "" {
		return unnamed("medicine", product)
	}
	t.Name = b.productNames.get(t.Label, func() string { return b.productName(t.Label) })
	if amount := strength(m.Medication); amount != "" && (len(dosages) == 0 || amount != doseText(dosages[0])) && !strings.ContainsAny(t.Name, "0123456789") {
		t.Name += " " + amount
	}
	t.Lay, t.Aliases, t.Codes = prose.LayUnits(t.Name), displays(product), codeNames(product.Coding...)
	wordings := strings.Join(slices.Concat([]string{t.Label}, t.Aliases, ingredients), "\nand ")
	t.Concepts = slices.Clone(b.ingredients.get(wordings, func() []*terms.Concept { return b.vocabulary.Ingredients(wordings) }))
	return t
}

// dispensedProduct names what a dispense handed over as an order for it would be named.
func (b *builder) dispensedProduct(d *fhir.MedicationDispense) (Term, fhir.CodeableConcept) {
	drug := &fhir.MedicationUse{MedicationCodeableConcept: d.MedicationCodeableConcept, MedicationReference: d.MedicationReference, Medication: d.Medication}
	product := productCode(drug)
	return b.medicineTerm(drug, product, nil), product
}

// strength is the amount in one tablet or the like, for a product of one ingredient.
func strength(m *fhir.Medication) string {
	if m == nil || len(m.Ingredient) != 1 {
		return ""
	}
	top, bottom := m.Ingredient[0].Strength.Numerator, m.Ingredient[0].Strength.Denominator
	switch per := unitOf(bottom); {
	case top.Value == nil || unitOf(top) == nil:
		return ""
	case bottom.Value == nil, amountText(top) == amountText(bottom), *bottom.Value == 1 && (per == nil || per.Symbol == "" || isCount(per)):
		return amountText(top)
	}
	return amountText(top) + "/" + strings.TrimPrefix(amountText(bottom), "1 ")
}

var (
	// RxNorm starts some names with an application number or the puffs in a canister,
	// and others with a volume or a release time. Any of them could pass for the dose.
	leadingCode   = regexp.MustCompile(`(?i)^(?:A?NDA\d+ )?(?:\d+ ACTUAT )?`)
	leadingAmount = regexp.MustCompile(`^([\d.]+ mL|\d+-hour) (\pL.*)`)
	amountInName  = regexp.MustCompile(`(^|[^\pL\d.,]|\pL,)(\d[\d.,]*|\.\d+) ?([A-Za-zµμ]+)(/[A-Za-z]+)?\b`)
	// 12.500 is twelve and a half thousand in much of Europe, so it is left as written.
	maybeThousands = regexp.MustCompile(`^[1-9]\d*\.\d\d0$`)
	trailingZeros  = regexp.MustCompile(`^(\d+)(?:\.00?|(\.[1-9])0)$`)
)

// productName writes a label's amounts the safe way: "5 mg", never "5.0MG".
func (b *builder) productName(label string) string {
	name := b.inSentence(leadingCode.ReplaceAllString(label, ""))
	name = amountInName.ReplaceAllStringFunc(name, func(match string) string {
		m := amountInName.FindStringSubmatch(match)
		if strings.EqualFold(m[3], "hr") && m[4] == "" {
			return m[1] + m[2] + "-hour"
		}
		if unit := unitInName(m[3], m[4], m[2] != "1"); unit != "" && !maybeThousands.MatchString(m[2]) {
			return m[1] + safeNumber(m[2]) + " " + unit
		}
		return match
	})
	return leadingAmount.ReplaceAllString(name, "$2 ($1)")
}

// unitInName spells a unit, with what it is per. It is empty for anything else,
// such as the D of "120D" or the puffs in a canister.
func unitInName(top, per string, plural bool) string {
	if whole := terms.UnitOf(top + per); per != "" && whole != nil {
		return whole.Symbol
	}
	unit := terms.UnitOf(top)
	if unit == nil || unit.Symbol == "" || isCount(unit) || len(top) == 1 && !strings.ContainsAny(top, "gGuUL") {
		return ""
	}
	per = strings.ToLower(per)
	if bottom := terms.UnitOf(strings.TrimPrefix(per, "/")); bottom != nil && !isCount(bottom) {
		per = "/" + bottom.Symbol
	}
	if plural {
		return unit.Plural + per
	}
	return unit.Symbol + per
}

func safeNumber(number string) string {
	if number[0] == '.' {
		number = "0" + number
	}
	number = trailingZeros.ReplaceAllString(number, "$1$2")
	if n, err := strconv.ParseInt(number, 10, 32); err == nil {
		return fullNumber(float64(n))
	}
	return number
}

// plainWords do not tell one product from another. Salts, brands and release forms do.
var plainWords = strings.Fields("oral tablet tab pill film coated hcl hydrochloride")

// nameKey is equal for two names of a product that differ only in plain words.
func nameKey(f *Fact) string {
	var words []string
	for _, t := range terms.Split(f.Name) {
		if (!t.IsMark() || t.Key == "%") && !slices.Contains(plainWords, t.Key) {
			words = append(words, t.Key)
		}
	}
	if key := strings.Join(words, " "); key != "" && key != "unnamed medicine" {
		return key
	}
	return f.Latest().Source // nothing says that two of these are one drug
}

// conceptKey is equal for the same codes and the same strength, and empty where there is no code.
func conceptKey(f *Fact) string {
	own := sorted(specificCodes(f.single.code))
	if len(own) == 0 {
		return ""
	}
	for _, t := range terms.Split(f.Name) {
		if t.IsNumber() {
			own = append(own, t.Key)
		}
	}
	return strings.Join(slices.Concat(own, conceptNames(f.Concepts)), "\x00")
}

// productKeys gives each medicine a key that is equal for the same product: the
// same name but for plain words, or else the same codes and the same strength.
func productKeys(facts []*Fact) []string {
	keys, codes := make([]string, len(facts)), make([]string, len(facts))
	byCode := map[string]string{}
	for i, f := range facts {
		if keys[i], codes[i] = nameKey(f), conceptKey(f); codes[i] != "" {
			byCode[codes[i]] = min(keys[i], cmp.Or(byCode[codes[i]], keys[i]))
		}
	}
	for i := range keys {
		keys[i] = cmp.Or(byCode[codes[i]], keys[i])
	}
	return keys
}

func conceptNames(concepts []*terms.Concept) []string {
	var names []string
	for _, c := range concepts {
		names = append(names, c.Name)
	}
	return sorted(names)
}
