package server

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"time"

	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/launch"
)

// A pulled record is kept so that a page's summary is about the record that the
// page shows. Loading the page again pulls it afresh.
const (
	cachedRecord   = "record"
	cachedConsents = "consents"
	cacheLife      = 15 * time.Minute
)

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

// errStale keeps a summary of a newer record from appearing beside older lists.
var errStale = refuse(http.StatusConflict, "This page has been open for a while, and the record may have changed.")

// kept returns what was last pulled, or errStale.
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

// keptOrNew pulls again where nothing is kept.
func (s *Server) keptOrNew(ctx context.Context, l *launch.Launch) (pulled, error) {
	if p, err := s.kept(ctx, l); !errors.Is(err, errStale) {
		return p, err
	}
	return s.pullFromEHR(ctx, l)
}

// forgetRecord keeps the cached record and Consents from outlasting the right to read it.
func (s *Server) forgetRecord(ctx context.Context, l *launch.Launch) {
	for _, kind := range []string{cachedRecord, cachedConsents} {
		if _, _, err := s.config.DB.Take(context.WithoutCancel(ctx), kind, l.ID); err != nil {
			s.config.Logger.WarnContext(ctx, "a cached record is left to expire", "error", err)
		}
	}
}
