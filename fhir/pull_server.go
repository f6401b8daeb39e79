package fhir

import (
	"cmp"
	"errors"
	"net/url"
	"strings"
	"time"

	"golang.org/x/sync/semaphore"
)

// Server is one EHR's FHIR server. Keep one for each EHR and use it for every
// pull: it remembers which searches the EHR refused, and spreads the requests of
// all pulls within the EHR's limits. It holds nothing about any patient or user,
// and is safe for concurrent use.
type Server struct {
	base     *url.URL
	root     string // base without a query or a trailing slash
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
	root := url.URL{Scheme: address.Scheme, Host: address.Host, Path: strings.TrimRight(address.Path, "/")}
	s := &Server{
		base:     address,
		root:     root.String(),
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
