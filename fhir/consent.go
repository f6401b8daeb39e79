package fhir

import (
	"context"
	stdjson "encoding/json"
	"errors"
	"net/http"
	"slices"
	"time"

	"github.com/go-json-experiment/json"
)

// Sharing is what the patient's Consent keeps from models and proxies, besides the
// entries that are marked as [Resource.Withheld].
type Sharing struct {
	// Sections are those of which some or all is withheld.
	Sections []Section
	// Dispenses is set where some or all of them may be withheld.
	Dispenses bool
	// Note tells a proxy so, in a whole sentence. It is empty where nothing can be withheld.
	Note string
	// Closed is set where nothing at all may be shared.
	Closed bool
	// Removed is set where withheld entries have been taken out of the record.
	Removed bool
}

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

// listsConsent takes a refusal, or an answer that is no CapabilityStatement, as a list without it.
func (p *puller) listsConsent(ctx context.Context) (listed, known bool) {
	ctx, stop := context.WithTimeout(ctx, consentTimeout/2)
	defer stop()
	got, failed := p.get(ctx, p.base.JoinPath("metadata"))
	if failed != nil {
		return false, failed.status != 0 && (failed.status < http.StatusRequestTimeout || failed.isRefusal())
	}
	text, _ := toUTF8(got.body)
	var statement capabilityStatement
	_ = json.Unmarshal(text, &statement)
	for _, rest := range statement.Rest {
		for _, resource := range rest.Resource {
			listed = listed || resource.Type == consentType && rest.Mode != "client"
		}
	}
	return listed, true
}
