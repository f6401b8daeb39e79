package sandbox

import (
	"regexp"
	"slices"
	"strings"
)

// right is a letter of a SMART v2 scope.
type right string

const (
	readRight   right = "r"
	searchRight right = "s"
)

type scopes []string

var resourceScope = regexp.MustCompile(`^patient/[A-Z][A-Za-z]+\.(read|rs|r|s)$`)

var contextScopes = []string{"launch", "launch/patient", "openid", "fhirUser", "online_access"}

// grantScopes drops what the sandbox does not offer: writes, wildcards, offline and user-level access.
func grantScopes(requested string) scopes {
	return slices.DeleteFunc(strings.Fields(requested), func(scope string) bool {
		return !slices.Contains(contextScopes, scope) && !resourceScope.MatchString(scope)
	})
}

func (s scopes) has(scope string) bool { return slices.Contains(s, scope) }

func (s scopes) allow(resourceType string, r right) bool {
	prefix := "patient/" + resourceType + "."
	return s.has(prefix+"read") || s.has(prefix+"rs") || s.has(prefix+string(r))
}
