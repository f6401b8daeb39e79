package model

import (
	"errors"
	"fmt"
	"maps"
	"net/http"
	"os"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// key reads the key's file afresh, since an Entra token lasts about an hour. A
// file that is being replaced leaves the last good key in use.
func (c *Client) key() string {
	if c.config.APIKeyFile != "" {
		content, err := os.ReadFile(c.config.APIKeyFile)
		if key := strings.TrimSpace(string(content)); err == nil && key != "" && !strings.ContainsFunc(key, unicode.IsControl) {
			c.lastKey.Store(&key)
		}
	}
	return *c.lastKey.Load()
}

var headerName = regexp.MustCompile(`^[A-Za-z0-9_-]+$`)

// checkHeader quotes nothing that may be a secret.
func checkHeader(header http.Header) error {
	for _, name := range slices.Sorted(maps.Keys(header)) {
		switch {
		case !headerName.MatchString(name), strings.ContainsFunc(strings.Join(header[name], ""), unicode.IsControl):
			return errors.New("a header for the model has a character that HTTP does not allow")
		case slices.Contains([]string{"Authorization", "Content-Type", "Content-Length", "Host"}, http.CanonicalHeaderKey(name)):
			return fmt.Errorf("the header %s cannot be set for the model", name)
		}
	}
	return nil
}
