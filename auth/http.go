package auth

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"

	"github.com/smartapp/smartapp/internal/origin"
	"github.com/smartapp/smartapp/internal/retry"
)

const (
	requestTimeout = 10 * time.Second
	maxRedirects   = 3
	maxDocument    = 1 << 20
	// A CapabilityStatement lists every search parameter, and runs to megabytes.
	maxMetadata = 8 << 20
)

type statusError struct {
	address string
	status  int
}

func (e statusError) Error() string { return fmt.Sprintf("%s answered HTTP %d", e.address, e.status) }

// getJSON fetches a public document. It carries no credential, so it may follow redirects.
func getJSON[T any](ctx context.Context, c *Client, address string, limit int64) (T, error) {
	var doc T
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return doc, err
	}
	req.Header.Set("Accept", "application/json, application/fhir+json")
	client := http.Client{Timeout: requestTimeout, CheckRedirect: c.checkRedirect, Transport: transport(c.sendPublic)}
	resp, err := client.Do(req)
	if err != nil {
		return doc, err
	}
	defer resp.Body.Close()
	if resp.StatusCode != http.StatusOK {
		return doc, statusError{address, resp.StatusCode}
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

// noRedirects is for a request with a credential, which a redirect would take elsewhere.
func noRedirects(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }

type transport func(*http.Request) (*http.Response, error)

func (t transport) RoundTrip(req *http.Request) (*http.Response, error) { return t(req) }

// sendPublic sees each hop of a redirect, and keeps the extra headers, which may
// hold a gateway's key, on the FHIR base's origin.
func (c *Client) sendPublic(req *http.Request) (*http.Response, error) {
	return sendPatiently(req.Context(), func() (*http.Request, error) {
		req := req.Clone(req.Context())
		if origin.Same(req.URL, c.base) {
			c.addHeaders(req)
		}
		return req, nil
	})
}

func (c *Client) addHeaders(req *http.Request) {
	for name, value := range c.options.Headers {
		req.Header.Set(name, value)
	}
}

const (
	maxSends         = 3
	defaultRetryWait = time.Second
	maxRetryWait     = 3 * time.Second
)

// sendPatiently repeats a request after a 429, the one answer which shows that
// the server did not act on it. After any other, a code or refresh token may be spent.
func sendPatiently(ctx context.Context, build func() (*http.Request, error)) (*http.Response, error) {
	for sends := 1; ; sends++ {
		req, err := build()
		if err != nil {
			return nil, err
		}
		resp, err := http.DefaultTransport.RoundTrip(req)
		if err != nil || resp.StatusCode != http.StatusTooManyRequests || sends == maxSends {
			return resp, err
		}
		wait, asked := retry.After(resp.Header, time.Now())
		if !asked {
			wait = defaultRetryWait
		}
		if wait > maxRetryWait {
			return resp, nil
		}
		_ = resp.Body.Close()
		if err := retry.Sleep(ctx, wait); err != nil {
			return nil, err
		}
	}
}
