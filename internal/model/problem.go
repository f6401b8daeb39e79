package model

import (
	"cmp"
	"encoding/json"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// problem is what an endpoint says is wrong, in lower case. It can echo the
// prompt, so it is only ever matched and never shown.
type problem struct {
	Message loose `json:"message"`
	Type    loose `json:"type"`
	Code    loose `json:"code"`
	Param   loose `json:"param"`
	// Context is llama.cpp's size.
	Context loose `json:"n_ctx"`
}

// loose is a JSON value as text. A code may be a string, a number or null.
type loose string

func (l *loose) UnmarshalJSON(data []byte) error {
	var text string
	if json.Unmarshal(data, &text) != nil {
		text = string(data)
	}
	*l = loose(strings.ToLower(text))
	return nil
}

// parseProblem reads an error in any of the shapes that servers give it: an
// object or a string under "error", a bare object, a list of one, or plain text.
func parseProblem(body []byte) problem {
	var list []json.RawMessage
	if json.Unmarshal(body, &list) == nil && len(list) > 0 {
		body = list[0]
	}
	var wrapped struct {
		Error json.RawMessage `json:"error"`
	}
	if json.Unmarshal(body, &wrapped) == nil && len(wrapped.Error) > 0 {
		body = wrapped.Error
	}
	var p problem
	_ = json.Unmarshal(body, &p) // what is not an object stands as the message
	p.Message = cmp.Or(p.Message, loose(strings.ToLower(string(body))))
	return p
}

func (p problem) is(kinds ...loose) bool {
	return slices.Contains(kinds, p.Code) || slices.Contains(kinds, p.Type)
}

func (p problem) billing() bool {
	return p.is("insufficient_quota", "credit_balance_exhausted", "billing_hard_limit_reached", "billing_not_active",
		"organization_spend_limit_exceeded", "project_spend_limit_exceeded", "organization_usage_limit_exceeded")
}

func (p problem) filtered() bool { return p.is("content_filter", "content_policy_violation") }

var (
	contextWords   = regexp.MustCompile(`context (?:length|size|window)|maximum model length|(?:prompt|input) is too long|input token count`)
	limitHighWords = regexp.MustCompile(`max_(?:completion_)?tokens\W* (?:is too large|must be (?:less|at most)|\d+ > \d+)`)

	contextSize = regexp.MustCompile(`(?:context (?:length|size|window)|model length)(?: is| of| is only|:)? \(?(\d+)|tokens > (\d+)|tokens allowed \((\d+)`)
	replySize   = regexp.MustCompile(`(?:at most|less than or equal to|\d >)\W{1,2}(\d+)`)
)

func (p problem) tooLong() bool {
	return p.is("context_length_exceeded", "exceed_context_size_error") || contextWords.MatchString(string(p.Message))
}

func (p problem) limitTooHigh() bool { return limitHighWords.MatchString(string(p.Message)) }

// statedContext is the context size that the endpoint names, or zero.
func (p problem) statedContext() int {
	size, _ := strconv.Atoi(string(p.Context))
	return cmp.Or(max(size, 0), p.number(contextSize))
}

// statedReply is the longest reply that the endpoint says it allows, or zero.
func (p problem) statedReply() int { return p.number(replySize) }

func (p problem) number(pattern *regexp.Regexp) int {
	match := pattern.FindStringSubmatch(string(p.Message))
	if match == nil {
		return 0
	}
	n, _ := strconv.Atoi(cmp.Or(match[1:]...))
	return n
}
