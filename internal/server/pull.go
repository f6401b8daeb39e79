package server

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/auth"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/journal"
	"github.com/smartapp/smartapp/internal/store"
	"github.com/smartapp/smartapp/launch"
)

// pulled is what the EHR holds about the patient.
type pulled struct {
	record   *fhir.Record
	consents ehrConsents
}

// pullFromEHR reads the launch's record and Consents, and keeps them. It is logged before and after.
func (s *Server) pullFromEHR(ctx context.Context, l *launch.Launch) (pulled, error) {
	if err := journal.Write(ctx, s.auditLog(), launchEvent(l, audit.Pull, "started"), pullEntry{}); err != nil {
		return pulled{}, err
	}
	both, stop := context.WithCancel(ctx)
	defer stop()
	consented := make(chan ehrConsents, 1)
	go func() { consented <- s.pullConsents(both, l) }()
	r, report, err := s.ehrs[l.Issuer].records.Pull(ctx, l.PatientID, fhir.PullOptions{Client: pullClient, Tokens: l})
	if errors.Is(err, fhir.ErrUnauthorized) {
		s.forgetRecord(ctx, l)
	}
	if err != nil {
		if err := journal.Write(ctx, s.auditLog(), launchEvent(l, audit.Pull, "failed"), pullEntry{Error: err.Error(), PullReport: report}); err != nil {
			return pulled{}, err
		}
		return pulled{}, explainPull(l, err)
	}
	p, outcome := pulled{r, <-consented}, "ok"
	if len(r.Gaps) > 0 || p.consents.Unread != "" {
		outcome = "partial"
	}
	entry := pullEntry{Gaps: r.Gaps, PullReport: report, Consents: p.consents, Counts: map[fhir.Section]int{
		fhir.Conditions: len(r.Conditions), fhir.Medicines: len(r.Medicines), fhir.Allergies: len(r.Allergies),
		fhir.Observations: len(r.Observations), fhir.Reports: len(r.Reports), fhir.Immunizations: len(r.Immunizations),
		fhir.Procedures: len(r.Procedures), fhir.Encounters: len(r.Encounters),
	}}
	if err := journal.Write(ctx, s.auditLog(), launchEvent(l, audit.Pull, outcome), entry); err != nil {
		return pulled{}, err
	}
	return p, s.keep(ctx, l, p)
}

func explainPull(l *launch.Launch, err error) error {
	switch {
	case errors.As(err, new(*launch.Error)), errors.Is(err, store.ErrUnavailable):
		return err // no token could be had, which has its own explanation
	case errors.Is(err, fhir.ErrUnauthorized) && !auth.MayRead(l.Scope, "Patient"):
		return refuse(http.StatusForbidden, "The EHR granted the app no right to read the patient. An administrator should check the app's registered scopes, and whether they are v1 or v2.")
	case errors.Is(err, fhir.ErrUnauthorized):
		return refuse(http.StatusForbidden, "The EHR no longer lets this launch read the patient. Open the app again from the EHR.")
	}
	return refuse(http.StatusBadGateway, "The record could not be read from the EHR: "+err.Error()+".")
}

// ehrConsents are the patient's Consents at the EHR, as they were when the record was pulled.
type ehrConsents struct {
	Resources []json.RawMessage `json:"resources,omitempty"`
	// Unread says why they could not be read, if so.
	Unread string `json:"unread,omitempty"`
}

func (s *Server) pullConsents(ctx context.Context, l *launch.Launch) ehrConsents {
	conn := s.ehrs[l.Issuer]
	if conn.IgnoreConsent || !l.OffersConsent && !l.ConsentUnknown {
		return ehrConsents{}
	}
	resources, err := conn.records.Consents(ctx, l.PatientID, l.OffersConsent, fhir.PullOptions{Client: pullClient, Tokens: l})
	if err != nil {
		return ehrConsents{Unread: err.Error()}
	}
	return ehrConsents{Resources: resources}
}
