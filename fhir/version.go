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
	harm    harm
}

// harm is what reading a marked resource as R4 would do.
type harm uint8

const (
	harmless    harm = iota
	losesDetail      // the rest of the resource is still true
	misleads
)

func misleadsIf(condition bool) harm {
	if condition {
		return misleads
	}
	return harmless
}

var bareStatusMark = mark{stu3, "status as a code", harmless}

// foreignTypes are resource types that R4 does not have.
var foreignTypes = map[string]mark{
	"MedicationOrder":  {dstu2, "MedicationOrder", misleads},
	"DiagnosticOrder":  {dstu2, "DiagnosticOrder", harmless},
	"Conformance":      {dstu2, "Conformance", harmless},
	"ProcedureRequest": {stu3, "ProcedureRequest", harmless},
	"ReferralRequest":  {stu3, "ReferralRequest", harmless},
	"BodySite":         {stu3, "BodySite", harmless},
	"DeviceUsage":      {r5, "DeviceUsage", harmless},
	"ImagingSelection": {r5, "ImagingSelection", harmless},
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
	AssertedDate Date           `json:"assertedDate"`
	Context      present        `json:"context"`
	Taken        jsontext.Value `json:"taken"`
	NotGiven     jsontext.Value `json:"notGiven"`
	NotDone      jsontext.Value `json:"notDone"`
	Abated       jsontext.Value `json:"abatementBoolean"`
	Medication   present        `json:"medication"`
	ActualPeriod present        `json:"actualPeriod"`
}

// marksOf lists the signs of other versions in a decoded resource.
func marksOf(resourceType string, d decoded, raw []byte) []mark {
	var marks []mark
	note := func(found bool, v version, name string, h harm) {
		if found {
			marks = append(marks, mark{v, name, h})
		}
	}
	has := func(name string) bool { return bytes.Contains(raw, []byte(`"`+name+`"`)) }
	note(d.bareStatus, stu3, bareStatusMark.name, harmless)
	note(d.AssertedDate != "", stu3, "assertedDate", harmless)
	note(bool(d.Context) && resourceType != "MedicationStatement" && resourceType != dispenseType, stu3, "context", harmless)
	switch value := d.value.(type) {
	case *Patient:
		note(d.familyList, dstu2, "family as a list", harmless)
	case *Condition:
		note(bool(d.DateRecorded), dstu2, "dateRecorded", harmless)
		note(d.Abated != nil, stu3, "abatementBoolean", misleadsIf(string(d.Abated) != "false"))
		note(!d.Patient.empty(), dstu2, "patient", harmless)
	case *AllergyIntolerance:
		note(bool(d.Substance), dstu2, "substance", misleads)
		note(d.codedType, r5, "type as a concept", harmless)
		note(len(value.Reaction) > 0 && has("concept"), r5, "manifestation.concept", losesDetail)
	case *MedicationUse:
		note(bool(d.WasNotTaken), dstu2, "wasNotTaken", misleads)
		note(resourceType == "MedicationStatement" && !d.Patient.empty(), dstu2, "patient", harmless)
		note(d.Taken != nil, stu3, "taken", misleadsIf(string(d.Taken) != `"y"` && (string(d.Taken) != `"unk"` || value.Status == "active")))
		note(hasBareDose(raw), stu3, "dose outside doseAndRate", losesDetail)
		note(bool(d.Medication), r5, "medication", misleads)
		note(value.Status == "recorded", r5, "status recorded", misleads)
	case *MedicationDispense:
		note(d.NotDone != nil, stu3, "notDone", misleadsIf(string(d.NotDone) != "false"))
		note(bool(d.Medication), r5, "medication", misleads)
	case *Immunization:
		note(bool(d.WasNotGiven), dstu2, "wasNotGiven", misleads)
		note(d.NotGiven != nil, stu3, "notGiven", misleadsIf(string(d.NotGiven) != "false" || value.OccurrenceDateTime == ""))
	case *Procedure:
		note(bool(d.NotPerformed), dstu2, "notPerformed", misleads)
		note(d.NotDone != nil, stu3, "notDone", misleadsIf(string(d.NotDone) != "false"))
		note(value.PerformedDateTime == "" && (has("occurrenceDateTime") || has("occurrencePeriod")), r5, "occurrence", misleads)
	case *Encounter:
		note(d.bareClass, dstu2, "class as a code", harmless)
		note(!d.Patient.empty(), dstu2, "patient", harmless)
		note(d.classList, r5, "class as a list", harmless)
		note(bool(d.ActualPeriod), r5, "actualPeriod", misleads)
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
		notNewer = r.PerformedDateTime != "" || r.PerformedPeriod.Start+r.PerformedPeriod.End != ""
	case *Encounter:
		notNewer = r.Period.Start+r.Period.End != ""
	}
	if notOlder {
		v.notOlder++
	}
	if notNewer {
		v.notNewer++
	}
}

// verdict names the version of the input, or is empty for R4. It takes two
// kinds of mark or a misleading one, in more resources than speak for R4. STU3
// that differs only in harmless ways is readable.
func (v *versionVotes) verdict() (found version, readable bool) {
	weight := map[version]int{}
	readable = true
	for m := range v.marks {
		weight[m.version]++
		if m.harm == misleads {
			weight[m.version]++
		}
		if m == bareStatusMark {
			weight[dstu2]++ // which wrote it the same way
		}
		readable = readable && m.harm == harmless
	}
	older := v.marked[dstu2]+v.marked[stu3] > v.notOlder
	switch {
	case weight[r5] >= 2 && v.marked[r5] > v.notNewer:
		return r5, false
	case weight[dstu2] >= 2 && older:
		return dstu2, false
	case weight[stu3] >= 2 && older:
		return stu3, readable
	}
	return "", true
}

// checkVersion refuses what was collected, or notes that it is STU3.
func (c *collector) checkVersion() error {
	found, readable := c.votes.verdict()
	if !readable {
		return versionError{found}
	}
	if found != "" {
		c.gaps.add(olderForm, noSections)
	}
	return nil
}

type versionError struct{ version version }

func (e versionError) Error() string {
	return fmt.Sprintf("the record is FHIR %s, and only R4 can be read", e.version)
}
