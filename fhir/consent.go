package fhir

import (
	"context"
	stdjson "encoding/json"
	"errors"
	"slices"
	"time"
)

const (
	consentType = "Consent"
	// consentTimeout keeps an EHR that is slow with Consent from holding up a chart for long.
	consentTimeout = 15 * time.Second
	maxConsents    = 1000
)

// Consents returns a patient's Consent resources whole. It fails unless it has
// them all, since the one that is missing may be the one that denies.
//
// Where the EHR is not known to offer them, its CapabilityStatement decides. If
// that cannot be had just now, only the EHR's own word that it has no such type does.
func (s *Server) Consents(ctx context.Context, patientID string, offered bool, options PullOptions) ([]stdjson.RawMessage, error) {
	p, err := s.newPuller(patientID, options)
	if err != nil {
		return nil, err
	}
	unlisted := habit{consentType, noSuchType}
	if !offered && p.memory.has(unlisted) {
		return nil, nil
	}
	ctx, stop := context.WithTimeout(ctx, consentTimeout)
	defer stop()
	if err := p.credential.start(ctx); err != nil {
		return nil, &failure{why: noToken, err: err}
	}
	if !offered {
		var known bool
		if offered, known = p.listsConsent(ctx); known && !offered {
			p.memory.add(unlisted)
			return nil, nil
		}
	}
	p.keepOthers = true
	found := newCollector(p.budget, allSections)
	switch refused := p.search(ctx, found, consentType, ""); {
	case refused != nil && !offered && (refused.why == notOffered || refused.why == notFound):
		return nil, nil
	case refused != nil:
		return nil, refused
	case len(found.gaps) > 0 || len(found.entries) > maxConsents:
		return nil, errors.New("the EHR's list of Consent resources was incomplete or too long")
	}
	var list []stdjson.RawMessage
	for _, e := range found.entries {
		if e.ResourceType != consentType {
			continue
		}
		if about := parseReference(e.subject.Reference.Reference); about.resourceType == "Patient" && about.id != patientID {
			return nil, errors.New("the EHR answered with someone else's Consent")
		}
		list = append(list, slices.Clone(e.raw))
	}
	return list, nil
}
