package launch

import (
	"net/http"
	"net/url"
	"regexp"
	"strings"

	"github.com/smartapp/smartapp/internal/origin"
)

// Role is how the person who signed in stands to the patient.
type Role string

const (
	// Clinician is a Practitioner or PractitionerRole.
	Clinician Role = "clinician"
	// Patient is the patient in context.
	Patient Role = "patient"
	// Proxy is a RelatedPerson, a Person or any other Patient.
	Proxy Role = "proxy"
)

// idPattern is wider than FHIR's, since real ids pass 64 characters and hold
// underscores. A leading dot is left out, so that no id is a dot segment.
const idPattern = `[A-Za-z0-9_-][A-Za-z0-9._-]{0,255}`

const maxUserLength = 2048

var (
	patientPattern = regexp.MustCompile(`^(?:Patient/)?(` + idPattern + `)$`)
	userPattern    = regexp.MustCompile(`^(?:(https?://[^\s?#@]+)/)?` +
		`(Practitioner|PractitionerRole|Patient|RelatedPerson|Person)/(` + idPattern + `)(?:/_history/` + idPattern + `)?$`)
)

func patientID(inContext string) (string, error) {
	if inContext == "" {
		return "", refuse(http.StatusBadRequest, "no_patient", "The EHR named no patient, and the app never guesses one. Open a patient's chart, then open the app from there.")
	}
	match := patientPattern.FindStringSubmatch(inContext)
	if match == nil {
		return "", refuse(http.StatusBadRequest, "no_patient", "The EHR named the patient by something that is not a FHIR id.")
	}
	return match[1], nil
}

// identify reads the fhirUser claim. Nobody gets a role by default.
func identify(fhirUser, issuer, patient string) (user string, role Role, err error) {
	if fhirUser == "" {
		return "", "", unknownUser("has no fhirUser claim")
	}
	match := userPattern.FindStringSubmatch(fhirUser)
	if match == nil || len(fhirUser) > maxUserLength {
		return "", "", unknownUser("has a fhirUser that is not a Practitioner, PractitionerRole, Patient, RelatedPerson or Person")
	}
	base, resourceType, id := match[1], match[2], match[3]
	user = resourceType + "/" + id
	if base != "" && !sameBase(base, issuer) {
		// The same id on another server is someone else.
		user = base + "/" + user
	}
	switch {
	case resourceType == "Practitioner" || resourceType == "PractitionerRole":
		return user, Clinician, nil
	case user == "Patient/"+patient:
		return user, Patient, nil
	default:
		return user, Proxy, nil
	}
}

func unknownUser(fault string) *Error {
	return refuse(http.StatusForbidden, "unknown_user", "The app cannot tell who signed in. The EHR's id_token "+fault+".")
}

func sameBase(a, b string) bool {
	first, errFirst := url.Parse(a)
	second, errSecond := url.Parse(b)
	return errFirst == nil && errSecond == nil && origin.Same(first, second) &&
		strings.TrimRight(first.Path, "/") == strings.TrimRight(second.Path, "/")
}
