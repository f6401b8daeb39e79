package server

import (
	"context"
	"encoding/json"
	"errors"
	"time"

	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/phr"
	"github.com/smartapp/smartapp/launch"
)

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

func (s *Server) shelf(l *launch.Launch) phr.Shelf {
	return phr.Shelf{Store: s.config.DB, Patient: l.Issuer + "/Patient/" + l.PatientID}
}

// hold joins the imports to the EHR's record, and applies every Consent to it.
// Both are read each time, so that a change holds at once in every launch.
func (s *Server) hold(ctx context.Context, l *launch.Launch, p pulled) (phr.Holding, error) {
	uploads, err := s.shelf(l).Uploads(ctx)
	if err != nil {
		return phr.Holding{}, err
	}
	preferences, err := s.shelf(l).Preferences(ctx)
	if err != nil {
		return phr.Holding{}, err
	}
	if err := phr.Join(p.record, uploads, l.Role != launch.Proxy); err != nil {
		return phr.Holding{}, err
	}
	h := phr.Holding{Record: p.record, Consents: p.consents.Resources}
	if preferences != nil {
		h.Consents = append(h.Consents, preferences)
	}
	h.Policy = phr.NewPolicy(h.Consents, p.consents.Unread != "", time.Now())
	h.Policy.Govern(h.Record)
	return h, nil
}

// chartRecord is the record that the user's chart, and so every summary, is made from.
func (s *Server) chartRecord(ctx context.Context, l *launch.Launch, p pulled) (*fhir.Record, error) {
	h, err := s.hold(ctx, l, p)
	if err == nil && l.Role == launch.Proxy {
		h.ForProxy(time.Now())
	}
	return h.Record, err
}

func (s *Server) keptOrNew(ctx context.Context, l *launch.Launch) (pulled, error) {
	if p, err := s.kept(ctx, l); !errors.Is(err, errStale) {
		return p, err
	}
	return s.pullFromEHR(ctx, l)
}

// holding is all that is held about the launch's patient, from the record that was last pulled.
func (s *Server) holding(ctx context.Context, l *launch.Launch) (phr.Holding, error) {
	p, err := s.keptOrNew(ctx, l)
	if err != nil {
		return phr.Holding{}, err
	}
	return s.hold(ctx, l, p)
}
