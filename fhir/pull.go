package fhir

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"
)

const (
	pullTimeout        = 2 * time.Minute
	requestTimeout     = 30 * time.Second
	maxPause           = 10 * time.Second // the longest Retry-After that is waited for
	maxAttempts        = 3
	maxRedirects       = 5
	maxConcurrent      = 10
	maxPages           = 500 // of one search
	maxMedicationReads = 500
	maxAnswerBytes     = 64 << 20
)

// ErrUnauthorized means that the EHR refused the token when the Patient was read.
var ErrUnauthorized = errors.New("the EHR refused the access token")

var errWrongPatient = errors.New("the EHR answered with a different patient")

// puller is one patient's pull from one server.
type puller struct {
	client     *http.Client
	base       *url.URL
	patientID  string
	budget     *budget
	slots      *semaphore.Weighted
	scope      *scope // everything that one server says shares its ids
	firstPause time.Duration
}

// Pull reads a patient's record from the FHIR R4 server at base. The client adds
// the token, and is never sent to another origin. Pull fails only if the Patient
// cannot be read or ctx is cancelled; any other trouble, a deadline included,
// becomes a Gap on its section.
func Pull(ctx context.Context, client *http.Client, base, patientID string) (*Record, error) {
	p, err := newPuller(client, base, patientID)
	if err != nil {
		return nil, err
	}
	return p.pull(ctx)
}

func newPuller(client *http.Client, base, patientID string) (*puller, error) {
	address, err := url.Parse(base)
	if err != nil || address.Host == "" || address.Scheme != "https" && address.Scheme != "http" {
		return nil, errors.New("the EHR's FHIR address is not an http or https URL")
	}
	if !isUsableID(patientID) {
		return nil, errors.New("the patient id is empty or is not a FHIR id")
	}
	origin := url.URL{Scheme: address.Scheme, Host: address.Host, Path: strings.TrimRight(address.Path, "/")}
	return &puller{
		client:     confined(client, address),
		base:       address,
		patientID:  patientID,
		budget:     &budget{},
		slots:      semaphore.NewWeighted(maxConcurrent),
		scope:      &scope{origin: origin.String()},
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

var searchedTypes = []string{
	"AllergyIntolerance", "MedicationRequest", "MedicationStatement", "Condition",
	"Observation", "DiagnosticReport", "Immunization", "Procedure", "Encounter",
}

func (p *puller) pull(caller context.Context) (*Record, error) {
	ctx, stop := context.WithTimeout(caller, pullTimeout)
	defer stop()
	var searches sync.WaitGroup
	found := make([]*collector, len(searchedTypes))
	for i, resourceType := range searchedTypes {
		searches.Go(func() { found[i] = p.searchType(ctx, resourceType) })
	}
	all, err := p.readPatient(ctx)
	if err != nil {
		stop()
	}
	searches.Wait()
	if errors.Is(caller.Err(), context.Canceled) {
		return nil, caller.Err()
	}
	if err != nil {
		return nil, fmt.Errorf("read the patient: %w", err)
	}
	for _, c := range found {
		all.merge(c)
	}
	a, err := all.assemble(p.patientID, true)
	if err != nil {
		return nil, errWrongPatient
	}
	return a.record(a.ownEntries()), nil
}

func (p *puller) readPatient(ctx context.Context) (*collector, error) {
	c, failed := p.read(ctx, "Patient", p.patientID)
	switch {
	case failed != nil && failed.why == accessDenied:
		return nil, fmt.Errorf("%w (HTTP %d)", ErrUnauthorized, failed.status)
	case failed != nil && failed.status != 0:
		return nil, fmt.Errorf("%w (HTTP %d)", failed, failed.status)
	case failed != nil:
		return nil, failed
	case c.entries[0].ID != p.patientID:
		return nil, errWrongPatient
	}
	return c, nil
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
	c.setFullURL(c.entries, place{scope: p.scope, fullURL: p.scope.origin + "/" + resourceType + "/" + id})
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
		e.scope, e.Origin = p.scope, p.scope.origin
	}
	return c, nil
}

// readMedications fetches the Medications that a search's entries point at and
// that it did not include.
func (p *puller) readMedications(ctx context.Context, c *collector) {
	ix, server := newIndex(c.entries), serverName(p.scope.origin)
	var ids []string
	for _, e := range c.entries {
		use, ok := e.value.(*MedicationUse)
		if !ok || ix.find(e, "Medication", use.MedicationReference.Reference) != nil {
			continue
		}
		target := parseReference(use.MedicationReference.Reference)
		here := target.server == "" || target.server == server || target.server == e.server
		if here && target.resourceType == "Medication" && isUsableID(target.id) {
			ids = append(ids, target.id)
		}
	}
	slices.Sort(ids)
	ids = slices.Compact(ids)
	if len(ids) > maxMedicationReads {
		c.gaps.add(unreadMedication, setOf(Medicines))
		ids = ids[:maxMedicationReads]
	}
	found := make([]*collector, len(ids))
	var reads sync.WaitGroup
	for i, id := range ids {
		reads.Go(func() { found[i], _ = p.read(ctx, "Medication", id) })
	}
	reads.Wait()
	for i, medication := range found {
		if medication == nil || medication.entries[0].ID != ids[i] {
			// An entry that this leaves with no name is a gap of its own.
			c.gaps.add(unreadMedication, noSections)
		} else {
			c.merge(medication)
		}
	}
}

var unreadMedication = cause{one: "The details of some drugs could not be read from the EHR"}
