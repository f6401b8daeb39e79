package fhir

import "slices"

// Coding is one code from one terminology.
type Coding struct {
	System  string `json:"system"`
	Code    string `json:"code"`
	Display string `json:"display"`
}

// CodeableConcept is one idea, as text and any number of codings.
type CodeableConcept struct {
	Coding []Coding `json:"coding"`
	Text   string   `json:"text"`
}

// Reference points at another resource.
type Reference struct {
	Reference string `json:"reference"`
	Display   string `json:"display"`
}

// Identifier is a business identifier, such as a record number.
type Identifier struct {
	Type     CodeableConcept `json:"type"`
	System   string          `json:"system"`
	Value    string          `json:"value"`
	Assigner Reference       `json:"assigner"`
}

// Quantity is a measured amount. Value is nil when the record gives none.
type Quantity struct {
	Value      *float64 `json:"value"`
	Comparator string   `json:"comparator"`
	Unit       string   `json:"unit"`
	System     string   `json:"system"`
	Code       string   `json:"code"`
}

// Range lies between two quantities, either of which may be absent.
type Range struct {
	Low  Quantity `json:"low"`
	High Quantity `json:"high"`
}

// Ratio is one quantity per another.
type Ratio struct {
	Numerator   Quantity `json:"numerator"`
	Denominator Quantity `json:"denominator"`
}

// Period lies between two dates, either of which may be absent.
type Period struct {
	Start     Date        `json:"start"`
	End       Date        `json:"end"`
	Extension []Extension `json:"extension"`
}

// Extension holds the value types that a chart reads.
type Extension struct {
	URL                  string          `json:"url"`
	ValueCoding          Coding          `json:"valueCoding"`
	ValueCodeableConcept CodeableConcept `json:"valueCodeableConcept"`
	ValuePeriod          Period          `json:"valuePeriod"`
	ValueDuration        Quantity        `json:"valueDuration"`
	ValueString          string          `json:"valueString"`
	ValueAttachment      *Attachment     `json:"valueAttachment"`
}

// Attachment is a document or an image, of which only the title is read.
type Attachment struct {
	Title string `json:"title"`
}

// Meta says where a resource came from and how it is labelled.
type Meta struct {
	Source    string      `json:"source"`
	Security  []Coding    `json:"security"`
	Extension []Extension `json:"extension"`
}

// Dosage says how a medicine is taken.
type Dosage struct {
	Extension               []Extension       `json:"extension"`
	ModifierExtension       []Extension       `json:"modifierExtension"`
	Sequence                int               `json:"sequence"`
	Text                    string            `json:"text"`
	AdditionalInstruction   []CodeableConcept `json:"additionalInstruction"`
	PatientInstruction      string            `json:"patientInstruction"`
	Timing                  Timing            `json:"timing"`
	AsNeededBoolean         bool              `json:"asNeededBoolean"`
	AsNeededCodeableConcept *CodeableConcept  `json:"asNeededCodeableConcept"`
	Site                    CodeableConcept   `json:"site"`
	Route                   CodeableConcept   `json:"route"`
	DoseAndRate             []DoseAndRate     `json:"doseAndRate"`
	MaxDosePerPeriod        Ratio             `json:"maxDosePerPeriod"`
}

// DoseAndRate is the amount of one dose, and how fast it is given.
type DoseAndRate struct {
	DoseQuantity Quantity `json:"doseQuantity"`
	DoseRange    Range    `json:"doseRange"`
	RateQuantity Quantity `json:"rateQuantity"`
	RateRatio    Ratio    `json:"rateRatio"`
}

// Timing is a schedule.
type Timing struct {
	Code   *CodeableConcept `json:"code"`
	Repeat Repeat           `json:"repeat"`
}

// Repeat is the recurring part of a schedule.
type Repeat struct {
	BoundsPeriod   Period   `json:"boundsPeriod"`
	BoundsDuration Quantity `json:"boundsDuration"`
	Count          int      `json:"count"`
	CountMax       int      `json:"countMax"`
	Frequency      int      `json:"frequency"`
	FrequencyMax   int      `json:"frequencyMax"`
	Period         float64  `json:"period"`
	PeriodMax      float64  `json:"periodMax"`
	PeriodUnit     string   `json:"periodUnit"`
	DayOfWeek      []string `json:"dayOfWeek"`
	TimeOfDay      []string `json:"timeOfDay"`
	When           []string `json:"when"`
	Offset         int      `json:"offset"`
}

func (c CodeableConcept) hasCode(codes ...string) bool {
	return slices.ContainsFunc(c.Coding, func(coding Coding) bool { return slices.Contains(codes, coding.Code) })
}
