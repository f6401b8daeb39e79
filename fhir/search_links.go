package fhir

import (
	"net/url"
	"strings"

	"github.com/smartapp/smartapp/internal/origin"
)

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
	next.RawQuery = escapeQuery(next.RawQuery)
	return next
}

// escapeQuery changes only what cannot be sent, since a server may sign its links.
func escapeQuery(query string) string { return strings.ReplaceAll(query, " ", "%20") }

// rebase moves a link from one of the server's other names onto its base.
func (s *Server) rebase(link *url.URL) *url.URL {
	if link == nil || origin.Same(link, s.base) && within(link, s.base) {
		return link
	}
	for _, alias := range s.aliases {
		if origin.Same(link, alias) && within(link, alias) {
			rest := strings.TrimPrefix(link.EscapedPath(), basePath(alias))
			if moved, err := url.Parse(s.root + rest); err == nil {
				moved.User, moved.RawQuery = s.base.User, link.RawQuery
				return moved
			}
		}
	}
	return link
}

func basePath(base *url.URL) string { return strings.TrimRight(base.EscapedPath(), "/") }

func within(link, base *url.URL) bool {
	return strings.HasPrefix(link.EscapedPath()+"/", basePath(base)+"/")
}
