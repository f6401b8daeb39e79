// Package expect holds the checks that the tests of the web side share.
package expect

import (
	"encoding/json"
	"io"
	"net/http"
	"net/url"
	"strings"
	"testing"
)

// Fataler is a test, or a property test.
type Fataler interface {
	Helper()
	Fatalf(format string, args ...any)
}

// NoError ends the test at an error.
func NoError(t Fataler, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

// Equal names what was compared where the two differ.
func Equal[T comparable](t testing.TB, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

// Has wants each part in the text, in any case.
func Has(t testing.TB, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(strings.ToLower(text), strings.ToLower(part)) {
			t.Errorf("%q is missing from:\n%.3000s", part, text)
		}
	}
}

// Lacks wants no part in the text, in any case.
func Lacks(t testing.TB, text string, parts ...string) {
	t.Helper()
	text = strings.ToLower(text)
	for _, part := range parts {
		if at := strings.Index(text, strings.ToLower(part)); at >= 0 {
			t.Errorf("%q must not be in: …%.400s", part, text[max(0, at-200):])
		}
	}
}

// JSON decodes the text, or ends the test.
func JSON[T any](t testing.TB, text string) (value T) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &value); err != nil {
		t.Fatalf("%v in %.2000s", err, text)
	}
	return value
}

// Reply is an HTTP response that has been read.
type Reply struct {
	Status int
	Header http.Header
	// URL is where the redirects ended.
	URL  *url.URL
	Body string
}

// Answer sends a request and reads the whole reply, or ends the test.
func Answer(t testing.TB, client *http.Client, method, address, body string, header http.Header) Reply {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), method, address, strings.NewReader(body))
	NoError(t, err)
	request.Header = header
	response, err := client.Do(request)
	NoError(t, err)
	defer response.Body.Close()
	content, err := io.ReadAll(response.Body)
	NoError(t, err)
	return Reply{response.StatusCode, response.Header, response.Request.URL, string(content)}
}
