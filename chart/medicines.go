package chart

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/lists"
	"github.com/smartapp/smartapp/internal/prose"
)

// Use is how a medicine is taken, by its latest entry.
type Use struct {
	// Status is FHIR's own.
	Status string
	// Ordered is true where the start is only the day on which the request was written.
	Ordered bool
	// Dose, Frequency, FrequencyText and Instructions describe the primary dosage.
	Dose, Frequency, FrequencyText, Instructions string
	// Regimen is dose, route and schedule as one phrase, from coded fields
	// alone and with every step. It is empty where free text says otherwise.
	Regimen, LayRegimen string
	// Directions is the free text of every step, where it says more than Regimen.
	Directions string
	// Stepped is true where there are several dosages, such as a taper.
	Stepped bool
	// Codes name the product and its dose unit.
	Codes  []string
	Dosing Dosing
	// Route and Form are the record's words, where it gives them apart from the name.
	Route, Form string
	// Order and Fill are a current medicine's latest order and dispense, if it has them.
	Order, Fill *Supplied

	// group is shared by the facts of one group of past medicines.
	group   string
	current bool
	// standing words a state other than plain current.
	standing string
	// openAtDeath marks a current entry of a patient who has died.
	openAtDeath bool
}

func (b *builder) addMedicines(uses []*fhir.MedicationUse, dispenses []*fhir.MedicationDispense) {
	var facts []*Fact
	for _, m := range uses {
		if f := b.medicine(m); f != nil {
			facts = append(facts, f)
		}
	}
	facts = b.mergeDuplicates(facts)
	current, past := groups{}, groups{}
	for i, product := range productKeys(facts) {
		if f := facts[i]; f.Use.current {
			current.add(f, product, f.single.variant, doseKey(f.Use))
		} else {
			past.add(f, cmp.Or(conceptKey(f), product), f.Latest().Origin, accessRoute(f.single.Resource))
		}
	}
	b.noteConflicts(facts)
	shelf := newPharmacy()
	// In a fixed order, since a dispense may be tied to the first few only.
	for _, key := range slices.Sorted(maps.Keys(current)) {
		for _, members := range keptApart(current[key]) {
			f := fold(members)
			shelf.stock(f, members)
			b.Facts = append(b.Facts, f)
		}
	}
	b.addDispenses(shelf, dispenses)
	for key, members := range past {
		b.addPastGroup(key, members)
	}
}

// addPastGroup makes two facts of a group whose latest entries were never taken,
// so that a cancelled order does not hide the course before it.
func (b *builder) addPastGroup(key string, members []*Fact) {
	slices.SortFunc(members, compareMembers)
	taken := max(0, slices.IndexFunc(members, func(f *Fact) bool { return f.State != Denied && f.State != Planned }))
	for _, part := range [][]*Fact{members[:taken], members[taken:]} {
		if len(part) > 0 {
			f := fold(part)
			f.Use.group = key
			b.Facts = append(b.Facts, f)
		}
	}
}

// medicine returns the fact of one request or statement, or nil if it gives none.
func (b *builder) medicine(m *fhir.MedicationUse) *Fact {
	status := cmp.Or(strings.ToLower(clean(m.Status)), "unknown")
	if status == enteredInError {
		return nil
	}
	product, dosages := productCode(m), dosagesOf(m)
	start, end, ordered := medicineDates(m, dosages)
	f := newFact(Medicine, fhir.Medicines, &m.Resource, b.medicineTerm(m, product, dosages), start, end)
	f.Attachments = attachments(&m.Resource, slices.Concat(m.SupportingInformation, m.DerivedFrom)...)
	f.Use = readDosages(dosages, f.Name)
	f.Use.Ordered, f.Use.Status = ordered, status
	f.Use.Codes = union(codeNames(product.Coding...), f.Use.Codes...)
	f.State, f.Use.standing, f.Use.current = b.medicineState(m, f, dosages)
	f.Use.openAtDeath = f.Use.current && b.Patient.Deceased
	f.Entries[0].Status, f.Entries[0].Dose = status, f.Use.Dose
	// A home medicine that someone reported was written down that day, not ordered.
	f.Entries[0].Recorded = ordered && (m.ReportedBoolean || m.ReportedReference != nil)
	f.single = &singleEntry{
		likeness: medicineLikeness, Resource: &m.Resource, code: product, categories: m.Category, orders: []*fhir.MedicationUse{m},
		variant: prose.Either(!f.Use.current, string(f.State), prose.When(f.State == Planned, f.Use.standing)),
	}

	modifiers := lists.Without(m.ModifierExtension, isStop)
	for _, d := range dosages {
		modifiers = append(modifiers, d.ModifierExtension...)
	}
	if m.Medication != nil {
		f.Use.Form = label(m.Medication.Form)
		f.labels = union(f.labels, privacyLabels(&m.Medication.Resource)...)
		modifiers = append(modifiers, m.Medication.ModifierExtension...)
	}
	f.Reasons = b.reasons(f, indications(m), m.Reasons)
	if !b.admit(f, product, modifiers) {
		return nil
	}
	if f.Use.current && hasUnreadableEnd(m, dosages) {
		f.State, f.Use.standing = Unknown, "status unknown"
		b.doubt(f, "has an end date that could not be read")
	}
	if f.State == Unknown && !f.Use.current {
		b.doubt(f, "has a status that FHIR does not define, so it is listed as past")
	}
	return f
}

func (b *builder) medicineState(m *fhir.MedicationUse, f *Fact, dosages []fhir.Dosage) (state State, standing string, current bool) {
	status, entry := f.Use.Status, f.Latest()
	begins := firstDose(entry.Start, dosages)
	switch {
	case m.DoNotPerform && status != "stopped" && status != "completed":
		return Denied, "not to be given", false
	case status == "cancelled", status == "not-taken":
		return Denied, strings.ReplaceAll(status, "-", " "), false
	case status == "draft", status == "intended":
		return Planned, status, false
	case m.Intent == "proposal", m.Intent == "option":
		return Planned, "proposed", false
	case status == "stopped", status == "completed":
		return Ended, status, false
	case status == "on-hold":
		return OnHold, "on hold", false
	case slices.ContainsFunc(m.ModifierExtension, isStop):
		return Ended, "stopped", false
	case entry.End.Before(b.AsOf):
		return Ended, "ended", false
	case status != "active" && status != "unknown":
		return Unknown, "status unknown", false
	case b.AsOf.Before(begins):
		return Planned, "starts " + DateText(begins), true
	case status == "unknown":
		return Unknown, "status unknown", true
	}
	return Active, "", true
}
