package server

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"time"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/auth"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/store"
	"github.com/smartapp/smartapp/launch"
)

// A pulled record is kept so that a page's summary is about the record that the
// page shows. Loading the page again pulls it afresh.
const (
	cachedRecord   = "record"
	cachedConsents = "consents"
	cacheLife      = 15 * time.Minute
)

// pulled is what the EHR holds about the patient.
type pulled struct {
	record   *fhir.Record
	consents ehrConsents
}

// pull reads the EHR afresh, and gives the record that the user's chart is made from.
func (s *Server) pull(ctx context.Context, l *launch.Launch) (*fhir.Record, error) {
	p, err := s.pullFromEHR(ctx, l)
	if err != nil {
		return nil, err
	}
	return s.chartRecord(ctx, l, p)
}

// pullFromEHR reads the launch's record and Consents, and keeps them. It is logged before and after.
func (s *Server) pullFromEHR(ctx context.Context, l *launch.Launch) (pulled, error) {
	if err := record(ctx, s, launchEvent(l, audit.Pull, "started"), pullEntry{}); err != nil {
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
		if err := record(ctx, s, launchEvent(l, audit.Pull, "failed"), pullEntry{Error: err.Error(), PullReport: report}); err != nil {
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
	if err := record(ctx, s, launchEvent(l, audit.Pull, outcome), entry); err != nil {
		return pulled{}, err
	}
	return p, s.keep(ctx, l, p)
}

// keep stores the Consents first, so that no record is ever found with older ones.
func (s *Server) keep(ctx context.Context, l *launch.Launch, p pulled) error {
	snapshot, err := p.record.MarshalBinary()
	if err != nil {
		return err
	}
	consents, err := json.Marshal(p.consents)
	if err != nil {
		return err
	}
	expires := time.Now().Add(cacheLife)
	if l.Expires.Before(expires) {
		expires = l.Expires
	}
	if err := s.config.DB.Put(ctx, cachedConsents, l.ID, consents, expires); err != nil {
		return err
	}
	return s.config.DB.Put(ctx, cachedRecord, l.ID, snapshot, expires)
}

// forgetRecord keeps the cached record from outlasting the right to read it.
func (s *Server) forgetRecord(ctx context.Context, l *launch.Launch) {
	if _, _, err := s.config.DB.Take(context.WithoutCancel(ctx), cachedRecord, l.ID); err != nil {
		s.config.Logger.WarnContext(ctx, "a cached record is left to expire", "error", err)
	}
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

// errStale keeps a summary of a newer record from appearing beside older lists.
var errStale = refuse(http.StatusConflict, "This page has been open for a while, and the record may have changed.")

// kept is what was last pulled.
func (s *Server) kept(ctx context.Context, l *launch.Launch) (pulled, error) {
	snapshot, found, err := s.config.DB.Get(ctx, cachedRecord, l.ID)
	if err != nil {
		return pulled{}, err
	}
	consents, _, err := s.config.DB.Get(ctx, cachedConsents, l.ID)
	if err != nil {
		return pulled{}, err
	}
	p := pulled{record: &fhir.Record{}}
	if !found || p.record.UnmarshalBinary(snapshot) != nil || json.Unmarshal(consents, &p.consents) != nil {
		return pulled{}, errStale
	}
	return p, nil
}

// keptChart is the user's view of the record that was last pulled.
func (s *Server) keptChart(ctx context.Context, l *launch.Launch) (userChart, error) {
	return s.chartFrom(ctx, l, s.kept)
}

func (s *Server) keptOrNewChart(ctx context.Context, l *launch.Launch) (userChart, error) {
	return s.chartFrom(ctx, l, s.keptOrNew)
}

func (s *Server) chartFrom(ctx context.Context, l *launch.Launch, load func(context.Context, *launch.Launch) (pulled, error)) (userChart, error) {
	p, err := load(ctx, l)
	if err != nil {
		return userChart{}, err
	}
	r, err := s.chartRecord(ctx, l, p)
	if err != nil {
		return userChart{}, err
	}
	return s.chartFor(l, r), nil
}
