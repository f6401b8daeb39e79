package fhir

import (
	"cmp"
	"context"
	"errors"
	"net/url"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/smartapp/smartapp/internal/retry"
)

// Server is one EHR's FHIR server. Keep one for each EHR and use it for every
// pull: it remembers which searches the EHR refused, and spreads the requests of
// all pulls within the EHR's limits. It holds nothing about any patient or user,
// and is safe for concurrent use.
type Server struct {
	base     *url.URL
	origin   string // base without a query or a trailing slash
	aliases  []*url.URL
	settings SearchSettings
	memory   *memory
	slots    *semaphore.Weighted
	// turns lets a crowd of pulls finish in the order that they came. Sharing the
	// slots among them all would hold every record in memory until the last page.
	turns *semaphore.Weighted
	pace  *pace
}

// NewServer checks the FHIR base address and the settings. It makes no request.
func NewServer(base string, settings SearchSettings) (*Server, error) {
	address, ok := parseBase(base)
	if !ok {
		return nil, errors.New("the EHR's FHIR address is not an http or https URL")
	}
	if err := settings.Validate(); err != nil {
		return nil, err
	}
	origin := url.URL{Scheme: address.Scheme, Host: address.Host, Path: strings.TrimRight(address.Path, "/")}
	s := &Server{
		base:     address,
		origin:   origin.String(),
		settings: settings,
		memory:   &memory{until: map[habit]time.Time{}, now: time.Now},
		slots:    semaphore.NewWeighted(int64(cmp.Or(settings.MaxConcurrent, defaultConcurrent))),
		turns:    semaphore.NewWeighted(int64(max(settings.MaxConcurrent, defaultConcurrent))),
		pace:     newPace(settings.RequestsPerMinute),
	}
	for _, alias := range settings.LinkBases {
		address, _ := parseBase(alias)
		s.aliases = append(s.aliases, address)
	}
	return s, nil
}

func parseBase(base string) (*url.URL, bool) {
	address, err := url.Parse(base)
	return address, err == nil && address.Host != "" && (address.Scheme == "https" || address.Scheme == "http")
}

// memoryLife lets a server that was mended or upgraded be asked properly again.
const memoryLife = time.Hour

// habit is a way of asking for a resource type that a server refuses, whoever asks.
type habit struct{ resourceType, refuses string }

// memory is bounded, since habits come from our own tables and the settings.
type memory struct {
	mu    sync.Mutex
	until map[habit]time.Time
	now   func() time.Time
}

func (m *memory) has(h habit) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.now().Before(m.until[h])
}

func (m *memory) add(h habit) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.until[h] = m.now().Add(memoryLife)
}

func (m *memory) forget(h habit) {
	m.mu.Lock()
	defer m.mu.Unlock()
	delete(m.until, h)
}

// pace holds requests back: for as long as the server asked, and so that no
// minute has more than its quota. A token bucket would either slow a lone pull
// or let twice the quota into one minute.
type pace struct {
	mu     sync.Mutex
	resume time.Time
	sent   []time.Time // the latest requests, as a ring; empty with no quota
	oldest int
}

func newPace(perMinute int) *pace { return &pace{sent: make([]time.Time, perMinute)} }

func (p *pace) holdFor(pause time.Duration) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if resume := time.Now().Add(pause); resume.After(p.resume) {
		p.resume = resume
	}
}

// take counts a request as sent, or else says how long it has to wait.
func (p *pace) take(now time.Time) time.Duration {
	p.mu.Lock()
	defer p.mu.Unlock()
	wait := p.resume.Sub(now)
	if len(p.sent) > 0 {
		if wait = max(wait, p.sent[p.oldest].Add(time.Minute).Sub(now)); wait <= 0 {
			p.sent[p.oldest], p.oldest = now, (p.oldest+1)%len(p.sent)
		}
	}
	return max(wait, 0)
}

func (p *pace) wait(ctx context.Context) error {
	for {
		pause := p.take(time.Now())
		if pause == 0 {
			return nil
		}
		if err := retry.Sleep(ctx, pause); err != nil {
			return err
		}
	}
}
