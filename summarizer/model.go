package summarizer

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/internal/model"
)

// Model is an OpenAI-compatible chat endpoint.
type Model struct {
	Name, BaseURL, APIKey string
	// APIKeyFile, if set, is read before each request for a newer key, so that a
	// short-lived token can be renewed from outside.
	APIKeyFile string `json:"-"`
	// Header is added to each request, such as anthropic-workspace-id.
	Header      http.Header `json:"-"`
	Temperature float32
	// Timeout covers every request and wait for one summary. Zero means a minute.
	Timeout time.Duration
	// Provider is openai, azure, ollama, vllm, llamacpp or generic. Empty means
	// the one that the base URL shows for certain, or else generic.
	Provider string
	// ContextTokens is the room for a prompt and its reply, or zero if unknown.
	ContextTokens int
	// MaxCalls caps the requests in flight. Zero means 8.
	MaxCalls int
	// AllowLabels are the privacy labels, such as MENTAL_HEALTH or PSY, whose
	// entries the model may be sent. NOPAT cannot be among them.
	AllowLabels []string
}

// settled returns a checked copy with its defaults filled in, and its client.
func (m Model) settled() (*Model, *model.Client, error) {
	if m.Timeout = cmp.Or(m.Timeout, time.Minute); m.Timeout < 0 {
		return nil, nil, errors.New("the model's timeout cannot be negative")
	}
	m.AllowLabels = slices.Compact(slices.Sorted(slices.Values(m.AllowLabels)))
	for _, label := range m.AllowLabels {
		if !chart.Allowable(label) {
			return nil, nil, fmt.Errorf("%.20q is not a privacy label that can be allowed for the model, such as MENTAL_HEALTH or PSY", label)
		}
	}
	client, err := model.New(model.Config{
		Name: m.Name, BaseURL: m.BaseURL, APIKey: m.APIKey, APIKeyFile: m.APIKeyFile, Header: m.Header, Provider: m.Provider,
		Temperature: m.Temperature, ContextTokens: m.ContextTokens, MaxCalls: m.MaxCalls,
	})
	return &m, client, err
}
