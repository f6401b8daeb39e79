package fhir

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/sync/semaphore"
)

const (
	pullTimeout        = 2 * time.Minute
	maxPause           = 10 * time.Second // the longest Retry-After that is waited for
	maxAttempts        = 3
	maxRedirects       = 5
	maxConcurrent      = 12  // in one pull, so that it cannot crowd out the others
	maxPages           = 500 // of one search
	maxMedicationReads = 1000
	maxAnswerBytes     = 64 << 20
)

// ErrUnauthorized means that the EHR refused the token when the Patient was read.
var ErrUnauthorized = errors.New("the EHR refused the access token")

var (
	errWrongPatient = errors.New("the EHR answered with a different patient")
	noToken         = cause{one: "No access token could be had for the EHR"}
)

// PullOptions say who is asking. The zero value sends no token.
type PullOptions struct {
	// Client makes the requests; nil means http.DefaultClient. It is never sent
	// to another origin than the server's, by a link, a reference or a redirect.
	Client *http.Client
	// Tokens gives the bearer token, and one new one after a 401. Leave it nil
	// if Client adds the token.
	Tokens TokenSource
}

// puller is one patient's pull from one server.
type puller struct {
	*Server
	client     *http.Client
	credential credential
	patientID  string
	budget     *budget
	ownSlots   *semaphore.Weighted
	scope      *scope // everything that one server says shares its ids
	firstPause time.Duration
	requests   atomic.Int64
	dropped    []DroppedEntry
	keepOthers bool
}

// Pull reads a patient's record from the FHIR R4 server at base, with the default
// settings and no memory of earlier pulls. The client adds the token.
func Pull(ctx context.Context, client *http.Client, base, patientID string) (*Record, error) {
	server, err := NewServer(base, SearchSettings{})
	if err != nil {
		return nil, err
	}
	record, _, err := server.Pull(ctx, patientID, PullOptions{Client: client})
	return record, err
}

// Pull reads a patient's record. It fails only if there is no token, the Patient
// cannot be read or ctx is cancelled; any other trouble, a deadline included,
// becomes a Gap on its section.
func (s *Server) Pull(ctx context.Context, patientID string, options PullOptions) (*Record, PullReport, error) {
	p, err := s.newPuller(patientID, options)
	if err != nil {
		return nil, PullReport{}, err
	}
	record, err := p.pull(ctx)
	return record, PullReport{
		Dropped:      p.dropped[:min(len(p.dropped), maxListedDrops)],
		DroppedCount: len(p.dropped),
		Requests:     int(p.requests.Load()),
	}, err
}

func (s *Server) newPuller(patientID string, options PullOptions) (*puller, error) {
	if !isUsableID(patientID) {
		return nil, errors.New("the patient id is empty or is not a FHIR id")
	}
	return &puller{
		Server:     s,
		client:     confined(cmp.Or(options.Client, http.DefaultClient), s.base),
		credential: credential{source: options.Tokens},
		patientID:  patientID,
		budget:     &budget{},
		ownSlots:   semaphore.NewWeighted(maxConcurrent),
		scope:      &scope{origin: s.root},
		firstPause: 200 * time.Millisecond,
	}, nil
}

// isUsableID is laxer than FHIR, as servers are, but keeps an id from changing
// the meaning of a path or a search.
func isUsableID(id string) bool {
	return strings.Trim(id, ".") != "" && !strings.ContainsFunc(id, func(r rune) bool {
		return r <= ' ' || strings.ContainsRune(`/\?#%&,|`, r)
	})
}

func (p *puller) pull(caller context.Context) (*Record, error) {
	ctx, stop := context.WithTimeout(caller, pullTimeout)
	defer stop()
	if err := p.turns.Acquire(ctx, 1); err != nil {
		if errors.Is(err, context.Canceled) {
			return nil, err
		}
		return nil, fmt.Errorf("read the patient: %w", transportFailure(err))
	}
	defer p.turns.Release(1)
	if err := p.credential.start(ctx); err != nil {
		return nil, &failure{why: noToken, err: err}
	}
	searched := make(chan *collector)
	go func() { searched <- p.searchAll(ctx) }()
	all, err := p.readPatient(ctx)
	if err != nil {
		stop()
	}
	found := <-searched
	if errors.Is(caller.Err(), context.Canceled) {
		return nil, caller.Err()
	}
	if err != nil {
		return nil, fmt.Errorf("read the patient: %w", err)
	}
	all.merge(found)
	a, err := all.assemble(p.patientID, true)
	if err != nil {
		return nil, errWrongPatient
	}
	own := a.ownEntries()
	p.dropped = dropped(all.entries, own)
	return a.record(own), nil
}

func (p *puller) readPatient(ctx context.Context) (*collector, error) {
	c, failed := p.read(ctx, "Patient", p.patientID)
	switch {
	case failed != nil && (failed.status == http.StatusUnauthorized || failed.status == http.StatusForbidden):
		refusal := &failure{why: cause{one: ErrUnauthorized.Error()}, err: errors.Join(ErrUnauthorized, failed.err)}
		return nil, fmt.Errorf("%w (HTTP %d)", refusal, failed.status)
	case failed != nil && failed.status != 0:
		return nil, fmt.Errorf("%w (HTTP %d)", failed, failed.status)
	case failed != nil:
		return nil, failed
	case c.entries[0].ID != p.patientID:
		return nil, errWrongPatient
	}
	if isRetired(c.entries[0]) {
		c.gaps.add(replacedPatient, allSections)
	}
	return c, nil
}

// isRetired reports whether a Patient is out of use and points to another, as
// after a merge, whatever the server calls that link.
func isRetired(patient *entry) bool {
	state, _, err := unmarshal[struct {
		Active *bool `json:"active"`
	}](patient.raw)
	return err == nil && state.Active != nil && !*state.Active &&
		slices.ContainsFunc(patient.links, func(link patientLink) bool { return link.Type != "replaces" })
}

// read fetches one resource, which is the first entry of the result.
func (p *puller) read(ctx context.Context, resourceType, id string) (*collector, *failure) {
	got, failed := p.get(ctx, p.base.JoinPath(resourceType, id))
	if failed != nil {
		return nil, failed
	}
	c, failed := p.parse(got.body, resourceType, kinds[resourceType].sections)
	if failed != nil {
		return nil, failed
	}
	if len(c.entries) == 0 || c.entries[0].ResourceType != resourceType {
		return nil, &failure{why: notFHIRAnswer}
	}
	c.setFullURL(c.entries, place{scope: p.scope, fullURL: p.root + "/" + resourceType + "/" + id})
	return c, nil
}

// parse reads an answer that must be one resource of the given type.
func (p *puller) parse(body []byte, resourceType string, atStake sectionSet) (*collector, *failure) {
	text, doubtful := toUTF8(body)
	s := newScanner(text)
	if typeOf(s.rest()) != resourceType {
		return nil, &failure{why: notFHIRAnswer}
	}
	c := newCollector(p.budget, atStake)
	c.keepOthers = p.keepOthers
	err := c.addValue(s, place{scope: &scope{}})
	if errors.Is(err, ErrTooLarge) {
		return nil, transportFailure(err)
	}
	if err != nil || int(s.InputOffset()) != len(text) {
		return nil, &failure{why: notFHIRAnswer}
	}
	if doubtful {
		c.gaps.add(doubtfulEncoding, noSections)
	}
	// Only the Patient that was read by id may say who the patient is.
	c.entries = slices.DeleteFunc(c.entries, func(e *entry) bool {
		return e.ResourceType == "Patient" && resourceType != "Patient" && e.container == nil
	})
	for _, e := range c.entries {
		e.scope, e.Origin = p.scope, p.root
	}
	return c, nil
}
