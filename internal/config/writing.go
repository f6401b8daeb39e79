package config

import (
	"errors"
	"time"

	"github.com/smartapp/smartapp/summarizer"
)

// Writing says how summaries are written.
type Writing struct {
	Model            string        `env:"SMARTAPP_MODEL" placeholder:"NAME" help:"The model's name. A model is used only when this and its base URL are both set."`
	ModelBaseURL     string        `env:"OPENAI_BASE_URL" placeholder:"URL" help:"An OpenAI-compatible endpoint, such as https://api.openai.com/v1."`
	ModelAPIKey      string        `env:"OPENAI_API_KEY" placeholder:"KEY" help:"The endpoint's key, if it needs one."`
	ModelTemperature float32       `env:"SMARTAPP_MODEL_TEMPERATURE" default:"0.3" help:"Sampling temperature."`
	ModelTimeout     time.Duration `env:"SMARTAPP_MODEL_TIMEOUT" default:"60s" help:"Time allowed for the model's answer and its repair together."`
	SummaryTokens    int           `env:"SMARTAPP_SUMMARY_TOKENS" default:"500" help:"Length of a model's brief summary. A detailed one gets twice this."`
	PatientContact   string        `env:"SMARTAPP_PATIENT_CONTACT" placeholder:"TEXT" help:"A sentence that tells patients how to reach a person."`
}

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

// Summarizer builds the summarizer that writes to log.
func (w Writing) Summarizer(log summarizer.Log) (*summarizer.Summarizer, error) {
	config := summarizer.Config{Log: log, ProseTokens: w.SummaryTokens, Contact: w.PatientContact}
	if w.Model != "" && w.ModelBaseURL != "" {
		if err := fromFile(&w.ModelAPIKey, "OPENAI_API_KEY"); err != nil {
			return nil, err
		}
		if w.ModelTimeout <= 0 {
			return nil, errors.New("SMARTAPP_MODEL_TIMEOUT must be above zero")
		}
		config.Model = &summarizer.Model{
			Name: w.Model, BaseURL: w.ModelBaseURL, APIKey: w.ModelAPIKey, Temperature: w.ModelTemperature, Timeout: w.ModelTimeout,
		}
	}
	return summarizer.New(config)
}
