// Package fhir reads one patient's FHIR R4 record from files or from a server,
// into lean types that hold only what a chart needs.
package fhir

// Record is everything that was read about one patient, and what was not.
type Record struct {
	// Patient has only an ID where the input holds no Patient resource.
	Patient       Patient
	Conditions    []*Condition
	Medicines     []*MedicationUse
	Allergies     []*AllergyIntolerance
	Observations  []*Observation
	Reports       []*DiagnosticReport
	Immunizations []*Immunization
	Procedures    []*Procedure
	Encounters    []*Encounter

	Dispenses []*MedicationDispense
	// DispensesUnread is set where there may be dispenses that were not read.
	DispensesUnread bool

	NoneKnown []NoneKnown
	Gaps      []Gap

	// What follows is in no snapshot.

	// Others are the resources of types that no chart needs, under [ReadOptions.KeepOthers].
	Others []*Resource
	// Namesakes are the Patient resources of the records that were joined to this one.
	Namesakes []*Patient
	Sharing   Sharing
}

// NoneKnown is a document's statement that a section has nothing to list.
type NoneKnown struct {
	Section Section
	// Title is the document's heading, which may narrow it: "Drug allergies".
	Title string
	// Source, Origin, Meta and Date are the document's.
	Source, Origin string
	Meta           Meta
	Date           Date
	// Import is set where the document is not the EHR's own.
	Import *Import `json:"-"`
}

// Section is a part of the record that is read, or fails, as one.
type Section string

// The sections of a record.
const (
	Conditions    Section = "conditions"
	Medicines     Section = "medicines"
	Allergies     Section = "allergies"
	Observations  Section = "observations"
	Reports       Section = "reports"
	Immunizations Section = "immunizations"
	Procedures    Section = "procedures"
	Encounters    Section = "encounters"
)

// Sections lists every section.
func Sections() []Section {
	return []Section{Allergies, Medicines, Conditions, Observations, Reports, Immunizations, Procedures, Encounters}
}

// Gap is something that could not be read, or that was left out.
type Gap struct {
	// Sections are the ones that may lack entries because of it. A gap that
	// costs this patient nothing, such as someone else's entry, has none.
	Sections []Section `json:"sections"`
	// Reason is a whole sentence for the reader. It holds no patient data.
	Reason string `json:"reason"`
}
