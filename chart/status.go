package chart

import "github.com/smartapp/smartapp/fhir"

type certainty int

const (
	confirmed certainty = iota // or not stated
	unconfirmed
	refuted
	inError
)

const enteredInError = "entered-in-error"

func verification(status fhir.CodeableConcept) certainty {
	switch plainCode(status) {
	case "unconfirmed", "provisional", "differential", "presumed":
		return unconfirmed
	case "refuted":
		return refuted
	case enteredInError:
		return inError
	}
	return confirmed
}

// setStatus reads the two statuses of a condition or an allergy, and reports
// whether the entry stands at all.
func (f *Fact) setStatus(clinical, verified fhir.CodeableConcept) bool {
	switch plainCode(clinical) {
	case "active", "recurrence", "relapse":
		f.State = Active
	case "inactive", "resolved":
		f.State = Ended
	case "remission":
		f.State, f.Details = Ended, []string{"in remission"}
	case enteredInError:
		return false
	default:
		f.State = Unknown
	}
	certain := verification(verified)
	if certain == refuted {
		f.State = Denied
	}
	f.Unconfirmed = certain == unconfirmed
	return certain != inError
}
