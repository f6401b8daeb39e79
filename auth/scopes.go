package auth

import (
	"regexp"
	"slices"
	"strings"
)

const (
	onlineAccess  = "online_access"
	offlineAccess = "offline_access"
)

// scope names each type: several EHRs refuse wildcards, and they grant more than is needed.
func (c *Client) scope(srv server, req Request, offered []string) string {
	scopes := []string{"launch", "openid", "fhirUser"}
	if req.Launch == "" {
		scopes[0] = "launch/patient"
	}
	if refresh := c.refreshScope(srv, req); req.Refresh && refresh != "none" {
		scopes = append(scopes, refresh)
	}
	rights := "read"
	if version := c.options.ScopeVersion; version == "v2" || version == "" && slices.Contains(srv.capabilities, "permission-v2") {
		rights = "rs"
	}
	for _, name := range slices.Concat(req.Types, offered, c.options.AddTypes) {
		scope := c.options.ScopeLevel + "/" + name + "." + rights
		if !slices.Contains(c.options.OmitTypes, name) && !slices.Contains(scopes, scope) {
			scopes = append(scopes, scope)
		}
	}
	return strings.Join(scopes, " ")
}

// refreshScope prefers the token that ends with the user's session at the EHR.
func (c *Client) refreshScope(srv server, req Request) string {
	// SMART defines the permission-online capability for an EHR launch only.
	online := slices.Contains(srv.scopes, onlineAccess) || req.Launch != "" && slices.Contains(srv.capabilities, "permission-online")
	offline := slices.Contains(srv.scopes, offlineAccess) || slices.Contains(srv.capabilities, "permission-offline")
	switch {
	case c.options.RefreshScope != "":
		return c.options.RefreshScope
	case offline && !online:
		return offlineAccess
	default:
		return onlineAccess
	}
}

// readScope also takes Epic's forms, such as user/Binary.Read and Patient.search.
var readScope = regexp.MustCompile(`^(?:(?:patient|user|system)/)?(\*|[A-Z][A-Za-z]+)\.(?i:read|search|\*|c?ru?d?s?|c?u?d?s)(?:\?.*)?$`)

// readableType is the type, or *, that a scope lets the app read or search. It is empty for other scopes.
func readableType(scope string) string {
	if match := readScope.FindStringSubmatch(scope); match != nil {
		return match[1]
	}
	return ""
}

// MayRead reports whether granted scopes let the app read or search a resource type.
// Servers word their grants loosely, so it can explain a refusal, but should not stop a request.
func MayRead(granted, resourceType string) bool {
	return slices.ContainsFunc(strings.Fields(granted), func(scope string) bool {
		name := readableType(scope)
		return name == "*" || name == resourceType
	})
}
