package sandbox

import (
	"net/url"
	"slices"
	"time"
)

const launchLife = 10 * time.Minute

// role is someone who can be signed in to the sandbox.
type role struct {
	Name  string // as in the role parameter
	Label string
	Place string // the part of the EHR that this person uses
}

var (
	clinicianRole = role{Name: "clinician", Label: "Clinician", Place: "Clinical chart"}
	patientRole   = role{Name: "patient", Label: "Patient", Place: "Patient portal"}
	proxyRole     = role{Name: "proxy", Label: "Proxy (caregiver)", Place: "Caregiver portal"}

	roles = []role{clinicianRole, patientRole, proxyRole}
)

// session is someone with a chart open, which is what a launch parameter stands for.
type session struct {
	patient *record
	role    role
	// framed is true when the app sits under the chart's own patient banner.
	framed bool
}

// user returns who is signed in, as Type/id.
func (s session) user() string {
	switch s.role {
	case clinicianRole:
		return "Practitioner/sandbox-clinician"
	case patientRole:
		return "Patient/" + s.patient.ID
	default:
		return "RelatedPerson/caregiver-of-" + s.patient.ID
	}
}

// chosenSession reads the patient and role parameters. An unknown one is left zero.
func (e *EHR) chosenSession(query url.Values) session {
	s := session{patient: e.byID[query.Get("patient")]}
	if i := slices.IndexFunc(roles, func(known role) bool { return known.Name == query.Get("role") }); i >= 0 {
		s.role = roles[i]
	}
	return s
}

// launchURL returns an address that launches the app once.
func (e *EHR) launchURL(s session) string {
	return e.appURL + "/launch?" + url.Values{"iss": {e.fhirURL()}, "launch": {e.launches.issue(s, e.now())}}.Encode()
}
