package fhir

import (
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"
	"unicode"
)

const (
	defaultPageSize   = 200
	defaultConcurrent = 40
	defaultTimeout    = 30 * time.Second
	maxSearches       = 30 // of one type
)

// SearchSettings fit a pull to one EHR. The zero value finds its own way with
// most servers.
type SearchSettings struct {
	// Parameters are added to every request, as athenahealth's ah-practice must be.
	Parameters url.Values
	// Header is added to every request, such as Epic-Client-ID.
	Header http.Header
	// Searches replaces the search for a resource type by one for each query:
	// "Observation": {"category=laboratory", "category=vital-signs"}, or
	// "MedicationRequest": {"intent=order,plan"}. The record says what was read.
	Searches map[string][]string
	// Absent lists the resource types that the EHR does not have, such as
	// MedicationStatement. They are not asked for. A section that is left with
	// none of its types is unavailable.
	Absent []string
	// LinkBases are other base addresses that the EHR writes in its next links,
	// such as its name behind a proxy. Such a link is moved onto the real base.
	// The addresses themselves are never contacted.
	LinkBases []string
	// PageSize is the _count to ask for: 200 if zero, and none if negative.
	PageSize int
	// MaxConcurrent limits the requests in flight over all pulls: 40 if zero.
	MaxConcurrent int
	// RequestsPerMinute limits the requests of all pulls: no limit if zero.
	RequestsPerMinute int
	// RequestTimeout limits one request: 30 seconds if zero.
	RequestTimeout time.Duration
}

// Validate reports every setting that cannot be used.
func (s SearchSettings) Validate() error {
	var problems []error
	require := func(ok bool, format string, args ...any) {
		if !ok {
			problems = append(problems, fmt.Errorf(format, args...))
		}
	}
	searches := slices.Sorted(maps.Keys(s.Searches))
	for _, name := range slices.Concat(searches, s.Absent) {
		require(slices.Contains(searchedTypes, name), "%q is not a type that is searched: use %s", name, strings.Join(searchedTypes, ", "))
	}
	for _, name := range searches {
		require(len(s.Searches[name]) > 0 && len(s.Searches[name]) <= maxSearches, "%s needs from 1 to %d searches", name, maxSearches)
		require(!slices.Contains(s.Absent, name), "%s is absent, so it cannot have searches", name)
		for _, query := range s.Searches[name] {
			values, err := url.ParseQuery(query)
			require(err == nil && strings.Contains(query, "=") && !strings.ContainsAny(query, "?#"), "the %s search %q is not a query such as category=laboratory", name, query)
			require(!choosesPatient(values), "the %s search %q must not choose the patient", name, query)
		}
	}
	require(!choosesPatient(s.Parameters), "the extra parameters must not choose the patient")
	for _, name := range slices.Sorted(maps.Keys(s.Header)) {
		require(isHeaderName(name) && !strings.ContainsFunc(strings.Join(s.Header[name], ""), unicode.IsControl), "the header %q has a character that HTTP does not allow", name)
		require(!slices.Contains([]string{"Authorization", "Accept", "Host"}, http.CanonicalHeaderKey(name)), "the header %s cannot be set", name)
	}
	for i, alias := range s.LinkBases {
		_, ok := parseBase(alias)
		require(ok, "link base %d is not an http or https URL", i+1)
	}
	require(s.PageSize <= 10_000, "the page size must be at most 10000")
	require(s.MaxConcurrent >= 0 && s.MaxConcurrent <= 1000, "the limit on concurrent requests must be from 0 to 1000")
	require(s.RequestsPerMinute >= 0 && s.RequestsPerMinute <= 100_000, "the requests a minute must be from 0 to 100000")
	require(s.RequestTimeout >= 0 && s.RequestTimeout <= pullTimeout, "the request time-out must be from 0 to %s", pullTimeout)
	return errors.Join(problems...)
}

func choosesPatient(values url.Values) bool {
	for name := range values {
		if name, _, _ = strings.Cut(strings.ReplaceAll(name, ".", ":"), ":"); name == "patient" || name == "subject" {
			return true
		}
	}
	return false
}

func isHeaderName(name string) bool {
	return name != "" && !strings.ContainsFunc(name, func(r rune) bool {
		return r <= ' ' || r > '~' || strings.ContainsRune(`"(),/:;<=>?@[\]{}`, r)
	})
}
