package server

import (
	"context"
	"time"

	"github.com/smartapp/smartapp/internal/phr"
	"github.com/smartapp/smartapp/launch"
)

func (s *Server) shelf(l *launch.Launch) phr.Shelf {
	return phr.Shelf{Store: s.config.DB, Patient: patientURL(l)}
}

// recordSource is pullFromEHR, kept or keptOrNew.
type recordSource func(context.Context, *launch.Launch) (pulled, error)

// holding joins the imports to the EHR's record, and applies every Consent to it.
// Both are read each time, so that a change holds at once in every launch.
func (s *Server) holding(ctx context.Context, l *launch.Launch, from recordSource) (phr.Holding, error) {
	p, err := from(ctx, l)
	if err != nil {
		return phr.Holding{}, err
	}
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
