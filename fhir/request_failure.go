package fhir

import (
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"strings"
	"time"

	"github.com/smartapp/smartapp/internal/retry"
)

// failure is why a request gave nothing. Its words are ours, never the server's.
type failure struct {
	why    cause
	status int   // 0 where the status is not the reason
	err    error // for errors.Is; its text may hold an address or the server's words
	// retryAfter is how long the server asked to be left alone.
	retryAfter time.Duration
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

// isTransient reports whether asking again may help. It does not after our own
// deadline, since a second wait would be as long.
func (f *failure) isTransient() bool {
	return f.why == serverBusy || f.why == unreachable || f.status >= 500 && f.why == serverFailed || f.status != 0 && f.why == timedOut
}

// isRefusal reports whether the server understood and said no.
func (f *failure) isRefusal() bool {
	return f.why == accessDenied || f.why == notOffered || f.why == notFound
}

const maxErrorBytes = 16 << 10

func statusFailure(response *http.Response) *failure {
	body, _ := io.ReadAll(io.LimitReader(response.Body, maxErrorBytes))
	why := statusCause(response.StatusCode)
	if response.StatusCode == http.StatusForbidden && blamesTheQuery(body) {
		why = notOffered
	}
	wait, _ := retry.After(response.Header, time.Now())
	return &failure{why: why, status: response.StatusCode, retryAfter: wait}
}

func statusCause(status int) cause {
	switch status {
	case http.StatusUnauthorized, http.StatusForbidden:
		return accessDenied
	case http.StatusNotFound, http.StatusGone:
		return notFound
	case http.StatusBadRequest, http.StatusMethodNotAllowed, http.StatusUnprocessableEntity, http.StatusNotImplemented:
		return notOffered
	case http.StatusRequestTimeout, http.StatusGatewayTimeout:
		return timedOut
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
