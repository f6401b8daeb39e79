package chart

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/terms"
)

// Use is how a medicine is taken, by its latest entry.
type Use struct {
	// Status is FHIR's own.
	Status string
	// Ordered is true where the start is only the day of the order.
	Ordered bool
	// Dose, Frequency, FrequencyText and Instructions describe the primary dosage.
	Dose, Frequency, FrequencyText, Instructions string
	// Regimen is dose, route and schedule as one phrase, from coded fields
	// alone and with every step. It is empty where free text says otherwise.
	Regimen, LayRegimen string
	// Directions is the free text of every step, where Regimen lacks a schedule.
	Directions string
	// Stepped is true where there are several dosages, such as a taper.
	Stepped bool
	// Codes name the product and its dose unit.
	Codes []string

	current bool
	// standing words a state other than plain current.
	standing string
}

func (b *builder) addMedicines(uses []*fhir.MedicationUse) {
	same := groups{}
	for _, m := range uses {
		if m.Status == enteredInError {
			continue
		}
		product := productCode(m)
		dosages := orderDosages(slices.Concat(m.DosageInstruction, m.Dosage))
		start, end, ordered := medicineDates(m, dosages)
		f := newFact(Medicine, fhir.Medicines, &m.Resource, b.medicineTerm(m, product, primaryDose(dosages)), start, end)
		f.Use = readDosages(dosages, f.Name)
		f.Use.Ordered, f.Use.Status = ordered, cmp.Or(clean(m.Status), "unknown")
		f.Use.Codes = union(codeNames(product.Coding...), f.Use.Codes...)
		f.Reasons = b.reasons(m.ReasonCode, m.Reasons)
		modifiers := slices.DeleteFunc(slices.Clone(m.ModifierExtension), isStop)
		b.setMedicineState(f, m, dosages)
		for _, d := range dosages {
			modifiers = append(modifiers, d.ModifierExtension...)
		}
		if m.Medication != nil {
			f.labels = union(f.labels, privacyLabels(&m.Medication.Resource)...)
			modifiers = append(modifiers, m.Medication.ModifierExtension...)
		}
		if !b.admit(f, product, modifiers) {
			continue
		}
		if u := f.Use; u.current {
			same.add(f, "current", f.sameness(), u.standing, u.Dose, u.Regimen, u.Directions, u.Instructions, nameless(f))
		} else {
			same.add(f, "past", f.sameness(), statedOrigin(&m.Resource), accessRoute(&m.Resource), nameless(f))
		}
	}
	b.Facts = append(b.Facts, same.folded()...)
}

// nameless keeps apart the medicines that have neither name nor code.
func nameless(f *Fact) string {
	if f.Name == "unnamed medicine" {
		return f.Latest().Source
	}
	return ""
}

// isStop recognises the Dutch modifier that ends or pauses a medicine.
func isStop(e fhir.Extension) bool {
	return strings.HasPrefix(e.URL, "http://nictiz.nl/") && strings.HasSuffix(e.URL, "StopType")
}

func (b *builder) setMedicineState(f *Fact, m *fhir.MedicationUse, dosages []fhir.Dosage) {
	u, entry := f.Use, f.Latest()
	begins := entry.Start
	if len(dosages) > 0 && !u.Stepped {
		begins = cmp.Or(dosages[0].Timing.Repeat.BoundsPeriod.Start.Day(), begins)
	}
	stop := slices.IndexFunc(m.ModifierExtension, isStop)
	switch {
	case m.DoNotPerform && u.Status != "stopped" && u.Status != "completed":
		f.State, u.standing = Denied, "not to be given"
	case u.Status == "cancelled", u.Status == "not-taken":
		f.State, u.standing = Denied, strings.ReplaceAll(u.Status, "-", " ")
	case u.Status == "stopped", u.Status == "completed":
		f.State, u.standing = Ended, u.Status
	case u.Status == "on-hold", stop >= 0 && hasCode(m.ModifierExtension[stop].ValueCodeableConcept, "113371000146109", "385655000") && !strings.Contains(label(m.ModifierExtension[stop].ValueCodeableConcept), "definiti"):
		f.State, u.standing = OnHold, "on hold"
	case stop >= 0:
		f.State, u.standing = Ended, "stopped"
	case u.Status == "draft", u.Status == "intended":
		f.State, u.standing = Planned, u.Status
	case m.Intent == "proposal" || m.Intent == "option":
		f.State, u.standing = Planned, "proposed"
	case entry.End.Before(b.AsOf):
		f.State, u.standing = Ended, "ended"
	case b.AsOf.Before(begins):
		f.State, u.current, u.standing = Planned, true, "starts "+DateText(begins)
	case u.Status == "active":
		f.State, u.current = Active, true
	default:
		f.State, u.current, u.standing = Unknown, true, "status unknown"
	}
}

func medicineDates(m *fhir.MedicationUse, dosages []fhir.Dosage) (start, end fhir.Date, ordered bool) {
	period := m.EffectivePeriod
	for _, e := range m.Extension {
		if strings.HasSuffix(e.URL, "/zib-Medication-PeriodOfUse") || strings.HasSuffix(e.URL, "/ext-TimeInterval.Period") {
			period = e.ValuePeriod
		}
	}
	start, end = cmp.Or(period.Start, m.EffectiveDateTime), period.End
	if start == "" && m.AuthoredOn != "" {
		start, ordered = m.AuthoredOn, true
	}
	if end != "" {
		return start, end, ordered
	}
	// A medicine ends with its last step, and only if every step has an end.
	for _, d := range dosages {
		stepEnd := d.Timing.Repeat.BoundsPeriod.End
		if stepEnd.Day() == "" {
			return start, "", ordered
		}
		if end == "" || end.Before(stepEnd) {
			end = stepEnd
		}
	}
	return start, end, ordered
}

func productCode(m *fhir.MedicationUse) fhir.CodeableConcept {
	if c := m.MedicationCodeableConcept; m.Medication == nil || c.Text != "" || len(c.Coding) > 0 {
		return c
	}
	return m.Medication.Code
}

func (b *builder) medicineTerm(m *fhir.MedicationUse, product fhir.CodeableConcept, dose string) Term {
	var ingredients []string
	if m.Medication != nil {
		for _, in := range m.Medication.Ingredient {
			ingredients = union(ingredients, cmp.Or(label(in.ItemCodeableConcept), tidy(in.ItemReference.Display)))
		}
	}
	t := Term{Label: cmp.Or(label(product), tidy(m.MedicationReference.Display), strings.Join(ingredients, " / "))}
	if t.Label == "" {
		return unnamed("medicine", product)
	}
	t.Name = b.productName(t.Label)
	if amount := strength(m.Medication); amount != "" && amount != dose && !strings.ContainsAny(t.Name, "0123456789") {
		t.Name += " " + amount
	}
	t.Lay = layUnits(t.Name)
	for _, c := range product.Coding {
		if !placeholder(c) {
			t.Aliases = union(t.Aliases, tidy(c.Display))
		}
	}
	t.Concepts = b.vocabulary.Ingredients(strings.Join(slices.Concat([]string{t.Label}, t.Aliases, ingredients), " ; and "))
	return t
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
	case bottom.Value == nil, amountText(top) == amountText(bottom), *bottom.Value == 1 && (per == nil || per.Symbol == "" || strings.HasPrefix(per.Dimension, "count")):
		return amountText(top)
	}
	return amountText(top) + "/" + strings.TrimPrefix(amountText(bottom), "1 ")
}

var (
	applicationNumber = regexp.MustCompile(`^A?NDA\d+ `)
	amountInName      = regexp.MustCompile(`(^|[^\pL\d.,])(\d[\d.,]*|\.\d+) ?([A-Za-zµμ]+(?:/[A-Za-z]+)?)\b`)
)

// productName writes a label's amounts the safe way: "5 mg", never "5.0MG".
func (b *builder) productName(label string) string {
	name := b.inSentence(applicationNumber.ReplaceAllString(label, ""))
	return amountInName.ReplaceAllStringFunc(name, func(match string) string {
		m := amountInName.FindStringSubmatch(match)
		number, unit := strings.TrimSuffix(m[2], ".0"), terms.UnitOf(m[3])
		if strings.HasPrefix(number, ".") {
			number = "0" + number
		}
		switch {
		case strings.EqualFold(m[3], "hr"):
			return m[1] + number + "-hour"
		case unit == nil || unit.Symbol == "" || len(m[3]) == 1 && !strings.ContainsAny(m[3], "gGuU"):
			return match
		case number == "1":
			return m[1] + "1 " + unit.Symbol
		}
		return m[1] + number + " " + unit.Plural
	})
}
