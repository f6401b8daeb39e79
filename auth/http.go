package auth

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"time"
)

const (
	requestTimeout = 10 * time.Second
	maxRedirects   = 3
	maxDocument    = 1 << 20
	// A CapabilityStatement lists every search parameter, and runs to megabytes.
	maxMetadata = 8 << 20
)

// parseBase parses a configured URL. Its errors read on from the setting's name
// and leave the URL out, in case it holds a password.
func parseBase(raw string) (*url.URL, error) {
	u, err := url.Parse(raw)
	if err != nil {
		return nil, errors.New("is not a URL")
	}
	if err := checkURL(u); err != nil {
		return nil, err
	}
	if strings.ContainsAny(raw, "?#") {
		return nil, errors.New("must have no query or fragment")
	}
	return u, nil
}

func checkURL(u *url.URL) error {
	switch {
	case u.Hostname() == "" || (u.Scheme != "https" && u.Scheme != "http"):
		return errors.New("must be an absolute https URL")
	case u.Scheme == "http" && !isLoopback(u):
		return errors.New("must use https: plain http is for loopback addresses only")
	case u.User != nil:
		return errors.New("must hold no user name or password")
	}
	return nil
}

func isLoopback(u *url.URL) bool {
	addr, err := netip.ParseAddr(u.Hostname())
	return strings.EqualFold(u.Hostname(), "localhost") || (err == nil && addr.IsLoopback())
}

// checkEndpoint vets a URL that the EHR supplied.
func (c *Client) checkEndpoint(u *url.URL) error {
	if isLoopback(u) && !isLoopback(c.base) {
		return errors.New("is a loopback address, though the EHR is elsewhere")
	}
	if u.Fragment != "" {
		return errors.New("must have no fragment")
	}
	return checkURL(u)
}

// getJSON fetches a public document. It carries no credential, so it may follow redirects.
func getJSON[T any](ctx context.Context, c *Client, address string, limit int64) (T, error) {
	var doc T
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return doc, err
	}
	req.Header.Set("Accept", "application/json, application/fhir+json")
	client := http.Client{Timeout: requestTimeout, CheckRedirect: c.checkRedirect}
	resp, err := client.Do(req)
	if err != nil {
		return doc, err
	}
	defer resp.Body.Close()
	if resp.StatusCode != http.StatusOK {
		return doc, fmt.Errorf("%s answered HTTP %d", address, resp.StatusCode)
	}
	body, err := io.ReadAll(io.LimitReader(resp.Body, limit+1))
	if err != nil {
		return doc, fmt.Errorf("read %s: %w", address, err)
	}
	if int64(len(body)) > limit {
		return doc, fmt.Errorf("%s is larger than %d MiB", address, limit>>20)
	}
	if err := json.Unmarshal(body, &doc); err != nil {
		return doc, fmt.Errorf("%s is not the JSON expected: %w", address, err)
	}
	return doc, nil
}

func (c *Client) checkRedirect(req *http.Request, via []*http.Request) error {
	if len(via) > maxRedirects {
		return errors.New("too many redirects")
	}
	if err := c.checkEndpoint(req.URL); err != nil {
		return fmt.Errorf("the redirect's target %w", err)
	}
	return nil
}

// tokenClient follows no redirect, which would take the code and the secret
// elsewhere. x/oauth2 reads at most 1 MiB of the answer.
var tokenClient = &http.Client{
	Timeout:       requestTimeout,
	CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
}
