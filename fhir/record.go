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

	// [Record.MarshalBinary] leaves out the fields from here on.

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

// Sharing is what the patient's Consent keeps from models and proxies, besides the
// entries that are marked as [Resource.Withheld].
type Sharing struct {
	// Sections are those of which some or all is withheld.
	Sections []Section
	// Dispenses is set where some or all of them may be withheld.
	Dispenses bool
	// Note tells a proxy so, in a whole sentence. It is empty where nothing can be withheld.
	Note string
	// Closed is set where nothing at all may be shared.
	Closed bool
	// Removed is set where withheld entries have been taken out of the record.
	Removed bool
}
