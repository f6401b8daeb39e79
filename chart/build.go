package chart

import (
	"slices"
	"time"

	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/lists"
	"github.com/smartapp/smartapp/terms"
)

// builder gathers facts from one record.
type builder struct {
	*Chart
	vocabulary *terms.Vocabulary
	known      memo[termKey, Term]
	// Renewals repeat a product's label, which gives its name and its ingredients.
	productNames memo[string, string]
	ingredients  memo[string, []*terms.Concept]
	// unsaid holds the conditions that a reason must not name, and ownUnsaid the EHR's among them.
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

// memo keeps what was worked out while one chart is built.
type memo[K comparable, V any] map[K]V

func (m memo[K, V]) get(key K, work func() V) V {
	value, ok := m[key]
	if !ok {
		value = work()
		m[key] = value
	}
	return value
}
