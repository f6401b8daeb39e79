package server

import (
	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/guardrails"
	"github.com/smartapp/smartapp/launch"
)

// The contents of the audit entries that the server writes.
type (
	launchEntry struct {
		Issuer     string      `json:"issuer,omitempty"`
		Role       launch.Role `json:"role,omitempty"`
		Scope      string      `json:"scope,omitempty"`
		Standalone bool        `json:"standalone,omitempty"`
		Refusal    string      `json:"refusal,omitempty"`
		Client     string      `json:"client"`
	}
	pullEntry struct {
		Counts map[fhir.Section]int `json:"counts,omitempty"`
		Gaps   []fhir.Gap           `json:"gaps,omitempty"`
		Error  string               `json:"error,omitempty"`
		fhir.PullReport
		Consents ehrConsents `json:"consents,omitzero"`
	}
	viewEntry struct {
		Role  launch.Role   `json:"role"`
		Facts []*chart.Fact `json:"facts"`
	}
	checkResult struct {
		Sentences []guardrails.Verdict `json:"sentences"`
	}
)

func (s *Server) auditLog() *audit.Log { return s.config.DB.AuditLog() }

// patientURL is the patient's name in the log and the store, since ids repeat between EHRs.
func patientURL(l *launch.Launch) string { return l.Issuer + "/Patient/" + l.PatientID }

func launchEvent(l *launch.Launch, action audit.Action, outcome string) audit.Event {
	return audit.Event{Action: action, Actor: l.User, Patient: patientURL(l), Outcome: outcome, Request: l.ID}
}
