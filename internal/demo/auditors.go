package demo

import (
	"github.com/smartapp/smartapp/internal/auditor"
	"github.com/smartapp/smartapp/internal/sandbox"
)

// Auditors lets the sandbox's one auditor sign in, at the provider that its WithStaff serves.
func Auditors(ehr *sandbox.EHR) *auditor.Provider {
	return &auditor.Provider{Issuer: ehr.StaffIssuer(), ClientID: sandbox.StaffClientID, Subjects: []string{sandbox.AuditorSubject}}
}
