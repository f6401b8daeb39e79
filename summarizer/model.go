package summarizer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"strings"
	"time"

	openai "github.com/sashabaranov/go-openai"

	"github.com/smartapp/smartapp/prompts"
)

// Model is an OpenAI-compatible chat endpoint.
type Model struct {
	Name, BaseURL, APIKey string
	Temperature           float32
	// Timeout covers every request made for one summary. Zero means a minute.
	Timeout time.Duration
}

func (m *Model) validate() error {
	u, err := url.Parse(m.BaseURL)
	if err != nil || u.Host == "" || u.User != nil || m.Name == "" {
		return errors.New("a model needs a name and a base URL such as https://api.openai.com/v1, with no password in it")
	}
	loopback := u.Hostname() == "localhost" || net.ParseIP(u.Hostname()).IsLoopback()
	if u.Scheme != "https" && (u.Scheme != "http" || !loopback) {
		return errors.New("the model's base URL must be https, or http on a loopback address")
	}
	if m.Temperature < 0 || m.Temperature > 2 {
		return errors.New("the model's temperature must be from 0 to 2")
	}
	return nil
}

// modelError says why a model gave no usable reply. It never quotes the
// endpoint, whose errors can echo the prompt.
type modelError string

func (e modelError) Error() string { return string(e) }

// dialect is what an endpoint has turned out not to accept.
type dialect struct {
	// format is 0 for a strict schema, 1 for any JSON object and 2 for none.
	format                            int
	completionTokens, omitTemperature bool
}

// adapt changes one thing that a refusal names, and reports whether it could.
func (d *dialect) adapt(refusal string) bool {
	switch refusal = strings.ToLower(refusal); {
	case !d.completionTokens && (strings.Contains(refusal, "max_completion_tokens") || strings.Contains(refusal, "maxcompletiontokens")):
		d.completionTokens = true
	case !d.omitTemperature && strings.Contains(refusal, "temperature"):
		d.omitTemperature = true
	case d.format < 2 && (strings.Contains(refusal, "response_format") || strings.Contains(refusal, "json_schema") || strings.Contains(refusal, "json_object")):
		d.format++
	default:
		return false
	}
	return true
}

func (m *Model) request(p prompts.Prompt, d dialect, proseTokens int) openai.ChatCompletionRequest {
	request := openai.ChatCompletionRequest{Model: m.Name, Messages: []openai.ChatCompletionMessage{
		{Role: openai.ChatMessageRoleSystem, Content: p.System},
		{Role: openai.ChatMessageRoleUser, Content: p.User},
	}}
	// The JSON around the prose takes more room than the prose, and reasoning more still.
	if d.completionTokens {
		request.MaxCompletionTokens = proseTokens * 16
	} else {
		request.MaxTokens = proseTokens * 4 //nolint:staticcheck // Ollama reads only this field
	}
	if !d.omitTemperature {
		request.Temperature = m.Temperature
	}
	switch d.format {
	case 0:
		request.ResponseFormat = &openai.ChatCompletionResponseFormat{
			Type:       openai.ChatCompletionResponseFormatTypeJSONSchema,
			JSONSchema: &openai.ChatCompletionResponseFormatJSONSchema{Name: "summary", Schema: prompts.Schema(), Strict: true},
		}
	case 1:
		request.ResponseFormat = &openai.ChatCompletionResponseFormat{Type: openai.ChatCompletionResponseFormatTypeJSONObject}
	}
	return request
}

// ask sends a prompt and reads the reply. A modelError means that the model
// failed; any other error, that the log could not be written.
func (j *job) ask(ctx context.Context, p prompts.Prompt) ([]prompts.Sentence, error) {
	for {
		wire := &auditedWire{job: j, version: p.Version, zeroTemperature: j.model.Temperature == 0 && !j.dialect.omitTemperature}
		config := openai.DefaultConfig(j.model.APIKey)
		config.BaseURL, config.HTTPClient = strings.TrimRight(j.model.BaseURL, "/"), wire
		response, err := openai.NewClientWithConfig(config).CreateChatCompletion(ctx, j.model.request(p, j.dialect, j.options.ProseTokens))
		// The library itself refuses some settings for some model names, before sending.
		refused := !wire.sent || wire.status == http.StatusBadRequest || wire.status == http.StatusUnprocessableEntity
		switch {
		case wire.logErr != nil:
			return nil, wire.logErr
		case err == nil:
			return readChoice(response)
		case !refused || !j.dialect.adapt(cmp.Or(string(wire.body), err.Error())):
			return nil, explain(wire, err)
		}
	}
}

func explain(wire *auditedWire, err error) modelError {
	var own modelError
	switch status := wire.status; {
	case errors.As(err, &own):
		return own
	case errors.Is(err, context.DeadlineExceeded):
		return "it did not answer in time"
	case status == 0:
		return "it could not be reached"
	case status == http.StatusUnauthorized, status == http.StatusForbidden:
		return modelError(fmt.Sprintf("it refused the API key (HTTP %d)", status))
	case status == http.StatusNotFound:
		return "the endpoint has no such model or path (HTTP 404)"
	case status == http.StatusTooManyRequests:
		return "it is over its rate limit or quota (HTTP 429)"
	case status != http.StatusOK:
		return modelError(fmt.Sprintf("it answered with an error (HTTP %d)", status))
	}
	return "its answer was not a chat completion"
}

func readChoice(response openai.ChatCompletionResponse) ([]prompts.Sentence, error) {
	if len(response.Choices) != 1 {
		return nil, modelError("its answer did not hold one reply")
	}
	choice := response.Choices[0]
	switch {
	case choice.Message.Refusal != "":
		return nil, modelError("it declined to answer")
	case strings.HasPrefix(string(choice.FinishReason), "content_filter"):
		return nil, modelError("its content filter blocked the reply")
	case choice.FinishReason == openai.FinishReasonLength:
		return nil, modelError("its reply was cut off")
	case choice.FinishReason != openai.FinishReasonStop:
		return nil, modelError("its reply did not finish")
	}
	content := choice.Message.Content
	for _, part := range choice.Message.MultiContent {
		content += part.Text
	}
	sentences, err := prompts.ParseReply(content)
	if err != nil {
		return nil, modelError(err.Error())
	}
	return sentences, nil
}
