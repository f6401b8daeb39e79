package fhir

import (
	"net/url"
	"path"
	"strings"

	"github.com/smartapp/smartapp/internal/origin"
)

// nextPage resolves the next link of the Bundle that was added to c last. Of
// nested ones that is the outermost, which ends last.
func (s *Server) nextPage(c *collector, from *url.URL) *url.URL {
	link, hasNext := c.searches[len(c.searches)-1].link("next")
	if !hasNext {
		return nil
	}
	link = strings.TrimSpace(link)
	next, err := from.Parse(link)
	if err != nil {
		c.gaps.add(badLink, c.atStake)
		return nil
	}
	next.RawQuery = escapeQuery(next.RawQuery)
	if next = s.rebase(next); !s.serves(next) && origin.Same(next, s.base) && strings.HasPrefix(link, "/") && !strings.HasPrefix(link, "//") {
		// Patients Know Best and Aidbox write "/Observation?…", and mean it from the base.
		return s.moved(next, next.EscapedPath())
	}
	return next
}

var outsideBase = cause{one: "The EHR's link to further results pointed outside its FHIR address, and was not followed"}

// serves reports whether a link is the base or lies beneath it. Another path on a gateway
// may be another service or tenant, which must not get the token. Case is ignored, as IIS does.
func (s *Server) serves(link *url.URL) bool {
	directory := func(u *url.URL) string { return strings.TrimSuffix(strings.ToLower(path.Clean("/"+u.Path)), "/") + "/" }
	return origin.Same(link, s.base) && strings.HasPrefix(directory(link), directory(s.base))
}

// escapeQuery changes only what cannot be sent, since a server may sign its links.
func escapeQuery(query string) string { return strings.ReplaceAll(query, " ", "%20") }

// rebase moves a link from one of the server's other names onto its base.
func (s *Server) rebase(link *url.URL) *url.URL {
	if origin.Same(link, s.base) && within(link, s.base) {
		return link
	}
	for _, alias := range s.aliases {
		if origin.Same(link, alias) && within(link, alias) {
			return s.moved(link, strings.TrimPrefix(link.EscapedPath(), basePath(alias)))
		}
	}
	return link
}

// moved gives a link another path, which is escaped and counts from the base.
func (s *Server) moved(link *url.URL, rest string) *url.URL {
	moved, err := url.Parse(s.root + rest)
	if err != nil {
		return link
	}
	moved.User, moved.RawQuery = s.base.User, link.RawQuery
	return moved
}

func basePath(base *url.URL) string { return strings.TrimRight(base.EscapedPath(), "/") }

func within(link, base *url.URL) bool {
	return strings.HasPrefix(link.EscapedPath()+"/", basePath(base)+"/")
}
