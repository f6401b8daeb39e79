package fhir

import (
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"
)

// failure is why a request gave nothing. Its words are ours, never the server's.
type failure struct {
	why    cause
	status int   // 0 where the status is not the reason
	err    error // for errors.Is; its text may hold an address or the server's words
}

func (f *failure) Error() string { return strings.ToLower(f.why.one[:1]) + f.why.one[1:] }
func (f *failure) Unwrap() error { return f.err }

var (
	accessDenied   = cause{one: "The EHR denied access"}
	notOffered     = cause{one: "The EHR refused the request or does not support it"}
	notFound       = cause{one: "The EHR did not find what was asked for"}
	serverBusy     = cause{one: "The EHR was too busy to answer"}
	serverFailed   = cause{one: "The EHR answered with an error"}
	timedOut       = cause{one: "The EHR did not answer in time"}
	unreachable    = cause{one: "The connection to the EHR failed"}
	notFHIRAnswer  = cause{one: "The EHR's answer was not the FHIR JSON that was asked for"}
	overLimit      = cause{one: "The EHR's answers were larger than can be read"}
	foreignAddress = cause{one: "The EHR pointed to another server, which was not contacted"}
	badLink        = cause{one: "The EHR's links to further results were broken or went in a circle"}
)

var (
	errForeignRedirect = errors.New("redirect to another origin")
	errRedirectLoop    = errors.New("too many redirects")
)

func sameOrigin(a, b *url.URL) bool {
	port := func(u *url.URL) string {
		switch {
		case u.Port() != "":
			return u.Port()
		case u.Scheme == "https":
			return "443"
		}
		return "80"
	}
	return a.Scheme == b.Scheme && strings.EqualFold(a.Hostname(), b.Hostname()) && port(a) == port(b)
}

// confined returns a client that follows redirects only within base's origin,
// since its transport would hand the token to any host.
func confined(client *http.Client, base *url.URL) *http.Client {
	copied := *client
	copied.CheckRedirect = func(next *http.Request, via []*http.Request) error {
		switch {
		case !sameOrigin(next.URL, base):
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

// get tries again where the failure may pass, within the pull's deadline.
func (p *puller) get(ctx context.Context, address *url.URL) (answer, *failure) {
	pause := p.firstPause
	for attempt := 1; ; attempt++ {
		got, asked, failed := p.getOnce(ctx, address)
		if failed == nil || attempt == maxAttempts || asked > maxPause || !failed.mayPass() {
			return got, failed
		}
		select {
		case <-time.After(max(asked, pause)):
			pause *= 4
		case <-ctx.Done():
			return got, failed
		}
	}
}

func (f *failure) mayPass() bool {
	return f.why == serverBusy || f.why == unreachable || f.status >= 500 && f.why == serverFailed
}

// getOnce also returns how long the server asked to be left alone.
func (p *puller) getOnce(ctx context.Context, address *url.URL) (answer, time.Duration, *failure) {
	if err := p.slots.Acquire(ctx, 1); err != nil {
		return answer{}, 0, transportFailure(err)
	}
	defer p.slots.Release(1)
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address.String(), nil)
	if err != nil {
		return answer{}, 0, &failure{why: badLink}
	}
	request.Header.Set("Accept", "application/fhir+json, application/json;q=0.9")
	response, err := p.client.Do(request)
	if err != nil {
		return answer{}, 0, transportFailure(err)
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		_, _ = io.CopyN(io.Discard, response.Body, 16<<10) // so that the connection is reused
		return answer{}, retryAfter(response.Header), &failure{why: statusCause(response.StatusCode), status: response.StatusCode}
	}
	body, err := p.budget.readAll(io.LimitReader(response.Body, maxAnswerBytes+1), 0)
	if len(body) > maxAnswerBytes {
		err = ErrTooLarge
	}
	if err != nil {
		return answer{}, 0, transportFailure(err)
	}
	if response.Request != nil {
		address = response.Request.URL
	}
	return answer{body, address}, 0, nil
}

func statusCause(status int) cause {
	switch status {
	case http.StatusUnauthorized, http.StatusForbidden:
		return accessDenied
	case http.StatusNotFound, http.StatusGone:
		return notFound
	case http.StatusBadRequest, http.StatusMethodNotAllowed, http.StatusUnprocessableEntity, http.StatusNotImplemented:
		return notOffered
	case http.StatusTooManyRequests:
		return serverBusy
	}
	return serverFailed
}

func transportFailure(err error) *failure {
	why := unreachable
	netErr, isNet := errors.AsType[net.Error](err)
	switch {
	case errors.Is(err, ErrTooLarge):
		why = overLimit
	case errors.Is(err, errForeignRedirect):
		why = foreignAddress
	case errors.Is(err, errRedirectLoop):
		why = badLink
	case errors.Is(err, context.DeadlineExceeded), isNet && netErr.Timeout():
		why = timedOut
	}
	return &failure{why: why, err: err}
}

func retryAfter(header http.Header) time.Duration {
	value := header.Get("Retry-After")
	if seconds, err := strconv.ParseUint(value, 10, 32); err == nil {
		return time.Duration(seconds) * time.Second
	}
	if when, err := http.ParseTime(value); err == nil {
		return time.Until(when)
	}
	milliseconds, _ := strconv.ParseUint(header.Get("X-Ms-Retry-After-Ms"), 10, 32) // Azure's
	return time.Duration(milliseconds) * time.Millisecond
}
