package server

import (
	"context"
	"encoding/json"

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

// record writes one entry, even if the client has gone.
func record[Content launchEntry | pullEntry | viewEntry | checkResult | recordEntry](ctx context.Context, s *Server, event audit.Event, content Content) error {
	var err error
	if event.Content, err = json.Marshal(content); err != nil {
		return err
	}
	return s.config.DB.AuditLog().Append(context.WithoutCancel(ctx), event)
}

// launchEvent names the patient by their address at the EHR, since ids repeat between EHRs.
func launchEvent(l *launch.Launch, action audit.Action, outcome string) audit.Event {
	return audit.Event{Action: action, Actor: l.User, Patient: l.Issuer + "/Patient/" + l.PatientID, Outcome: outcome, Request: l.ID}
}
