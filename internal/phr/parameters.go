package phr

import (
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/smartapp/smartapp/fhir"
)

type parameterKind string

const (
	tokenParameter     parameterKind = "token"
	dateParameter      parameterKind = "date"
	uriParameter       parameterKind = "uri"
	referenceParameter parameterKind = "reference"
)

// parameter is a search parameter of one type.
type parameter struct {
	kind parameterKind
	// paths lead to its values. A date takes the first that has any, and a token takes all.
	paths []string
	// system is that of an element which is a bare code.
	system string
}

func token(paths ...string) parameter { return parameter{kind: tokenParameter, paths: paths} }

func date(paths ...string) parameter { return parameter{kind: dateParameter, paths: paths} }

func code(path, system string) parameter {
	return parameter{tokenParameter, []string{path}, "http://hl7.org/fhir/" + system}
}

type parameters map[string]parameter

// drugCode stands for the code of the Medication that an entry points at.
const drugCode = "$drug"

var (
	medicineCode = token("medicationCodeableConcept", drugCode)
	effective    = date("effectiveDateTime", "effectiveInstant", "effectivePeriod", "effectiveTiming.event")
	onset        = date("onsetDateTime", "onsetPeriod")
)

// ownParameters are those beyond the ones that every type has. R4 gives
// conditions and medicines no "date" of this kind, so theirs is the chart's.
var ownParameters = map[string]parameters{
	"AllergyIntolerance": {
		"date": date("recordedDate"), "category": code("category", "allergy-intolerance-category"), "code": token("code", "reaction.substance"),
		"clinical-status": token("clinicalStatus"), "verification-status": token("verificationStatus"),
	},
	"Condition": {
		"date": date("onsetDateTime", "onsetPeriod", "recordedDate"), "onset-date": onset, "recorded-date": date("recordedDate"),
		"category": token("category"), "code": token("code"), "clinical-status": token("clinicalStatus"), "verification-status": token("verificationStatus"),
	},
	"MedicationRequest": {
		"date": date("authoredOn"), "authoredon": date("authoredOn"), "category": token("category"), "code": medicineCode,
		"status": code("status", "CodeSystem/medicationrequest-status"), "intent": code("intent", "CodeSystem/medicationrequest-intent"),
	},
	"MedicationStatement": {
		"date": date("effectiveDateTime", "effectivePeriod", "dateAsserted"), "effective": effective, "category": token("category"), "code": medicineCode,
		"status": code("status", "CodeSystem/medication-statement-status"),
	},
	dispenseType: {
		"date": date("whenHandedOver", "whenPrepared"), "category": token("category"), "code": medicineCode,
		"status": {tokenParameter, []string{"status"}, "http://terminology.hl7.org/CodeSystem/medicationdispense-status"},
	},
	medicationType:     {"code": token("code"), "status": code("status", "CodeSystem/medication-status")},
	"Observation":      {"date": effective, "category": token("category"), "code": token("code"), "status": code("status", "observation-status")},
	"DiagnosticReport": {"date": effective, "category": token("category"), "code": token("code"), "status": code("status", "diagnostic-report-status")},
	"Immunization": {
		"date": date("occurrenceDateTime"), "code": token("vaccineCode"), "vaccine-code": token("vaccineCode"), "status": code("status", "event-status"),
	},
	"Procedure": {
		"date": date("performedDateTime", "performedPeriod"), "category": token("category"), "code": token("code"), "status": code("status", "event-status"),
	},
	"Encounter": {"date": date("period"), "code": token("type"), "type": token("type"), "status": code("status", "encounter-status")},
	consentType: {"date": date("dateTime"), "category": token("category"), "status": code("status", "consent-state-codes")},
	"DocumentReference": {
		"date": date("date"), "category": token("category"), "type": token("type"), "status": code("status", "document-reference-status"),
	},
	"CarePlan": {"date": date("period"), "category": token("category"), "status": code("status", "request-status")},
	"MedicationAdministration": {
		"date": effective, "code": token("medicationCodeableConcept"),
		"status": {tokenParameter, []string{"status"}, "http://terminology.hl7.org/CodeSystem/medication-admin-status"},
	},
	"ServiceRequest":        {"date": date("authoredOn"), "category": token("category"), "code": token("code"), "status": code("status", "request-status")},
	"Appointment":           {"date": date("start"), "status": code("status", "appointmentstatus")},
	"CareTeam":              {"date": date("period"), "category": token("category"), "status": code("status", "care-team-status")},
	"Communication":         {"category": token("category"), "status": code("status", "event-status")},
	"FamilyMemberHistory":   {"date": date("date"), "code": token("condition.code"), "status": code("status", "history-status")},
	"Goal":                  {"category": token("category")},
	"Device":                {"status": code("status", "device-status")},
	"Claim":                 {"status": code("status", "fm-status")},
	"Coverage":              {"status": code("status", "fm-status")},
	"ExplanationOfBenefit":  {"status": code("status", "explanationofbenefit-status")},
	"ImagingStudy":          {"status": code("status", "imagingstudy-status")},
	"Media":                 {"status": code("status", "event-status")},
	"QuestionnaireResponse": {"status": code("status", "questionnaire-answers-status")},
	"Specimen":              {"status": code("status", "specimen-status")},
}

var commonParameters = parameters{
	"_id": token("id"), "_lastUpdated": date("meta.lastUpdated"), "_tag": token("meta.tag"), "_security": token("meta.security"),
	"_source": {kind: uriParameter}, "patient": {kind: referenceParameter},
}

// dates returns the spans at the first of a parameter's paths that has any.
func (p parameter) dates(o object) []span {
	for _, path := range p.paths {
		var found []span
		for _, raw := range o.at(strings.Split(path, ".")...) {
			if s, ok := spanOf(raw); ok {
				found = append(found, s)
			}
		}
		if len(found) > 0 {
			return found
		}
	}
	return nil
}

// concepts reads codes, Codings and CodeableConcepts alike.
func (p parameter) concepts(o object, drug *fhir.Medication) []fhir.CodeableConcept {
	var found []fhir.CodeableConcept
	for _, path := range p.paths {
		if path == drugCode && drug != nil {
			found = append(found, drug.Code)
		}
		for _, raw := range o.at(strings.Split(path, ".")...) {
			found = append(found, conceptIn(raw, p.system))
		}
	}
	return found
}

func conceptIn(raw jsontext.Value, system string) fhir.CodeableConcept {
	if raw.Kind() == '"' {
		return fhir.CodeableConcept{Coding: []fhir.Coding{{System: system, Code: decode[string](raw)}}}
	}
	o := decode[object](raw)
	concept := fhir.CodeableConcept{Text: decode[string](o["text"])}
	codings := each(o["coding"])
	if o["code"] != nil || o["display"] != nil {
		codings = append(codings, raw)
	}
	for _, coding := range codings {
		c := decode[object](coding)
		// Exports write some codes as numbers.
		concept.Coding = append(concept.Coding, fhir.Coding{System: decode[string](c["system"]), Code: textOf(c["code"]), Display: decode[string](c["display"])})
	}
	return concept
}

func textOf(raw jsontext.Value) string {
	if raw.Kind() == '0' {
		return string(raw)
	}
	return decode[string](raw)
}

// clinicalDate is when an entry is from, for a date range or a Consent's dataPeriod.
func clinicalDate(typeName string, o object) (span, bool) {
	for _, p := range []parameter{served[typeName].parameters["date"], date("issued", "created", "authoredOn", "date", "started", "start", "period")} {
		if found := p.dates(o); len(found) > 0 {
			return found[0], true
		}
	}
	return span{}, false
}
