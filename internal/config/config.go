// Package config declares the settings, as flags and environment variables,
// and opens what they describe.
package config

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"time"

	"github.com/smartapp/smartapp/internal/secret"
	"github.com/smartapp/smartapp/internal/store"
	"github.com/smartapp/smartapp/summarizer"
)

// Storage says where the audit log and the launches are kept.
type Storage struct {
	DatabaseURL string `env:"SMARTAPP_DATABASE_URL" placeholder:"URL" help:"A postgres:// URL. Without it, SQLite in the data folder is used."`
	DataDir     string `env:"SMARTAPP_DATA_DIR" placeholder:"DIR" help:"Folder for SQLite and a generated secret key. Default: smartapp in your data directory."`
	SecretKey   string `env:"SMARTAPP_SECRET_KEY" placeholder:"BASE64" help:"32 bytes that encrypt the database, the same on every replica. Default: generated into the data folder."`
}

// Open connects to the database and brings its schema up to date.
func (s Storage) Open(ctx context.Context) (*store.DB, error) {
	if err := errors.Join(fromFile(&s.DatabaseURL, "SMARTAPP_DATABASE_URL"), fromFile(&s.SecretKey, "SMARTAPP_SECRET_KEY")); err != nil {
		return nil, err
	}
	var err error
	if s.DataDir == "" && (s.DatabaseURL == "" || s.SecretKey == "") {
		if s.DataDir, err = defaultDataDir(); err != nil {
			return nil, fmt.Errorf("no data folder: set SMARTAPP_DATA_DIR: %w", err)
		}
	}
	var key secret.Key
	if s.SecretKey == "" {
		key, err = secret.LoadOrCreate(s.DataDir)
	} else if key, err = secret.Parse(s.SecretKey); err != nil {
		err = fmt.Errorf("SMARTAPP_SECRET_KEY: %w", err)
	}
	if err != nil {
		return nil, err
	}
	return store.Open(ctx, store.Options{DatabaseURL: s.DatabaseURL, DataDir: s.DataDir, Key: key})
}

func defaultDataDir() (string, error) {
	if dir := os.Getenv("XDG_DATA_HOME"); dir != "" {
		return filepath.Join(dir, "smartapp"), nil
	}
	if runtime.GOOS == "windows" || runtime.GOOS == "darwin" {
		dir, err := os.UserConfigDir()
		return filepath.Join(dir, "smartapp"), err
	}
	home, err := os.UserHomeDir()
	return filepath.Join(home, ".local", "share", "smartapp"), err
}

// fromFile fills a secret from the file that the variable's _FILE twin names.
func fromFile(value *string, variable string) error {
	path := os.Getenv(variable + "_FILE")
	if path == "" {
		return nil
	}
	if *value != "" {
		return fmt.Errorf("%s and %[1]s_FILE are both set; use one", variable)
	}
	content, err := os.ReadFile(path)
	if err != nil {
		return fmt.Errorf("%s_FILE: %w", variable, err)
	}
	if *value = strings.TrimSpace(string(content)); *value == "" {
		return fmt.Errorf("%s_FILE names an empty file", variable)
	}
	return nil
}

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
	if w.Model != "" && w.ModelBaseURL == "" {
		return "SMARTAPP_MODEL is set but OPENAI_BASE_URL is not, so no model is used"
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
