package fhir

import (
	"context"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"sync"
)

const pageSize = "_count=200"

// observationCategories are those that R4 defines.
var observationCategories = []string{
	"vital-signs", "laboratory", "social-history", "survey", "exam", "imaging", "procedure", "therapy", "activity",
}

var (
	tooManyPages = cause{one: "The EHR has more than " + strconv.Itoa(maxPages) + " pages of results, and the rest were not read"}
	byCategory   = cause{one: "The EHR gives observations only by category, and any outside the standard categories were not read"}
	byIntent     = cause{one: "The EHR gives prescriptions only by intent, and only orders and plans were read"}
)

// searchType collects a patient's resources of one type, in whichever way the
// server allows. Whatever goes wrong is a gap in the result.
func (p *puller) searchType(ctx context.Context, resourceType string) *collector {
	c := newCollector(p.budget, kinds[resourceType].sections)
	isMedicine := c.atStake == setOf(Medicines)
	preferred := pageSize
	if isMedicine {
		preferred += "&_include=" + resourceType + ":medication"
	}
	refused := p.search(ctx, c, resourceType, preferred)
	// _include can fail by itself, as when the token does not cover Medication.
	if refused != nil && (refused.why == notOffered || isMedicine && (refused.status == http.StatusForbidden || refused.status == http.StatusInternalServerError)) {
		refused = p.search(ctx, c, resourceType, "")
	}
	if refused != nil && (refused.why == notOffered || refused.status == http.StatusForbidden) {
		switch resourceType {
		case "Observation":
			p.searchCategories(ctx, c)
			refused = nil
		case "MedicationRequest": // athenahealth insists on an intent
			if p.search(ctx, c, resourceType, "intent=order,plan") == nil {
				c.gaps.add(byIntent, noSections)
				refused = nil
			}
		}
	}
	if refused != nil {
		c.gaps.add(refused.why, c.atStake)
	}
	if isMedicine {
		p.readMedications(ctx, c)
	}
	return c
}

func (p *puller) searchCategories(ctx context.Context, c *collector) {
	found := make([]*collector, len(observationCategories))
	refusals := make([]*failure, len(observationCategories))
	var searches sync.WaitGroup
	for i, category := range observationCategories {
		searches.Go(func() {
			found[i] = newCollector(p.budget, c.atStake)
			refusals[i] = p.search(ctx, found[i], "Observation", "category="+category)
		})
	}
	searches.Wait()
	for i, refused := range refusals {
		c.merge(found[i])
		if refused != nil {
			c.gaps.add(refused.why, c.atStake)
		}
	}
	if slices.Contains(refusals, nil) {
		c.gaps.add(byCategory, noSections)
	}
}

// search adds every page of one search to c. It returns a failure of the first
// page, after which the caller may ask in another way; a later one is a gap.
func (p *puller) search(ctx context.Context, c *collector, resourceType, parameters string) *failure {
	address := p.base.JoinPath(resourceType)
	address.RawQuery = strings.Trim(p.base.RawQuery+"&patient="+url.QueryEscape(p.patientID)+"&"+parameters, "&")
	asksInclude := strings.Contains(parameters, "_include")
	visited := map[string]bool{}
	firstPage, firstEntry := len(c.searches), len(c.entries)
	for address != nil {
		switch {
		case !sameOrigin(address, p.base) || address.User.String() != p.base.User.String():
			c.gaps.add(foreignAddress, c.atStake)
			return nil
		case visited[address.RequestURI()]:
			c.gaps.add(badLink, c.atStake)
			return nil
		case len(visited) == maxPages:
			c.gaps.add(tooManyPages, c.atStake)
			return nil
		}
		visited[address.RequestURI()] = true
		next, failed := p.addPage(ctx, c, address, asksInclude)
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
func (p *puller) addPage(ctx context.Context, c *collector, address *url.URL, asksInclude bool) (*url.URL, *failure) {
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
		// A server that ignores _include costs nothing: the Medications are read instead.
		page.gaps.addOutcomes(slices.DeleteFunc(bundle.outcomes, func(issue outcomeIssue) bool {
			return asksInclude && issue == issueUnsupported
		}), c.atStake)
	}
	c.merge(page)
	return c.nextPage(got.url), nil
}

// nextPage resolves the next link of the Bundle that was added last. Of nested
// ones that is the outermost, which ends last.
func (c *collector) nextPage(from *url.URL) *url.URL {
	link, hasNext := c.searches[len(c.searches)-1].link("next")
	if !hasNext {
		return nil
	}
	next, err := from.Parse(strings.TrimSpace(link))
	if err != nil {
		c.gaps.add(badLink, c.atStake)
		return nil
	}
	next.RawQuery = strings.ReplaceAll(next.RawQuery, " ", "%20") // otherwise sent as it came
	return next
}
