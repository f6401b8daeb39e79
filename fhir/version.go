package fhir

import (
	"bytes"
	"fmt"

	"github.com/go-json-experiment/json/jsontext"
)

// version is a release of FHIR that is not R4.
type version string

const (
	dstu2 version = "DSTU2"
	stu3  version = "STU3"
	r5    version = "R5"
)

func (v version) leftOut() cause {
	return cause{
		"1 entry is in FHIR " + string(v) + ", not R4, and was left out",
		"# entries are in FHIR " + string(v) + ", not R4, and were left out",
	}
}

// mark is a sign of another version.
type mark struct {
	version version
	name    string
	// misleads is set where reading the resource as R4 would change its meaning.
	misleads bool
}

// foreignTypes are resource types that R4 does not have.
var foreignTypes = map[string]mark{
	"MedicationOrder":  {dstu2, "MedicationOrder", true},
	"DiagnosticOrder":  {dstu2, "DiagnosticOrder", false},
	"Conformance":      {dstu2, "Conformance", false},
	"ProcedureRequest": {stu3, "ProcedureRequest", false},
	"ReferralRequest":  {stu3, "ReferralRequest", false},
	"BodySite":         {stu3, "BodySite", false},
	"DeviceUsage":      {r5, "DeviceUsage", false},
	"ImagingSelection": {r5, "ImagingSelection", false},
}

// present notes that an element was there.
type present bool

func (p *present) UnmarshalJSONFrom(dec *jsontext.Decoder) error {
	*p = dec.PeekKind() != 'n'
	return dec.SkipValue()
}

// foreignElements are elements that R4 does not give to the types that are read.
type foreignElements struct {
	Substance    present        `json:"substance"`
	DateRecorded present        `json:"dateRecorded"`
	WasNotTaken  present        `json:"wasNotTaken"`
	WasNotGiven  present        `json:"wasNotGiven"`
	NotPerformed present        `json:"notPerformed"`
	AssertedDate present        `json:"assertedDate"`
	Context      present        `json:"context"`
	Taken        jsontext.Value `json:"taken"`
	NotGiven     jsontext.Value `json:"notGiven"`
	NotDone      jsontext.Value `json:"notDone"`
	Medication   present        `json:"medication"`
	ActualPeriod present        `json:"actualPeriod"`
}

// marksOf lists the signs of other versions in a decoded resource.
func marksOf(resourceType string, d decoded, raw []byte) []mark {
	var marks []mark
	note := func(found bool, v version, name string, misleads bool) {
		if found {
			marks = append(marks, mark{v, name, misleads})
		}
	}
	has := func(name string) bool { return bytes.Contains(raw, []byte(`"`+name+`"`)) }
	note(d.bareStatus, stu3, "status as a code", false)
	note(bool(d.AssertedDate), stu3, "assertedDate", false)
	note(bool(d.Context) && resourceType != "MedicationStatement", stu3, "context", false)
	switch value := d.value.(type) {
	case *Patient:
		note(d.familyList, dstu2, "family as a list", false)
	case *Condition:
		note(bool(d.DateRecorded), dstu2, "dateRecorded", false)
		note(!d.Patient.empty(), dstu2, "patient", false)
	case *AllergyIntolerance:
		note(bool(d.Substance), dstu2, "substance", true)
		note(d.codedType, r5, "type as a concept", false)
		note(len(value.Reaction) > 0 && has("concept"), r5, "manifestation.concept", false)
	case *MedicationUse:
		note(bool(d.WasNotTaken), dstu2, "wasNotTaken", true)
		note(resourceType == "MedicationStatement" && !d.Patient.empty(), dstu2, "patient", false)
		note(d.Taken != nil, stu3, "taken", string(d.Taken) != `"y"`)
		note(hasBareDose(raw), stu3, "dose outside doseAndRate", false)
		note(bool(d.Medication), r5, "medication", true)
		note(value.Status == "recorded", r5, "status recorded", true)
	case *Immunization:
		note(bool(d.WasNotGiven), dstu2, "wasNotGiven", true)
		note(d.NotGiven != nil, stu3, "notGiven", string(d.NotGiven) != "false" || value.OccurrenceDateTime == "")
	case *Procedure:
		note(bool(d.NotPerformed), dstu2, "notPerformed", true)
		note(d.NotDone != nil, stu3, "notDone", string(d.NotDone) != "false")
		note(value.PerformedDateTime == "" && (has("occurrenceDateTime") || has("occurrencePeriod")), r5, "occurrence", true)
	case *Encounter:
		note(d.bareClass, dstu2, "class as a code", false)
		note(!d.Patient.empty(), dstu2, "patient", false)
		note(d.classList, r5, "class as a list", false)
		note(bool(d.ActualPeriod), r5, "actualPeriod", true)
	}
	return marks
}

func hasBareDose(raw []byte) bool {
	return !bytes.Contains(raw, []byte(`"doseAndRate"`)) &&
		(bytes.Contains(raw, []byte(`"doseQuantity"`)) || bytes.Contains(raw, []byte(`"doseRange"`)))
}

// versionVotes weighs a whole input, since R4 files do carry stray old elements.
type versionVotes struct {
	marks  map[mark]bool
	marked map[version]int
	// Unmarked resources with an element that R4 brought in, or that R5 took out.
	notOlder, notNewer int
}

func (v *versionVotes) count(marks []mark, value resource) {
	for i, m := range marks {
		v.marks[m] = true
		if i == 0 || m.version != marks[i-1].version {
			v.marked[m.version]++
		}
	}
	if len(marks) > 0 {
		return
	}
	var notOlder, notNewer bool
	switch r := value.(type) {
	case *Condition:
		notOlder = len(r.ClinicalStatus.Coding) > 0
	case *AllergyIntolerance:
		notOlder, notNewer = len(r.ClinicalStatus.Coding) > 0, r.Type != ""
	case *Immunization:
		notOlder = r.OccurrenceDateTime != ""
	case *MedicationUse:
		notOlder, notNewer = len(r.DosageInstruction) > 0 && len(r.DosageInstruction[0].DoseAndRate) > 0, true
	case *Procedure:
		notNewer = r.PerformedDateTime != "" || r.PerformedPeriod != Period{}
	case *Encounter:
		notNewer = r.Period != Period{}
	}
	if notOlder {
		v.notOlder++
	}
	if notNewer {
		v.notNewer++
	}
}

// verdict names the version of the input, or is empty for R4. It takes two
// kinds of mark or a misleading one, in more resources than speak for R4.
func (v *versionVotes) verdict() version {
	weight := map[version]int{}
	for m := range v.marks {
		weight[m.version]++
		if m.misleads {
			weight[m.version]++
		}
	}
	older := v.marked[dstu2]+v.marked[stu3] > v.notOlder
	switch {
	case weight[r5] >= 2 && v.marked[r5] > v.notNewer:
		return r5
	case weight[dstu2] >= 2 && older: // before STU3, whose marks it partly shares
		return dstu2
	case weight[stu3] >= 2 && older:
		return stu3
	}
	return ""
}

type versionError struct{ version version }

func (e versionError) Error() string {
	return fmt.Sprintf("the record is FHIR %s, and only R4 can be read", e.version)
}
