package launch

import (
	"errors"
	"net/http"
	"net/url"
	"strings"
	"time"
)

const fhirTimeout = time.Minute

var errOtherOrigin = errors.New("refused to send the access token to another origin than the EHR's")

// Client returns a client that adds the access token to requests for the FHIR
// base's origin. It refuses every other origin, on a redirect too.
func (l *Launch) Client() *http.Client {
	return &http.Client{Transport: l.bearer, Timeout: fhirTimeout}
}

// bearer is a transport because each hop of a redirect passes through one.
type bearer struct {
	base  string
	token *string // fmt prints a pointer to a string as an address
}

func (b bearer) RoundTrip(req *http.Request) (*http.Response, error) {
	base, err := url.Parse(b.base)
	if err != nil || b.token == nil || !sameOrigin(base, req.URL) {
		if req.Body != nil {
			_ = req.Body.Close()
		}
		return nil, errOtherOrigin
	}
	req = req.Clone(req.Context())
	req.Header.Set("Authorization", "Bearer "+*b.token)
	return http.DefaultTransport.RoundTrip(req)
}

func sameOrigin(a, b *url.URL) bool {
	return a.Scheme == b.Scheme && strings.EqualFold(a.Hostname(), b.Hostname()) && port(a) == port(b)
}

// port fills in the default, which some servers spell out in their links.
func port(u *url.URL) string {
	switch {
	case u.Port() != "":
		return u.Port()
	case u.Scheme == "https":
		return "443"
	default:
		return "80"
	}
}
