package model

import (
	"crypto/tls"
	"errors"
	"net/http"
	"strings"

	openai "github.com/sashabaranov/go-openai"
)

// answer is what came of one request.
type answer struct {
	// status is zero if no answer began.
	status int
	header http.Header
	body   []byte
	// err says why the answer did not arrive whole.
	err error
	// completion is nil unless the body could be read as one.
	completion *chatCompletion
}

func (a answer) accepted() bool { return a.err == nil && a.status == http.StatusOK }

// invalid reports whether the endpoint found fault with the request itself.
func (a answer) invalid() bool {
	return a.status == http.StatusBadRequest || a.status == http.StatusUnprocessableEntity
}

func (a answer) problem() problem { return parseProblem(a.body) }

// read returns the reply's text, or else why there is none.
func (c *Client) read(q Question, a answer) (string, Failure) {
	switch {
	case a.err != nil:
		return "", a.lost()
	case !a.accepted(), a.completion == nil, len(a.completion.Choices) != 1:
		return "", a.rejection()
	}
	choice := a.completion.Choices[0]
	text := string(choice.Message.Content)
	switch {
	case choice.Message.Refusal != "":
		return "", errRefused
	case strings.HasPrefix(choice.FinishReason, string(openai.FinishReasonContentFilter)):
		return "", errReplyFiltered
	case c.wasCut(q, int(a.completion.Usage.PromptTokens)):
		return "", errPromptCut
	case choice.FinishReason == string(openai.FinishReasonLength):
		return "", errCutOff
	case choice.FinishReason != string(openai.FinishReasonStop):
		return "", errUnfinished
	case strings.TrimSpace(text) == "":
		return "", errEmpty
	}
	return text, ""
}

func (a answer) lost() Failure {
	switch {
	case errors.Is(a.err, errTooLarge):
		return errTooLarge
	case errors.As(a.err, new(*tls.CertificateVerificationError)):
		return errCertificate
	case a.status != 0:
		return errBroken
	}
	return errUnreachable
}

// rejection classifies an answer that holds no reply. Gateways send some errors with a 200.
func (a answer) rejection() Failure {
	switch p := a.problem(); {
	case p.billing(), a.status == http.StatusPaymentRequired:
		return errBilling
	case p.filtered():
		return errPromptFiltered
	case a.status != http.StatusTooManyRequests && p.tooLong(), a.status == http.StatusRequestEntityTooLarge:
		return errTooLong
	case a.invalid() && p.limitTooHigh():
		return errLimitTooHigh
	case !a.accepted():
		return errRejected(a.status)
	case a.completion == nil:
		return errNotCompletion
	}
	return errNoChoice
}
