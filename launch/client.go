package launch

import (
	"errors"
	"net/http"
	"net/url"
	"time"

	"github.com/smartapp/smartapp/internal/origin"
)

const fhirTimeout = time.Minute

var errOtherOrigin = errors.New("refused to send the access token to another origin than the EHR's")

// Client returns a client that adds [Launch.Token] to requests for the FHIR
// base's origin. It refuses every other origin, on a redirect too.
func (l *Launch) Client() *http.Client {
	return &http.Client{Transport: bearer{l.tokens}, Timeout: fhirTimeout}
}

// bearer is a transport because each hop of a redirect passes through one.
type bearer struct{ tokens *tokens }

func (b bearer) RoundTrip(req *http.Request) (*http.Response, error) {
	token, err := b.tokenFor(req)
	if err != nil {
		if req.Body != nil {
			_ = req.Body.Close()
		}
		return nil, err
	}
	req = req.Clone(req.Context())
	req.Header.Set("Authorization", "Bearer "+token)
	return http.DefaultTransport.RoundTrip(req)
}

func (b bearer) tokenFor(req *http.Request) (string, error) {
	if b.tokens == nil {
		return "", errOtherOrigin
	}
	if base, err := url.Parse(b.tokens.issuer); err != nil || !origin.Same(base, req.URL) {
		return "", errOtherOrigin
	}
	return b.tokens.current(req.Context())
}
