package config

import (
	"errors"
	"log/slog"
	"net/http"
	"os"
	"strings"
	"time"

	"github.com/smartapp/smartapp/internal/store"
	"github.com/smartapp/smartapp/summarizer"
)

// Writing says how summaries are written.
type Writing struct {
	Model              string        `env:"SMARTAPP_MODEL" placeholder:"NAME" help:"The model's name. A model is used only when this and its base URL are both set."`
	ModelBaseURL       string        `env:"OPENAI_BASE_URL" placeholder:"URL" help:"An OpenAI-compatible endpoint, such as https://api.openai.com/v1."`
	ModelAPIKey        string        `env:"OPENAI_API_KEY" placeholder:"KEY" help:"The endpoint's key, if it needs one."`
	ModelHeaders       []string      `env:"SMARTAPP_MODEL_HEADERS" placeholder:"NAME=VALUE" help:"Extra headers for the endpoint, such as anthropic-workspace-id."`
	ModelProvider      string        `env:"SMARTAPP_MODEL_PROVIDER" placeholder:"NAME" help:"openai, azure, ollama, vllm, llamacpp or generic. Default: by the base URL's domain, or else generic."`
	ModelTemperature   float32       `env:"SMARTAPP_MODEL_TEMPERATURE" default:"0.3" help:"Sampling temperature."`
	ModelTimeout       time.Duration `env:"SMARTAPP_MODEL_TIMEOUT" default:"60s" help:"Time allowed for one summary's requests, retries and repair together."`
	ModelContextTokens int           `env:"SMARTAPP_MODEL_CONTEXT_TOKENS" placeholder:"N" help:"The model's context size, which a prompt and its reply must fit. Set it for a local server."`
	ModelMaxCalls      int           `env:"SMARTAPP_MODEL_MAX_CALLS" default:"8" help:"Most requests to the model at once."`
	ModelAllowLabels   []string      `env:"SMARTAPP_MODEL_ALLOW_LABELS" placeholder:"LABEL" help:"Privacy labels, such as MENTAL_HEALTH or PSY, whose entries may be sent to the model."`
	SummaryReuse       time.Duration `env:"SMARTAPP_SUMMARY_REUSE" default:"24h" help:"How long a model's summary of an unchanged chart is reused. 0 stores none."`
	SummaryTokens      int           `env:"SMARTAPP_SUMMARY_TOKENS" default:"500" help:"Length of a model's brief summary. A detailed one gets twice this."`
	PatientContact     string        `env:"SMARTAPP_PATIENT_CONTACT" placeholder:"TEXT" help:"A sentence that tells patients how to reach a person."`
}

// HasModel needs both settings, so that a stray key never sends a record anywhere.
func (w Writing) HasModel() bool { return w.Model != "" && w.ModelBaseURL != "" }

// Notice explains a model that is only half set, and is otherwise empty.
func (w Writing) Notice() string {
	switch {
	case w.Model != "" && w.ModelBaseURL == "":
		return "SMARTAPP_MODEL is set but OPENAI_BASE_URL is not, so no model is used"
	case w.Model == "" && w.ModelBaseURL != "":
		return "OPENAI_BASE_URL is set but SMARTAPP_MODEL is not, so no model is used"
	}
	return ""
}

// Summaries is the summarizer's configuration for a database.
func (w Writing) Summaries(db *store.DB, logger *slog.Logger) (summarizer.Config, error) {
	config := summarizer.Config{Log: db.AuditLog(), Logger: logger, ProseTokens: w.SummaryTokens, Contact: w.PatientContact, ReuseFor: w.SummaryReuse}
	if w.SummaryReuse != 0 {
		config.Store = db
	}
	if !w.HasModel() {
		return config, nil
	}
	if err := fromFile(&w.ModelAPIKey, "OPENAI_API_KEY"); err != nil {
		return summarizer.Config{}, err
	}
	if w.ModelTimeout <= 0 {
		return summarizer.Config{}, errors.New("SMARTAPP_MODEL_TIMEOUT must be above zero")
	}
	if w.ModelMaxCalls <= 0 {
		return summarizer.Config{}, errors.New("SMARTAPP_MODEL_MAX_CALLS must be above zero")
	}
	config.Model = &summarizer.Model{
		Name: w.Model, BaseURL: w.ModelBaseURL, APIKey: w.ModelAPIKey, Temperature: w.ModelTemperature, Timeout: w.ModelTimeout,
		Provider: w.ModelProvider, ContextTokens: w.ModelContextTokens, MaxCalls: w.ModelMaxCalls,
		APIKeyFile: os.Getenv("OPENAI_API_KEY_FILE"), Header: http.Header{},
	}
	for _, header := range w.ModelHeaders {
		name, value, ok := strings.Cut(header, "=")
		if !ok {
			return summarizer.Config{}, errors.New("SMARTAPP_MODEL_HEADERS must be NAME=VALUE pairs, separated by commas")
		}
		config.Model.Header.Add(strings.TrimSpace(name), strings.TrimSpace(value))
	}
	for _, label := range w.ModelAllowLabels {
		config.Model.AllowLabels = append(config.Model.AllowLabels, strings.TrimSpace(label))
	}
	return config, nil
}

// Summarizer builds the summarizer for a database. The logger may be nil.
func (w Writing) Summarizer(db *store.DB, logger *slog.Logger) (*summarizer.Summarizer, error) {
	config, err := w.Summaries(db, logger)
	if err != nil {
		return nil, err
	}
	return summarizer.New(config)
}
