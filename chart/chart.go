// Package chart turns a FHIR record into numbered facts that keep their
// sources. It does no I/O, and the date is a parameter.
package chart

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/lists"
	"github.com/smartapp/smartapp/terms"
)

// Chart is a patient's record as it stands on one day. It must not be changed.
type Chart struct {
	AsOf    fhir.Date
	Patient Patient
	// Facts are by kind, the most important of each kind first. The first is the patient.
	Facts []*Fact

	// unread and hidden hold the sections that lack entries, for either reason.
	unread, hidden map[fhir.Section]bool
	// gaps are the unread sections that no single entry is to blame for.
	gaps map[fhir.Section]bool
	// patientLabels are the privacy labels on the Patient, which restrict everything.
	patientLabels []string
	// checked is set once the insights have been added.
	checked, dispensesUnread bool

	sharing fhir.Sharing
	// governed is set in a view that Consent holds for.
	governed bool
	// veiled holds the labels of the restricted imported entries that were merged into the EHR's, by source.
	veiled map[string][]string
}

// builder gathers facts from one record.
type builder struct {
	*Chart
	vocabulary *terms.Vocabulary
	known      memo[termKey, Term]
	// Renewals repeat a product's label, which gives its name and its ingredients.
	productNames memo[string, string]
	ingredients  memo[string, []*terms.Concept]
	// unsaid is of every condition, and ownUnsaid of the EHR's alone.
	unsaid, ownUnsaid unsaid
	// none holds the "none known" entries until it is clear that nothing outranks them.
	none []*Fact
	// future holds the entries dated after the chart, by their privacy labels.
	future groups
}

// Build makes the chart of a record on the calendar day of asOf. The same
// record and day give the same facts, in whatever order the entries came. It
// merges duplicates; package insights adds everything else that is worked out.
func Build(record *fhir.Record, asOf time.Time) *Chart { return build(record, asOf).Chart }

func build(record *fhir.Record, asOf time.Time) *builder {
	b := &builder{
		Chart:        &Chart{AsOf: fhir.Date(asOf.Format(time.DateOnly)), unread: map[fhir.Section]bool{}, gaps: map[fhir.Section]bool{}},
		vocabulary:   terms.Builtin(),
		known:        memo[termKey, Term]{},
		productNames: memo[string, string]{},
		ingredients:  memo[string, []*terms.Concept]{},
		future:       groups{},
	}
	b.sharing, b.veiled, b.hidden = record.Sharing, map[string][]string{}, map[fhir.Section]bool{}
	for _, section := range b.sharing.Sections {
		b.hidden[section] = b.sharing.Removed
	}
	b.unsaid = b.findUnsaid(record.Conditions)
	b.ownUnsaid = b.findUnsaid(lists.Without(record.Conditions, func(c *fhir.Condition) bool { return c.Import != nil }))
	b.addPatient(&record.Patient)
	for _, namesake := range record.Namesakes {
		b.Patient.Identifying = union(b.Patient.Identifying, identifying(namesake)...)
	}
	b.addAllergies(record.Allergies)
	b.addMedicines(record.Medicines, record.Dispenses)
	b.addConditions(record.Conditions)
	b.addObservations(record.Observations)
	b.addReports(record.Reports, record.Observations)
	b.addImmunizations(record.Immunizations)
	b.addProcedures(record.Procedures)
	b.addEncounters(record.Encounters)
	b.addGaps(record.Gaps)
	b.addFutureWarnings()
	b.addAbsences(record.NoneKnown)
	b.addImportWarnings()
	b.patientLabels, b.dispensesUnread = privacyLabels(&record.Patient.Resource), record.DispensesUnread
	b.restrictAll(b.patientLabels)
	b.addDuplicates()
	for _, f := range b.Facts {
		if f.Text == "" {
			f.Text = b.describe(f)
		}
		if b.tellsOfWithheld(f) {
			f.labels = sorted(append(slices.Clone(f.labels), withheld))
		}
	}
	slices.SortStableFunc(b.Facts, compareFacts)
	b.number()
	return b
}

// Of returns the facts of the given kinds, in the chart's order.
func (c *Chart) Of(kinds ...Kind) []*Fact {
	var facts []*Fact
	for _, f := range c.Facts {
		if slices.Contains(kinds, f.Kind) {
			facts = append(facts, f)
		}
	}
	return facts
}

// Complete reports whether the chart holds all of a section. Only then can
// anything be counted in it, or said to be missing from it.
func (c *Chart) Complete(section fhir.Section) bool { return !c.unread[section] && !c.hidden[section] }

// Unread lists the sections that could not be read in full.
func (c *Chart) Unread() []fhir.Section {
	return slices.DeleteFunc(fhir.Sections(), func(s fhir.Section) bool { return !c.unread[s] })
}

// DispensesUnread reports whether there may be dispenses that were not read.
func (c *Chart) DispensesUnread() bool { return c.dispensesUnread }

// Warnings say what could not be read, and why.
func (c *Chart) Warnings() []string {
	warnings := []string{}
	for _, f := range c.Of(Warning) {
		warnings = append(warnings, f.Text)
	}
	return warnings
}

// kindOrder gives the kinds in the chart's order, each with the letter of its ids.
var kindOrder = []struct {
	kind   Kind
	letter string
}{
	{Person, "P"}, {Warning, "W"}, {Allergy, "A"}, {NoneKnown, "N"}, {NotRecorded, "N"}, {Condition, "C"}, {Medicine, "M"},
	{Vital, "V"}, {Result, "L"}, {Report, "R"}, {Procedure, "X"}, {Immunization, "I"}, {Encounter, "E"}, {Social, "S"},
	{AllergyConflict, "D"}, {Interaction, "D"}, {DoseConflict, "D"}, {RepeatedIngredient, "D"}, {Trend, "T"}, {Supply, "F"},
	{CareGap, "G"}, {CareGapNote, "G"}, {Unchecked, "Q"}, {Duplicate, "U"},
}

func position(kind Kind) int {
	for i, k := range kindOrder {
		if k.kind == kind {
			return i
		}
	}
	panic("chart: no position for kind " + kind)
}

func (c *Chart) number() {
	counts := map[string]int{}
	for _, f := range c.Facts {
		letter := kindOrder[position(f.Kind)].letter
		counts[letter]++
		f.ID = letter + strconv.Itoa(counts[letter])
	}
}

func compareFacts(a, b *Fact) int {
	if order := cmp.Or(position(a.Kind)-position(b.Kind), rank(a)-rank(b)); order != 0 {
		return order
	}
	startA, startB := a.Latest().Start, b.Latest().Start
	order := startB.Day().Time().Compare(startA.Day().Time())
	if a.Kind == Medicine {
		order = cmp.Or(startB.Time().Compare(startA.Time()), compareEnds(a.Latest().End, b.Latest().End))
	}
	if order != 0 {
		return order
	}
	return cmp.Or(strings.Compare(strings.ToLower(a.Label), strings.ToLower(b.Label)),
		strings.Compare(a.Text, b.Text), slices.Compare(a.Sources, b.Sources), slices.Compare(a.labels, b.labels))
}

// compareEnds puts the later end first, and no end before any.
func compareEnds(a, b fhir.Date) int {
	if a == "" || b == "" {
		return cmp.Compare(a, b)
	}
	return b.Time().Compare(a.Time())
}

// rank orders facts of one kind by how much they matter.
func rank(f *Fact) int {
	switch {
	case f.Kind == Medicine && f.Current():
		return 0
	case !f.Current():
		return 4
	case f.Kind == Condition && f.Tagged("major"), f.Kind == Allergy && slices.Contains(f.Details, highCriticality):
		return 0
	case f.Kind == Allergy && slices.Contains(f.Details, drugAllergy):
		return 1
	case f.Kind == Condition && f.Tagged("minor"):
		return 3
	}
	return 2
}
