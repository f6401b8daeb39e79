package model

import (
	"encoding/json"
	"regexp"
	"strings"

	openai "github.com/sashabaranov/go-openai"
)

// dialect is one form of request. No single form works on every endpoint.
type dialect struct {
	format format
	// completionTokens chooses max_completion_tokens over max_tokens, and
	// limitChanged says that the other has been refused already.
	completionTokens, limitChanged bool
	noTemperature                  bool
	// noStore asks the provider not to keep the exchange.
	noStore  bool
	thinking thinking
	// reasons marks a model whose reasoning counts against the reply's limit.
	reasons bool
}

// format is how the reply's shape is asked for, strictest first.
type format int

const (
	strictSchema format = iota
	anyObject
	promptOnly
)

func (f format) field(schema json.RawMessage) *openai.ChatCompletionResponseFormat {
	switch f {
	case strictSchema:
		return &openai.ChatCompletionResponseFormat{
			Type:       openai.ChatCompletionResponseFormatTypeJSONSchema,
			JSONSchema: &openai.ChatCompletionResponseFormatJSONSchema{Name: "summary", Schema: schema, Strict: true},
		}
	case anyObject:
		return &openai.ChatCompletionResponseFormat{Type: openai.ChatCompletionResponseFormatTypeJSONObject}
	}
	return nil
}

// thinking is how a model is told not to reason first, which on a small server
// can take all of the time and the context.
type thinking int

const (
	leftAlone thinking = iota
	offByEffort
	offByTemplate
)

// settings are the request's fields that go round the library. It cannot send
// a zero or a false, and it refuses some fields by the model's name alone.
type settings struct {
	MaxTokens           int              `json:"max_tokens,omitempty"`
	MaxCompletionTokens int              `json:"max_completion_tokens,omitempty"`
	Temperature         *float32         `json:"temperature,omitempty"`
	Store               *bool            `json:"store,omitempty"`
	ReasoningEffort     string           `json:"reasoning_effort,omitempty"`
	Template            *templateOptions `json:"chat_template_kwargs,omitempty"`
}

type templateOptions struct {
	EnableThinking bool `json:"enable_thinking"`
}

func (d dialect) settings(temperature float32, room int) settings {
	s := settings{MaxTokens: room}
	if d.completionTokens {
		s = settings{MaxCompletionTokens: room}
	}
	if !d.noTemperature {
		s.Temperature = &temperature
	}
	if d.noStore {
		s.Store = new(false)
	}
	switch d.thinking {
	case offByEffort:
		s.ReasoningEffort = openai.ReasoningEffortNone
	case offByTemplate:
		s.Template = &templateOptions{}
	}
	return s
}

// namedField finds the first field that a complaint names. What follows it may
// be an echo of the request, which names them all. "store" counts only where it
// is called unknown, so that no stray word can turn retention back on.
var namedField = regexp.MustCompile(`(?P<limit>max_(?:completion_)?tokens)` +
	`|(?P<temperature>temperature)` +
	`|(?P<format>response.?format|json.?(?:schema|object|mode)|structured.output|guided.(?:json|decoding)|\bgrammar)` +
	`|(?P<thinking>reasoning.?effort|chat_template_kwargs|\bthink)` +
	`|(?P<store>^(?:store )?(?:unrecognized|unknown|unsupported) [a-z :'"]{0,40}\bstore\b)`)

// adapt changes the one thing that a complaint names, and reports whether it
// could. No change can be made twice, so adapting comes to an end. known is the
// form that the question began with, or the last that was accepted.
func (d *dialect) adapt(complaint problem, p profile, known dialect) bool {
	match := namedField.FindStringSubmatch(strings.TrimSpace(string(complaint.Param + " " + complaint.Message)))
	names := func(field string) bool { return match != nil && match[namedField.SubexpIndex(field)] != "" }
	// Once one format has been refused, a complaint that names nothing is taken to be of the next.
	ofFormat := names("format") || match == nil && d.format != known.format
	switch {
	case names("limit") && !d.limitChanged && !p.onlyMaxTokens:
		d.completionTokens, d.limitChanged = !d.completionTokens, true
		d.reasons = d.completionTokens // those are the models that refuse max_tokens
	case names("temperature") && !d.noTemperature:
		d.noTemperature, d.reasons = true, d.completionTokens
	case ofFormat && d.format < promptOnly:
		d.format++
	case names("thinking") && d.thinking != leftAlone:
		d.thinking = leftAlone
	case names("store") && d.noStore:
		d.noStore = false
	default:
		return false
	}
	return true
}
