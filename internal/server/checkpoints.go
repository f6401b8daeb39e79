package server

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/smartapp/smartapp/audit"
)

// A checkpoint's file is named for its number of entries, so the newest sorts last.
const checkpointFile = "%019d.checkpoint"

var checkpointName = regexp.MustCompile(`^\d{19}\.checkpoint$`)

// checkpoints puts signed checkpoints outside the database: in the service log, and in dir if it is set.
type checkpoints struct {
	log    *audit.Log
	dir    string
	logger *slog.Logger
	last   []byte
}

func (k *checkpoints) sign(ctx context.Context) error {
	// A restored database has forgotten its later checkpoints, and the folder has not.
	if err := k.compareNewest(ctx); err != nil {
		return err
	}
	signed, err := k.log.Checkpoint(ctx)
	if err != nil || bytes.Equal(signed, k.last) {
		return err
	}
	entries, err := k.log.Compare(ctx, signed)
	if err != nil || entries == 0 {
		return err
	}
	k.logger.Info("checkpoint", "entries", entries, "note", string(signed))
	if k.dir != "" {
		if err := writeOnce(filepath.Join(k.dir, fmt.Sprintf(checkpointFile, entries)), signed); err != nil {
			return err
		}
	}
	k.last = signed
	return nil
}

func (k *checkpoints) compareNewest(ctx context.Context) error {
	if k.dir == "" {
		return nil
	}
	files, err := os.ReadDir(k.dir)
	if err != nil {
		return err
	}
	for _, file := range slices.Backward(files) {
		if !checkpointName.MatchString(file.Name()) {
			continue
		}
		path := filepath.Join(k.dir, file.Name())
		signed, err := os.ReadFile(path)
		if err == nil {
			_, err = k.log.Compare(ctx, signed)
		}
		if err != nil {
			return fmt.Errorf("compare the log with %s: %w", path, err)
		}
		break
	}
	return nil
}

// writeOnce shows no reader half a file. Replicas that race for one name write the same bytes.
func writeOnce(path string, content []byte) error {
	if _, err := os.Stat(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	draft, err := os.CreateTemp(filepath.Dir(path), ".draft-*")
	if err != nil {
		return err
	}
	defer os.Remove(draft.Name())
	_ = draft.Chmod(0o644) // it holds no secret; some mounts have no modes
	_, err = draft.Write(content)
	if err := errors.Join(err, draft.Sync(), draft.Close()); err != nil {
		return err
	}
	return os.Rename(draft.Name(), path)
}
