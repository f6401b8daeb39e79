package config

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func TestTheModelsKeyFileAndHeaders(t *testing.T) {
	db, err := Storage{DataDir: t.TempDir()}.Open(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	file := filepath.Join(t.TempDir(), "key")
	if err := os.WriteFile(file, []byte("first\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	t.Setenv("OPENAI_API_KEY_FILE", file)
	w := Writing{Model: "m", ModelBaseURL: "https://model.invalid/v1", ModelTimeout: time.Minute, ModelMaxCalls: 1, ModelHeaders: []string{" x-space = a=b"}}
	config, err := w.Summaries(db, nil)
	if err != nil {
		t.Fatal(err)
	}
	if m := config.Model; m.APIKey != "first" || m.APIKeyFile != file || m.Header.Get("X-Space") != "a=b" {
		t.Errorf("got %+v", m)
	}
	w.ModelHeaders = []string{"x-space: hunter2"}
	if _, err := w.Summaries(db, nil); err == nil || !strings.Contains(err.Error(), "NAME=VALUE") || strings.Contains(err.Error(), "hunter2") {
		t.Errorf("got %v", err)
	}
}
