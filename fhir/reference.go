package fhir

import (
	"net/url"
	"strings"
)

// address is a reference or a fullUrl, taken apart.
type address struct {
	server       string // host and base path; empty for a relative reference
	resourceType string
	id           string
	urn          bool
}

func parseReference(reference string) address {
	reference = strings.TrimSpace(reference)
	if strings.HasPrefix(reference, "urn:") {
		return address{id: reference[strings.LastIndexByte(reference, ':')+1:], urn: true}
	}
	if strings.ContainsAny(reference, "?#") {
		return address{}
	}
	path, _, _ := strings.Cut(reference, "/_history/")
	path, id := cutLast(strings.TrimSuffix(path, "/"))
	base, resourceType := cutLast(path)
	return address{server: serverName(base), resourceType: resourceType, id: id}
}

func cutLast(path string) (before, last string) {
	i := strings.LastIndexByte(path, '/')
	return path[:max(i, 0)], path[i+1:]
}

// serverName drops what proxies change: the scheme, a default port and case.
func serverName(base string) string {
	_, rest, absolute := strings.Cut(base, "://")
	if !absolute {
		return base
	}
	host, path, _ := strings.Cut(rest, "/")
	host = strings.TrimSuffix(strings.TrimSuffix(host, ":443"), ":80")
	return strings.ToLower(host) + "/" + path
}

// indexKey is one way to reach entries, within a scope or, with none, anywhere.
type indexKey struct {
	scope        *scope
	resourceType string
	server, name string
}

// Stand-ins for indexKey.server, which no URL can give.
const (
	anyServer    = "?any"
	byURN        = "?urn"
	byIdentifier = "?identifier"
	byName       = "?name"
)

// candidates are the entries that one key reaches. Each set is settled once, so
// that many references to a much-repeated id stay linear.
type candidates struct {
	entries []*entry
	settled bool
	winner  *entry
}

// index finds the targets of references.
type index map[indexKey]*candidates

func newIndex(entries []*entry) index {
	ix := index{}
	for _, e := range entries {
		switch e.value.(type) {
		case *Patient, *Medication, *Condition:
			if e.container == nil {
				ix.add(e)
			}
		}
	}
	return ix
}

func (ix index) add(e *entry) {
	put := func(server, name string) {
		if name == "" {
			return
		}
		for _, within := range []*scope{e.scope, e.scope.outermost(), nil} {
			key := indexKey{within, e.ResourceType, server, name}
			if ix[key] == nil {
				ix[key] = &candidates{}
			}
			if set := ix[key]; len(set.entries) == 0 || set.entries[len(set.entries)-1] != e {
				set.entries = append(set.entries, e)
			}
		}
	}
	own := parseReference(e.fullURL)
	if own.urn {
		put(byURN, own.id)
	}
	for _, id := range []string{e.ID, own.id} {
		put(e.server, id)
		put(anyServer, id)
	}
	if patient, ok := e.value.(*Patient); ok {
		for _, id := range e.Identifier {
			if id.Value != "" {
				put(byIdentifier, id.System+"|"+id.Value)
			}
		}
		for _, name := range patient.Name {
			put(byName, strings.ToLower(name.full()))
		}
	}
}

// find returns what a reference in from may point at, or nil.
func (ix index) find(from *entry, resourceType, reference string) *candidates {
	if id, local := strings.CutPrefix(reference, "#"); local {
		return findContained(from, resourceType, id)
	}
	if query, conditional := strings.CutPrefix(reference, resourceType+"?identifier="); conditional {
		if identifier, err := url.PathUnescape(query); err == nil {
			return ix.nearest(from, resourceType, identifier, byIdentifier)
		}
	}
	target := parseReference(reference)
	switch {
	case target.urn:
		return ix.nearest(from, resourceType, target.id, byURN, anyServer)
	case target.resourceType != resourceType && target.resourceType != "":
		return nil
	case target.server != "" && target.server != from.server:
		return ix.nearest(from, resourceType, target.id, target.server, "")
	case from.server == "":
		return ix.nearest(from, resourceType, target.id, "", anyServer)
	}
	if set := ix.nearest(from, resourceType, target.id, from.server, ""); set != nil {
		return set
	}
	// The same id on another server is the same thing only inside one Bundle.
	return ix[indexKey{from.scope, resourceType, anyServer, target.id}]
}

func (ix index) nearest(from *entry, resourceType, name string, servers ...string) *candidates {
	for _, within := range []*scope{from.scope, from.scope.outermost(), nil} {
		for _, server := range servers {
			if set := ix[indexKey{within, resourceType, server, name}]; set != nil {
				return set
			}
		}
	}
	return nil
}

func findContained(from *entry, resourceType, id string) *candidates {
	target := from.contained[id]
	switch {
	case from.container != nil && id == "":
		target = from.container
	case from.container != nil && target == nil:
		target = from.container.contained[id]
	}
	if target == nil || target.ResourceType != resourceType {
		return nil
	}
	return &candidates{entries: []*entry{target}}
}

// settle returns the entry that choose picks, or nil if there are no candidates.
func (set *candidates) settle(choose func([]*entry) *entry) *entry {
	if set == nil {
		return nil
	}
	if !set.settled {
		set.settled, set.winner = true, choose(set.entries)
	}
	return set.winner
}

func (a *assembly) indexOf(resourceType string) index {
	ix := index{}
	for _, e := range a.entries {
		if e.ResourceType == resourceType && e.container == nil {
			ix.add(e)
		}
	}
	return ix
}
