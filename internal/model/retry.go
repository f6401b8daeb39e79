package model

import (
	"context"
	"math/rand/v2"
	"net/http"
	"time"

	"github.com/smartapp/smartapp/internal/retry"
)

const (
	maxRetries   = 2
	firstBackoff = 250 * time.Millisecond
	// maxWait bounds the waits for one question together. A reader is better
	// served by the rules now than by the model after a long pause.
	maxWait = 5 * time.Second
)

// retries counts the repeats of one question.
type retries struct {
	count  int
	waited time.Duration
}

// next says how long to wait before repeating a failed request, if that is worth it.
func (r *retries) next(ctx context.Context, a answer, failure Failure) (time.Duration, bool) {
	if r.count >= retriesFor(a, failure) {
		return 0, false
	}
	wait, asked := retry.After(a.header, time.Now())
	if !asked {
		// The jitter keeps readers who failed together from coming back together.
		backoff := firstBackoff << r.count
		wait = backoff - rand.N(backoff/2)
	}
	if deadline, ok := ctx.Deadline(); r.waited+wait > maxWait || ok && wait >= time.Until(deadline) {
		return 0, false
	}
	r.count, r.waited = r.count+1, r.waited+wait
	return wait, true
}

func retriesFor(a answer, failure Failure) int {
	switch failure {
	case errUnreachable, errBroken:
		return maxRetries
	case errNoChoice:
		return 1
	case errRejected(a.status):
		passing := a.status == http.StatusRequestTimeout || a.status == http.StatusConflict ||
			a.status == http.StatusTooManyRequests || a.status >= http.StatusInternalServerError
		if advice := a.header.Get("X-Should-Retry"); advice == "true" || passing && advice != "false" {
			return maxRetries
		}
	}
	return 0
}
