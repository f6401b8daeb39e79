package trail

import (
	"strings"
)

// SplitName splits a resource's URL into its FHIR base and Type/id. Any other name has no base.
func SplitName(name string) (base, short string) {
	parts := strings.Split(name, "/")
	if !isURL(name) || len(parts) < 5 {
		return "", name
	}
	return strings.Join(parts[:len(parts)-2], "/"), strings.Join(parts[len(parts)-2:], "/")
}

func isURL(name string) bool {
	return strings.HasPrefix(name, "https://") || strings.HasPrefix(name, "http://")
}

// addPrefix keeps "https://ehr/Patient/" of a URL, "Patient/" of a reference, and "auditor:" of an account.
func addPrefix(prefixes map[string]bool, name string) {
	end := strings.IndexAny(name, ":/")
	if isURL(name) {
		end = strings.LastIndexByte(name, '/')
	}
	if end >= 0 && len(prefixes) < maxPrefixes {
		prefixes[name[:end+1]] = true
	}
}

// fullNames lists the names that the log may hold for one that was given in full, as Type/id, or as an id.
func fullNames(prefixes map[string]bool, name string) []string {
	names := []string{name}
	kind, id, typed := strings.Cut(name, "/")
	for prefix := range prefixes {
		if !typed {
			names = append(names, prefix+name)
		} else if strings.HasSuffix(prefix, "/"+kind+"/") {
			names = append(names, prefix+id)
		}
	}
	return names
}
