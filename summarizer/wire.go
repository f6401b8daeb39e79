package summarizer

import (
	"bytes"
	"encoding/json"
	"io"
	"net/http"
	"time"

	"github.com/smartapp/smartapp/audit"
)

// maxResponse is the most that is read of a model's answer, in bytes.
const maxResponse = 2 << 20

// A redirect would send the record somewhere that nobody configured.
var modelClient = &http.Client{CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}

// auditedWire is the only way to the model. It logs the very bytes of a request
// before they leave, and those of the answer before anything reads them.
type auditedWire struct {
	job     *job
	version string
	// zeroTemperature adds the setting that the library cannot send.
	zeroTemperature bool

	sent   bool
	status int
	body   []byte
	logErr error
}

type promptEntry struct {
	Version  string          `json:"prompt_version"`
	Endpoint string          `json:"endpoint"`
	Request  json.RawMessage `json:"request"`
}

type responseEntry struct {
	Status   int    `json:"status,omitempty"`
	Body     string `json:"body"`
	Error    string `json:"error,omitempty"`
	Duration int64  `json:"duration_ms"`
}

func (w *auditedWire) Do(request *http.Request) (*http.Response, error) {
	ctx := request.Context()
	body, err := io.ReadAll(request.Body)
	if err != nil {
		return nil, err
	}
	if w.zeroTemperature {
		body = append([]byte(`{"temperature":0,`), body[1:]...)
	}
	request.Body, request.ContentLength, request.GetBody = io.NopCloser(bytes.NewReader(body)), int64(len(body)), nil
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if w.logErr = record(ctx, w.job, audit.Prompt, "sent", promptEntry{w.version, request.URL.String(), body}); w.logErr != nil {
		return nil, w.logErr
	}

	w.sent = true
	start := time.Now()
	response, err := w.exchange(request)
	entry, outcome := responseEntry{Status: w.status, Body: string(w.body), Duration: time.Since(start).Milliseconds()}, "ok"
	if err != nil {
		entry.Error = err.Error()
	}
	if err != nil || w.status != http.StatusOK {
		outcome = "failed"
	}
	if w.logErr = record(ctx, w.job, audit.Response, outcome, entry); w.logErr != nil {
		return nil, w.logErr
	}
	return response, err
}

func (w *auditedWire) exchange(request *http.Request) (*http.Response, error) {
	response, err := modelClient.Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	w.status = response.StatusCode
	if w.body, err = io.ReadAll(io.LimitReader(response.Body, maxResponse+1)); err != nil {
		return nil, err
	}
	if len(w.body) > maxResponse {
		return nil, modelError("its answer was larger than 2 MiB")
	}
	buffered := *response
	buffered.Body = io.NopCloser(bytes.NewReader(w.body))
	return &buffered, nil
}
