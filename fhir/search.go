package fhir

import (
	"context"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/smartapp/smartapp/internal/lists"
	"github.com/smartapp/smartapp/internal/origin"
)

var tooManyPages = cause{one: "The EHR has more than " + strconv.Itoa(maxPages) + " pages of results, and the rest were not read"}

func joinQuery(parts ...string) string {
	return strings.Join(lists.Without(parts, func(part string) bool { return part == "" }), "&")
}

// search adds every page of one search to c. It returns a failure of the first
// page, after which the caller may ask in another way; a later one is a gap.
func (p *puller) search(ctx context.Context, c *collector, resourceType, parameters string) *failure {
	address := p.base.JoinPath(resourceType)
	address.RawQuery = escapeQuery(joinQuery(p.base.RawQuery, "patient="+url.QueryEscape(p.patientID), parameters))
	hasExtras := strings.Contains(parameters, "_include=") || strings.Contains(parameters, "_count=")
	visited := map[string]bool{}
	firstPage, firstEntry := len(c.searches), len(c.entries)
	for address != nil {
		switch {
		case !origin.Same(address, p.base) || address.User.String() != p.base.User.String():
			c.gaps.add(foreignAddress, c.atStake)
			return nil
		case !p.serves(address):
			c.gaps.add(outsideBase, c.atStake)
			return nil
		case visited[address.RequestURI()]:
			c.gaps.add(badLink, c.atStake)
			return nil
		case len(visited) == maxPages:
			c.gaps.add(tooManyPages, c.atStake)
			return nil
		}
		visited[address.RequestURI()] = true
		next, failed := p.addPage(ctx, c, address, hasExtras)
		if failed != nil && len(visited) == 1 {
			return failed
		}
		if failed != nil {
			c.gaps.add(failed.why, c.atStake)
		}
		if address = next; failed == nil && address == nil && fallsShort(c.searches[firstPage:], c.entries[firstEntry:], resourceType) {
			c.gaps.add(fewerThanCounted, c.atStake)
		}
	}
	return nil
}

var fewerThanCounted = cause{one: "The EHR sent fewer results than it said it had"}

// fallsShort uses Bundle.total only as a lower bound, since servers count in different ways.
func fallsShort(pages []searchPage, entries []*entry, resourceType string) bool {
	sent := 0
	for _, page := range pages {
		sent += page.entries
	}
	total := pages[0].Total
	onlyOthers := len(entries) > 0 && !slices.ContainsFunc(entries, func(e *entry) bool { return e.ResourceType == resourceType })
	return total > sent || total > 0 && onlyOthers
}

// addPage returns the address of the next page, if any.
func (p *puller) addPage(ctx context.Context, c *collector, address *url.URL, hasExtras bool) (*url.URL, *failure) {
	got, failed := p.get(ctx, address)
	if failed != nil {
		return nil, failed
	}
	page, failed := p.parse(got.body, "Bundle", c.atStake)
	if failed != nil {
		return nil, failed
	}
	if page.checkVersion() != nil {
		found, _ := page.votes.verdict()
		return nil, &failure{why: cause{one: "The EHR answered in FHIR " + string(found) + ", and only R4 can be read"}}
	}
	for _, bundle := range page.searches {
		// A server that ignores _count or _include costs only more requests.
		page.gaps.addOutcomes(slices.DeleteFunc(bundle.outcomes, func(issue outcomeIssue) bool {
			return hasExtras && issue == issueUnsupported
		}), c.atStake)
	}
	c.merge(page)
	return p.nextPage(c, got.url), nil
}
