package model

import (
	"context"
	"errors"
	"fmt"
	"net/http"
)

// Failure says why a model gave no usable reply, in words fit for any reader or
// log. It never quotes the endpoint, whose errors can echo the prompt.
type Failure string

func (f Failure) Error() string { return string(f) }

// TooLong reports whether the prompt was more than the model can take.
func (f Failure) TooLong() bool { return f == errTooLong || f == errPromptCut }

// Advice tells an operator how to mend a failure, where its words do not.
func (f Failure) Advice() string {
	switch {
	case f.TooLong():
		return "raise the server's context size (for Ollama, OLLAMA_CONTEXT_LENGTH) and set SMARTAPP_MODEL_CONTEXT_TOKENS to match"
	case f == errPromptFiltered, f == errReplyFiltered:
		return "content filters trip on medical text; on Azure, apply for modified content filters"
	}
	return ""
}

const (
	errBusy        Failure = "it was busy with other summaries"
	errTimeout     Failure = "it did not answer in time"
	errUnreachable Failure = "it could not be reached"
	errBroken      Failure = "its answer broke off"
	errCertificate Failure = "its TLS certificate is not trusted"
	errTooLarge    Failure = "its answer was larger than 2 MiB"

	errBilling        Failure = "its account is out of credit or over a spending limit"
	errPromptFiltered Failure = "its content filter blocked the record"
	errTooLong        Failure = "the record does not fit in its context, even when shortened"
	errLimitTooHigh   Failure = "it does not allow a reply of the length asked for"

	errNotCompletion Failure = "its answer was not a chat completion"
	errNoChoice      Failure = "its answer did not hold one reply"
	errRefused       Failure = "it declined to answer"
	errReplyFiltered Failure = "its content filter blocked the reply"
	errPromptCut     Failure = "it read only part of the record, as its context is too small"
	errCutOff        Failure = "its reply was cut off"
	errUnfinished    Failure = "its reply did not finish"
	errEmpty         Failure = "its reply was empty"
)

// errRejected is the failure of which only the status is known.
func errRejected(status int) Failure {
	what := "it answered with an error"
	switch status {
	case http.StatusUnauthorized, http.StatusForbidden:
		what = "it refused the API key"
	case http.StatusNotFound:
		what = "the endpoint has no such model or path"
	case http.StatusTooManyRequests:
		what = "it is over its rate limit"
	}
	return Failure(fmt.Sprintf("%s (HTTP %d)", what, status))
}

// ended blames the model for a deadline, but not for a caller who has left.
func ended(ctx context.Context, failure Failure) error {
	if errors.Is(ctx.Err(), context.Canceled) {
		return ctx.Err()
	}
	return failure
}
