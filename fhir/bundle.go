package fhir

import (
	"slices"
	"strings"
)

// bundleHead is a Bundle without its entries.
type bundleHead struct {
	Type  string       `json:"type"`
	Total int          `json:"total"`
	Link  []bundleLink `json:"link"`
}

type bundleLink struct {
	Relation string `json:"relation"`
	URL      string `json:"url"`
}

// exchange is an entry's request or response.
type exchange struct {
	Method string `json:"method"`
	URL    string `json:"url"`
	Status string `json:"status"`
}

// searchPage is what a Bundle says about the results that it is a page of.
type searchPage struct {
	bundleHead
	entries  int
	labels   []Coding
	outcomes []outcomeIssue
}

func (p searchPage) link(relations ...string) (url string, found bool) {
	for _, link := range p.Link {
		if slices.Contains(relations, strings.ToLower(link.Relation)) {
			return link.URL, true
		}
	}
	return "", false
}

// sections says what was searched for, as far as the page's own address shows.
func (p searchPage) sections() sectionSet {
	self, _ := p.link("self")
	return sectionsAt(self)
}

func sectionsAt(address string) sectionSet {
	path, _, _ := strings.Cut(address, "?")
	if name := path[strings.LastIndexByte(path, '/')+1:]; isClinical(name) {
		return kinds[name].sections
	}
	return allSections
}

// addBundle streams through a Bundle, so that its bytes are scanned once.
func (c *collector) addBundle(s scanner, at place) error {
	if err := c.budget.spendResource(); err != nil {
		return err
	}
	c.seen++
	inside := place{scope: &scope{file: at.scope.outermost(), origin: at.scope.origin}, depth: at.depth}
	var page searchPage
	var meta Meta
	addEntry := func() error {
		page.entries++
		return c.addBundleEntry(s, inside)
	}
	err := s.members(func(name string) error {
		switch {
		case name == "entry" && s.PeekKind() == '[':
			return s.items(addEntry)
		case name == "entry" && s.PeekKind() != 'n':
			return addEntry()
		case name == "type":
			return readMember(c, s, &page.Type)
		case name == "meta":
			return readMember(c, s, &meta)
		case name == "total":
			return readMember(c, s, &page.Total)
		case name == "link":
			return readMember(c, s, &page.Link)
		}
		return c.skipMember(s)
	})
	inside.scope.document = page.Type == "document"
	page.outcomes, page.labels = inside.scope.outcomes, meta.Security
	if (CodeableConcept{Coding: meta.Security}).hasCode("REDACTED") {
		page.outcomes = append(page.outcomes, issuePartial)
	}
	c.searches = append(c.searches, page)
	if err != nil {
		return err
	}
	return c.budget.spendDecoded(valueCost * len(page.Link))
}

// readMember decodes a small part of a Bundle. One that cannot be read may have
// been the link to further pages.
func readMember[T any](c *collector, s scanner, target *T) error {
	raw, err := s.value()
	if err != nil {
		return err
	}
	if value, fixed, err := unmarshal[T](raw); err == nil && !fixed.lost {
		*target = *value
	} else {
		c.gaps.add(unreadablePart, c.atStake)
	}
	return c.budget.spendSlow(countValues(raw))
}

// skipMember notices resources under a name that FHIR does not have, such as "entries".
func (c *collector) skipMember(s scanner) error {
	raw, err := s.value()
	if lost := sectionsNamedIn(raw); lost != noSections {
		c.gaps.add(unreadableEntry, lost)
	}
	return err
}

func (c *collector) addBundleEntry(s scanner, at place) error {
	if s.PeekKind() != '{' {
		return c.addValue(s, at)
	}
	var request, response exchange
	var hasResource bool
	first := len(c.entries)
	err := s.members(func(name string) error {
		switch {
		case name == "resource" && s.PeekKind() != 'n':
			hasResource = true
			return c.addValue(s, place{scope: at.scope, depth: at.depth})
		case name == "fullUrl" && s.PeekKind() == '"':
			token, err := s.ReadToken()
			if err == nil {
				at.fullURL = token.String()
			}
			return err
		case name == "request" && !hasResource:
			return readMember(c, s, &request)
		case name == "response":
			return readMember(c, s, &response)
		}
		return c.skipMember(s)
	})
	if err != nil {
		return err
	}
	c.setFullURL(c.entries[first:], at)
	switch failed := response.Status != "" && !strings.HasPrefix(response.Status, "2"); {
	case request.Method == "DELETE":
		target := parseReference(request.URL)
		c.deleted[target.resourceType+"/"+target.id] = true
	case failed:
		c.gaps.add(failedRequest, c.atStake&sectionsAt(request.URL))
	case !hasResource:
		c.gaps.add(unreadableEntry, c.atStake)
	}
	if hasResource {
		return nil
	}
	return c.budget.spendResource()
}

// setFullURL comes after reading, since fullUrl may follow the resource.
func (c *collector) setFullURL(read []*entry, at place) {
	if at.fullURL == "" {
		return
	}
	c.fullURLs[at.fullURL] = true
	server := parseReference(at.fullURL).server
	for _, e := range read {
		if e.scope != at.scope {
			continue
		}
		e.server = server
		if e.container == nil {
			e.fullURL = at.fullURL
		}
		if e.ID == "" || e.container != nil {
			e.setSource()
		}
	}
}

// noteSavedSearches finds the saved searches whose other pages are not there.
func (c *collector) noteSavedSearches() {
	held, ledTo := map[string]bool{}, map[string]bool{}
	for _, page := range c.searches {
		if self, ok := page.link("self"); ok {
			held[self] = true
		}
		if next, ok := page.link("next"); ok {
			ledTo[next] = true
		}
	}
	for _, page := range c.searches {
		self, _ := page.link("self")
		next, hasNext := page.link("next")
		_, hasPrevious := page.link("previous", "prev")
		short := page.Type == "searchset" && !hasNext && page.Total > page.entries
		if hasNext && (!held[next] || next == self) || (hasPrevious || short) && !ledTo[self] {
			c.gaps.add(missingPages, page.sections())
		}
		c.gaps.addOutcomes(page.outcomes, page.sections())
	}
}
