// Package apikey says whose a bearer key is, and what it may do.
package apikey

import (
	"crypto/sha256"
	"crypto/subtle"
	"net/http"
	"slices"
	"strings"
)

// Role is a set of routes.
type Role string

// The roles. Neither includes the other.
const (
	// API is for /api/v1.
	API Role = "api"
	// Auditor is for /audit/.
	Auditor Role = "auditor"
)

// Key holds only the digest of its secret.
type Key struct {
	// Name is empty for the key in SMARTAPP_API_KEY.
	Name   string
	Digest [sha256.Size]byte
	Roles  []Role
}

// New returns the key for a secret.
func New(name, secret string, roles ...Role) Key {
	return Key{name, sha256.Sum256([]byte(secret)), roles}
}

// Actor is the key's name in the audit log.
func (k Key) Actor() string { return strings.TrimSuffix("api-key:"+k.Name, ":") }

// Keys are all those that the service accepts.
type Keys []Key

// Find returns the key that a request bears.
func (keys Keys) Find(r *http.Request) (found Key, ok bool) {
	scheme, secret, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if secret = strings.TrimSpace(secret); !strings.EqualFold(scheme, "Bearer") || secret == "" {
		return Key{}, false
	}
	digest := sha256.Sum256([]byte(secret))
	for _, key := range keys {
		if subtle.ConstantTimeCompare(digest[:], key.Digest[:]) == 1 {
			found, ok = key, true
		}
	}
	return found, ok
}

// Has reports whether the key has a role.
func (k Key) Has(role Role) bool { return slices.Contains(k.Roles, role) }

// Grant reports whether any key has a role.
func (keys Keys) Grant(role Role) bool {
	return slices.ContainsFunc(keys, func(k Key) bool { return k.Has(role) })
}
