package demo

import (
	"net/url"
	"strings"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/internal/auditor"
	"github.com/smartapp/smartapp/internal/origin"
	"github.com/smartapp/smartapp/internal/sandbox"
	"github.com/smartapp/smartapp/internal/trail"
)

// Auditors lets the sandbox's one auditor sign in, at the provider that its WithStaff serves.
// That takes no password, and the database may also be a real service's, so this
// auditor sees only the entries about what anyone can open in the sandbox.
func Auditors(ehr *sandbox.EHR) *auditor.Provider {
	return &auditor.Provider{
		Issuer: ehr.StaffIssuer(), ClientID: sandbox.StaffClientID, Subjects: []string{sandbox.AuditorSubject},
		Sees: func(e audit.Event) bool {
			if e.Patient != "" {
				return inSandbox(ehr, e.Patient)
			}
			account, isAuditor := strings.CutPrefix(e.Actor, auditor.ActorPrefix)
			return isAuditor && sandbox.IsStaff(account) || e.Action == audit.Launch && e.Outcome == trail.Refused
		},
	}
}

// inSandbox takes a patient's name in the log. An earlier run of the demo may have had another port.
func inSandbox(ehr *sandbox.EHR, patient string) bool {
	base, id, _ := strings.Cut(patient, "/Patient/")
	address, err := url.Parse(base)
	return ehr.HasPatient(id) && (base == ehr.Client().Issuer || err == nil && origin.IsLoopback(address) && address.Path == mountPath+"/fhir")
}
