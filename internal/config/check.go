package config

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/internal/store"
	"github.com/smartapp/smartapp/summarizer"
)

// CheckNew reports what would stop a first start from making the database and key. It leaves nothing behind.
func (s Storage) CheckNew() error {
	if err := s.resolve(); err != nil {
		return err
	}
	if s.SecretKey != "" {
		if _, err := s.key(false); err != nil || s.DatabaseURL != "" {
			return err
		}
	}
	dir := s.DataDir
	for _, err := os.Stat(dir); errors.Is(err, fs.ErrNotExist) && filepath.Dir(dir) != dir; _, err = os.Stat(dir) {
		dir = filepath.Dir(dir)
	}
	return tryWriting(dir, "the data folder")
}

// CheckFolder reports what would keep checkpoints out of their folder. It leaves nothing behind.
func (o *Operations) CheckFolder() error {
	if o.CheckpointDir == "" {
		return nil
	}
	return tryWriting(o.CheckpointDir, "SMARTAPP_CHECKPOINT_DIR")
}

func tryWriting(dir, name string) error {
	trial, err := os.MkdirTemp(dir, ".smartapp-")
	if err != nil {
		return fmt.Errorf("%s cannot be written: %w", name, err)
	}
	return os.Remove(trial)
}

// Check tests the settings for summaries without a database, and returns the model, if one is set.
func (w Writing) Check() (*summarizer.Model, error) {
	config, err := w.Summaries(new(store.DB), nil)
	if err != nil {
		return nil, err
	}
	config.Log = new(audit.Log) // nothing is summarized
	_, err = summarizer.New(config)
	return config.Model, err
}
