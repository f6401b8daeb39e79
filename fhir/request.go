package fhir

import (
	"cmp"
	"context"
	"errors"
	"io"
	"maps"
	"math/rand/v2"
	"net/http"
	"net/url"

	"golang.org/x/sync/semaphore"

	"github.com/smartapp/smartapp/internal/origin"
	"github.com/smartapp/smartapp/internal/retry"
)

var (
	errForeignRedirect = errors.New("redirect to another origin")
	errRedirectLoop    = errors.New("too many redirects")
)

// confined returns a client that follows redirects only within base's origin,
// since its transport would hand the token to any host.
func confined(client *http.Client, base *url.URL) *http.Client {
	copied := *client
	copied.CheckRedirect = func(next *http.Request, via []*http.Request) error {
		switch {
		case !origin.Same(next.URL, base):
			return errForeignRedirect
		case len(via) > maxRedirects:
			return errRedirectLoop
		case client.CheckRedirect != nil:
			return client.CheckRedirect(next, via)
		}
		return nil
	}
	return &copied
}

// answer is a response's body and the address that it finally came from.
type answer struct {
	body []byte
	url  *url.URL
}

// get tries again after a transient failure, within the pull's deadline.
func (p *puller) get(ctx context.Context, address *url.URL) (answer, *failure) {
	address = p.withParameters(address)
	pause := p.firstPause
	for attempt := 1; ; attempt++ {
		got, failed := p.getAuthorized(ctx, address)
		if failed == nil || !failed.isTransient() || failed.retryAfter > maxPause {
			return got, failed
		}
		// Retry-After holds back every request to this server. The jitter spreads out those that failed together.
		p.pace.holdFor(failed.retryAfter)
		if attempt == maxAttempts || retry.Sleep(ctx, pause+rand.N(pause/2+1)) != nil { //nolint:gosec // not a secret
			return got, failed
		}
		pause *= 4
	}
}

// withParameters adds those of the settings that an address does not have yet.
func (s *Server) withParameters(address *url.URL) *url.URL {
	missing, present := maps.Clone(s.settings.Parameters), address.Query()
	maps.DeleteFunc(missing, func(name string, _ []string) bool { return present.Has(name) })
	copied := *address
	copied.RawQuery = joinQuery(address.RawQuery, missing.Encode())
	return &copied
}

// getAuthorized repeats a request that got a 401, if there is a newer token.
func (p *puller) getAuthorized(ctx context.Context, address *url.URL) (answer, *failure) {
	token := p.credential.current()
	got, failed := p.getOnce(ctx, address, token)
	if failed == nil || failed.status != http.StatusUnauthorized {
		return got, failed
	}
	var replaced bool
	if replaced, failed.err = p.credential.replace(ctx, token); !replaced {
		return got, failed
	}
	return p.getOnce(ctx, address, p.credential.current())
}

func (p *puller) getOnce(ctx context.Context, address *url.URL, token string) (answer, *failure) {
	for _, slots := range []*semaphore.Weighted{p.ownSlots, p.slots} {
		if err := slots.Acquire(ctx, 1); err != nil {
			return answer{}, transportFailure(err)
		}
		defer slots.Release(1)
	}
	if err := p.pace.wait(ctx); err != nil {
		return answer{}, &failure{why: serverBusy, err: err}
	}
	ctx, cancel := context.WithTimeout(ctx, cmp.Or(p.settings.RequestTimeout, defaultTimeout))
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address.String(), nil)
	if err != nil {
		return answer{}, &failure{why: badLink}
	}
	for name, values := range p.settings.Header {
		request.Header[http.CanonicalHeaderKey(name)] = values
	}
	request.Header.Set("Accept", "application/fhir+json, application/json;q=0.9")
	if token != "" {
		request.Header.Set("Authorization", "Bearer "+token)
	}
	p.requests.Add(1)
	response, err := p.client.Do(request)
	if err != nil {
		return answer{}, transportFailure(err)
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return answer{}, statusFailure(response)
	}
	body, err := p.budget.readAll(io.LimitReader(response.Body, maxAnswerBytes+1), 0)
	if len(body) > maxAnswerBytes {
		err = ErrTooLarge
	}
	if err != nil {
		return answer{}, transportFailure(err)
	}
	if response.Request != nil {
		address = response.Request.URL
	}
	return answer{body, address}, nil
}
