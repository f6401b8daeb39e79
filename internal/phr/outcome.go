package phr

import (
	"cmp"
	"net/http"
	"slices"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
)

type issue struct {
	Severity    string               `json:"severity"`
	Code        string               `json:"code"`
	Details     fhir.CodeableConcept `json:"details"`
	Diagnostics string               `json:"diagnostics"`
}

func newIssue(severity, code, text string, codings ...fhir.Coding) issue {
	return issue{severity, code, fhir.CodeableConcept{Text: text, Coding: codings}, text}
}

func information(text string) issue { return newIssue("information", "informational", text) }

func outcomeOf(issues ...issue) jsontext.Value {
	return encode(struct {
		ResourceType string  `json:"resourceType"`
		Issue        []issue `json:"issue"`
	}{"OperationOutcome", issues})
}

var issueCodes = map[int]string{
	http.StatusBadRequest: "invalid", http.StatusForbidden: "forbidden", http.StatusNotFound: "not-found",
	http.StatusMethodNotAllowed: "not-supported", http.StatusNotAcceptable: "not-supported", http.StatusUnsupportedMediaType: "not-supported",
	http.StatusRequestTimeout: "timeout", http.StatusConflict: "conflict", http.StatusRequestEntityTooLarge: "too-long",
	http.StatusUnprocessableEntity: "business-rule", http.StatusTooManyRequests: "throttled",
	http.StatusBadGateway: "transient", http.StatusServiceUnavailable: "transient",
}

// Failure is the OperationOutcome of a refusal.
func Failure(status int, text string) []byte {
	return outcomeOf(newIssue("error", cmp.Or(issueCodes[status], "exception"), text))
}

// Success is an OperationOutcome that only informs.
func Success(texts ...string) []byte {
	var issues []issue
	for _, text := range texts {
		issues = append(issues, information(text))
	}
	return outcomeOf(issues...)
}

const (
	dispensesUnread = "Some dispenses could not be read."
	consentUnread   = "The sharing preferences that the EHR holds could not be read."
)

// shortfall says why the view may lack resources of a type. Apart from what could
// not be read, it depends on the viewer and the Consent alone, and so tells
// nothing of what is in the record.
func (v *View) shortfall(typeName string) []issue {
	var issues []issue
	unread := func(text string, codings ...fhir.Coding) {
		issues = append(issues, newIssue("warning", "incomplete", text, codings...))
	}
	section := fhir.SectionOf(typeName)
	part := func(system string) []fhir.Coding {
		if typeName == dispenseType {
			return []fhir.Coding{{System: system, Code: fhir.DispensesCode}}
		} else if section != "" {
			return []fhir.Coding{{System: system, Code: string(section)}}
		}
		return nil
	}
	for _, gap := range v.Record.Gaps {
		if slices.Contains(gap.Sections, section) || typeName == medicationType && slices.Contains(gap.Sections, fhir.Medicines) {
			unread(gap.Reason, part(fhir.UnreadSystem)...)
		}
	}
	switch {
	case typeName == dispenseType && v.Record.DispensesUnread:
		unread(dispensesUnread, part(fhir.UnreadSystem)...)
	case v.viewer == chart.ForProxy && (typeName == consentType || !isPulled(typeName)):
		return append(issues, newIssue("warning", "suppressed", typeName+" resources are withheld from everyone who acts for the patient."))
	case typeName == consentType && v.governed:
		return append(issues, newIssue("warning", "suppressed", "Consent resources are withheld from every export but the patient's own."))
	case typeName == consentType && v.Policy.unread:
		unread(consentUnread)
	case !isPulled(typeName):
		unread(typeName + " resources are not read from the EHR, so only imported ones are here.")
	}
	if v.governed && typeName != patientType && v.Policy.Reach(typeName) != All {
		issues = append(issues, newIssue("warning", "suppressed", v.Policy.withholding(typeName), part(fhir.WithheldSystem)...))
	}
	return issues
}
