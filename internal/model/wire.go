package model

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"io"
	"net/http"
	"slices"
	"time"

	openai "github.com/sashabaranov/go-openai"
)

// maxAnswer is the most that is read of an answer, in bytes.
const maxAnswer = 2 << 20

// Log records an exchange. If a method fails, the request is not sent or the
// answer is not read, and [Client.Ask] returns that error.
type Log interface {
	Sending(ctx context.Context, request Request) error
	Received(ctx context.Context, response Response) error
}

// Request is what is about to leave. It does not hold the API key.
type Request struct {
	Endpoint string          `json:"endpoint"`
	Body     json.RawMessage `json:"request"`
}

// Response is what came back, as far as it came.
type Response struct {
	Status int `json:"status,omitempty"`
	// ProviderID is the provider's name for the request, which its support asks for.
	ProviderID string `json:"provider_request_id,omitempty"`
	Body       string `json:"body"`
	Error      string `json:"error,omitempty"`
	Duration   int64  `json:"duration_ms"`
}

// OK reports whether the endpoint accepted the request and its answer arrived whole.
func (r Response) OK() bool { return r.Status == http.StatusOK && r.Error == "" }

// send makes one request, once there is a slot for it. An error ends the question.
func (c *Client) send(ctx context.Context, q Question, s settings, f format, log Log) (answer, error) {
	if ctx.Err() != nil {
		return answer{}, ended(ctx, errTimeout)
	}
	if c.slots.Acquire(ctx, 1) != nil {
		return answer{}, ended(ctx, errBusy)
	}
	defer c.slots.Release(1)

	w := &wire{settings: s, header: c.config.Header, log: log}
	config := libraryConfig(c.profile, c.base, c.key())
	config.HTTPClient = w
	// The library only writes the request. The wire keeps what came of it.
	_, _ = openai.NewClientWithConfig(config).CreateChatCompletion(ctx, openai.ChatCompletionRequest{
		Model: c.config.Name, ResponseFormat: f.field(q.Schema),
		Messages: []openai.ChatCompletionMessage{
			{Role: openai.ChatMessageRoleSystem, Content: q.System},
			{Role: openai.ChatMessageRoleUser, Content: q.User},
		},
	})
	switch {
	case w.logErr != nil:
		return answer{}, w.logErr
	case !w.sent:
		return answer{}, Failure("it is not a chat model")
	case w.answer.err != nil && ctx.Err() != nil:
		return answer{}, ended(ctx, errTimeout)
	case w.answer.accepted():
		w.answer.completion = parseCompletion(w.answer.body)
	}
	return w.answer, nil
}

// A redirect would send the record somewhere that nobody configured.
var httpClient = &http.Client{CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}

// wire is the only way to the model. It logs the very bytes of one request
// before they leave, and those of the answer before anything reads them.
type wire struct {
	settings settings
	header   http.Header
	log      Log

	sent   bool
	answer answer
	logErr error
}

func (w *wire) Do(request *http.Request) (*http.Response, error) {
	body, err := w.withSettings(request.Body)
	if err != nil {
		return nil, err
	}
	for name, values := range w.header {
		request.Header[http.CanonicalHeaderKey(name)] = values
	}
	// Without GetBody, the transport cannot repeat the request off the record.
	request.Body, request.ContentLength, request.GetBody = io.NopCloser(bytes.NewReader(body)), int64(len(body)), nil
	if w.logErr = w.log.Sending(request.Context(), Request{request.URL.String(), body}); w.logErr != nil {
		return nil, w.logErr
	}

	start := time.Now()
	a := exchange(request)
	w.sent, w.answer = true, a
	entry := Response{
		Status: a.status, ProviderID: cmp.Or(a.header.Get("X-Request-Id"), a.header.Get("Apim-Request-Id")),
		Body: string(a.body), Duration: time.Since(start).Milliseconds(),
	}
	if a.err != nil {
		entry.Error = a.err.Error()
	}
	w.logErr = w.log.Received(request.Context(), entry)
	if err := cmp.Or(w.logErr, a.err); err != nil {
		return nil, err
	}
	return &http.Response{StatusCode: a.status, Header: a.header, Body: io.NopCloser(bytes.NewReader(a.body))}, nil
}

// withSettings joins two JSON objects, neither of which is ever empty.
func (w *wire) withSettings(request io.Reader) ([]byte, error) {
	rest, err := io.ReadAll(request)
	if err != nil {
		return nil, err
	}
	first, err := json.Marshal(w.settings)
	if err != nil {
		return nil, err
	}
	return slices.Concat(first[:len(first)-1], []byte(","), rest[1:]), nil
}

func exchange(request *http.Request) answer {
	response, err := httpClient.Do(request)
	if err != nil {
		return answer{err: err}
	}
	defer response.Body.Close()
	a := answer{status: response.StatusCode, header: response.Header}
	if a.body, a.err = io.ReadAll(io.LimitReader(response.Body, maxAnswer+1)); len(a.body) > maxAnswer {
		a.err = errTooLarge
	}
	return a
}
