package fhir

// Resource holds what every resource has.
type Resource struct {
	ResourceType      string       `json:"resourceType"`
	ID                string       `json:"id"`
	Meta              Meta         `json:"meta"`
	Identifier        []Identifier `json:"identifier"`
	Extension         []Extension  `json:"extension"`
	ModifierExtension []Extension  `json:"modifierExtension"`

	// Source names the resource: "Type/id", else its fullUrl, else "Type/" and a
	// digest of its content. A contained resource is its container's Source, "#"
	// and its id. Resources that share an id but differ share a Source too.
	Source string `json:"-"`
	// Origin is the server or the file that the resource came from.
	Origin string `json:"-"`
	// Import is set where the resource is not the EHR's own.
	Import *Import `json:"-"`
	// Withheld is set where the patient's Consent keeps it from models and proxies.
	Withheld bool `json:"-"`

	fullURL string
	whole   string // the resource's JSON, with the elements that these types lack
}

// resource is a pointer to any type that embeds Resource.
type resource interface{ common() *Resource }

func (r *Resource) common() *Resource { return r }

// pointerTo lets generic code reach the Resource inside a T.
type pointerTo[T any] interface {
	*T
	resource
}

// Patient is the person whom a record is about.
type Patient struct {
	Resource
	Name             []HumanName    `json:"name"`
	Gender           string         `json:"gender"`
	BirthDate        Date           `json:"birthDate"`
	DeceasedBoolean  bool           `json:"deceasedBoolean"`
	DeceasedDateTime Date           `json:"deceasedDateTime"`
	Telecom          []ContactPoint `json:"telecom"`
	Address          []Address      `json:"address"`
	Contact          []Contact      `json:"contact"`
}

// HumanName is one of a person's names.
type HumanName struct {
	Use    string   `json:"use"`
	Text   string   `json:"text"`
	Family string   `json:"family"`
	Given  []string `json:"given"`
}

// ContactPoint is a telephone number or an email address.
type ContactPoint struct {
	Value string `json:"value"`
}

// Address holds the parts of an address that could identify someone.
type Address struct {
	Text       string   `json:"text"`
	Line       []string `json:"line"`
	City       string   `json:"city"`
	PostalCode string   `json:"postalCode"`
}

// Contact is a patient's next of kin or guardian.
type Contact struct {
	Name    HumanName      `json:"name"`
	Telecom []ContactPoint `json:"telecom"`
	Address Address        `json:"address"`
}

// Condition is a problem or a diagnosis.
type Condition struct {
	Resource
	ClinicalStatus     CodeableConcept   `json:"clinicalStatus"`
	VerificationStatus CodeableConcept   `json:"verificationStatus"`
	Category           []CodeableConcept `json:"category"`
	Severity           CodeableConcept   `json:"severity"`
	Code               CodeableConcept   `json:"code"`
	BodySite           []CodeableConcept `json:"bodySite"`
	OnsetDateTime      Date              `json:"onsetDateTime"`
	OnsetPeriod        Period            `json:"onsetPeriod"`
	OnsetAge           Quantity          `json:"onsetAge"`
	OnsetString        string            `json:"onsetString"`
	AbatementDateTime  Date              `json:"abatementDateTime"`
	AbatementPeriod    Period            `json:"abatementPeriod"`
	AbatementAge       Quantity          `json:"abatementAge"`
	AbatementRange     Range             `json:"abatementRange"`
	AbatementString    string            `json:"abatementString"`
	RecordedDate       Date              `json:"recordedDate"`
}

// MedicationUse is a MedicationRequest or a MedicationStatement.
type MedicationUse struct {
	Resource
	Status                    string            `json:"status"`
	Intent                    string            `json:"intent"`
	Category                  []CodeableConcept `json:"category"`
	DoNotPerform              bool              `json:"doNotPerform"`
	ReportedBoolean           bool              `json:"reportedBoolean"`
	ReportedReference         *Reference        `json:"reportedReference"`
	MedicationCodeableConcept CodeableConcept   `json:"medicationCodeableConcept"`
	MedicationReference       Reference         `json:"medicationReference"`
	AuthoredOn                Date              `json:"authoredOn"`
	EffectiveDateTime         Date              `json:"effectiveDateTime"`
	EffectivePeriod           Period            `json:"effectivePeriod"`
	ReasonCode                []CodeableConcept `json:"reasonCode"`
	ReasonReference           []Reference       `json:"reasonReference"`
	DosageInstruction         []Dosage          `json:"dosageInstruction"`
	Dosage                    []Dosage          `json:"dosage"`
	SupportingInformation     []Reference       `json:"supportingInformation"`
	DerivedFrom               []Reference       `json:"derivedFrom"`
	DispenseRequest           *DispenseRequest  `json:"dispenseRequest"`

	// Medication is what MedicationReference points at, or nil if it was not found.
	Medication *Medication `json:"-"`
	// Reasons are the record's Conditions that ReasonReference points at.
	Reasons []*Condition `json:"-"`
}

// Medication is a drug product.
type Medication struct {
	Resource
	Code       CodeableConcept `json:"code"`
	Form       CodeableConcept `json:"form"`
	Ingredient []Ingredient    `json:"ingredient"`
}

// Ingredient is one substance in a Medication.
type Ingredient struct {
	ItemCodeableConcept CodeableConcept `json:"itemCodeableConcept"`
	ItemReference       Reference       `json:"itemReference"`
	Strength            Ratio           `json:"strength"`
}

// AllergyIntolerance is an allergy, an intolerance or a "none known" entry.
type AllergyIntolerance struct {
	Resource
	ClinicalStatus     CodeableConcept `json:"clinicalStatus"`
	VerificationStatus CodeableConcept `json:"verificationStatus"`
	Type               string          `json:"type"`
	Category           []string        `json:"category"`
	Criticality        string          `json:"criticality"`
	Code               CodeableConcept `json:"code"`
	OnsetDateTime      Date            `json:"onsetDateTime"`
	RecordedDate       Date            `json:"recordedDate"`
	Reaction           []Reaction      `json:"reaction"`
}

// Reaction is what an allergen did.
type Reaction struct {
	Substance     CodeableConcept   `json:"substance"`
	Manifestation []CodeableConcept `json:"manifestation"`
	Description   string            `json:"description"`
	Severity      string            `json:"severity"`
}

// Observation is a measurement, a result or an answer.
type Observation struct {
	Resource
	Result
	Status            string            `json:"status"`
	Category          []CodeableConcept `json:"category"`
	EffectiveDateTime Date              `json:"effectiveDateTime"`
	EffectiveInstant  Date              `json:"effectiveInstant"`
	EffectivePeriod   Period            `json:"effectivePeriod"`
	Issued            Date              `json:"issued"`
	Component         []Result          `json:"component"`
	HasMember         []Reference       `json:"hasMember"`
	Focus             []Reference       `json:"focus"`

	// InheritedLabels are the security labels of the reports and panels that list it.
	InheritedLabels []Coding `json:"-"`
}

// Result is the code and value of an Observation or of one of its components.
type Result struct {
	Code                 CodeableConcept `json:"code"`
	ValueQuantity        Quantity        `json:"valueQuantity"`
	ValueCodeableConcept CodeableConcept `json:"valueCodeableConcept"`
	ValueString          string          `json:"valueString"`
	ValueBoolean         *bool           `json:"valueBoolean"`
	ValueInteger         *int            `json:"valueInteger"`
	ValueRange           Range           `json:"valueRange"`
	ValueRatio           Ratio           `json:"valueRatio"`
	ValueDateTime        Date            `json:"valueDateTime"`
	ValueTime            string          `json:"valueTime"`
	ValuePeriod          Period          `json:"valuePeriod"`
	// ValueSampledData is set for a waveform, which is not read.
	ValueSampledData *struct{}         `json:"valueSampledData"`
	Interpretation   []CodeableConcept `json:"interpretation"`
	ReferenceRange   []ReferenceRange  `json:"referenceRange"`
}

// ReferenceRange is the range that a laboratory expects.
type ReferenceRange struct {
	Range
	Type CodeableConcept `json:"type"`
	Text string          `json:"text"`
}

// DiagnosticReport is a panel, an imaging report or a note.
type DiagnosticReport struct {
	Resource
	Status            string            `json:"status"`
	Category          []CodeableConcept `json:"category"`
	Code              CodeableConcept   `json:"code"`
	EffectiveDateTime Date              `json:"effectiveDateTime"`
	EffectivePeriod   Period            `json:"effectivePeriod"`
	Issued            Date              `json:"issued"`
	Conclusion        string            `json:"conclusion"`
	Result            []Reference       `json:"result"`
	PresentedForm     []Attachment      `json:"presentedForm"`
}

// Immunization is a vaccine given or not given.
type Immunization struct {
	Resource
	Status             string          `json:"status"`
	VaccineCode        CodeableConcept `json:"vaccineCode"`
	OccurrenceDateTime Date            `json:"occurrenceDateTime"`
	OccurrenceString   string          `json:"occurrenceString"`
}

// Procedure is something done to or for the patient.
type Procedure struct {
	Resource
	Status            string            `json:"status"`
	Code              CodeableConcept   `json:"code"`
	BodySite          []CodeableConcept `json:"bodySite"`
	PerformedDateTime Date              `json:"performedDateTime"`
	PerformedPeriod   Period            `json:"performedPeriod"`
	PerformedString   string            `json:"performedString"`
	ReasonCode        []CodeableConcept `json:"reasonCode"`
	ReasonReference   []Reference       `json:"reasonReference"`

	// Reasons are the record's Conditions that ReasonReference points at.
	Reasons []*Condition `json:"-"`
}

// Encounter is a visit or a stay.
type Encounter struct {
	Resource
	Status     string            `json:"status"`
	Class      Coding            `json:"class"`
	Type       []CodeableConcept `json:"type"`
	Period     Period            `json:"period"`
	ReasonCode []CodeableConcept `json:"reasonCode"`
}
