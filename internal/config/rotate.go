package config

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/internal/secret"
	"github.com/smartapp/smartapp/internal/store"
)

// RotateSecret makes the database open with newKey alone. With no newKey, a key
// that is kept in the data folder is replaced by a generated one, and its file
// is returned. A rotation that was cut short is finished by running it again.
func (s Storage) RotateSecret(ctx context.Context, newKey, actor string) (file string, err error) {
	db, openErr := s.OpenExisting(ctx)
	if openErr == nil {
		defer db.Close()
	} else if !errors.Is(openErr, store.ErrWrongKey) {
		return "", openErr
	}
	if err := errors.Join(s.resolve(), fromFile(&newKey, "SMARTAPP_NEW_SECRET_KEY")); err != nil {
		return "", err
	}
	from, err := s.key(false)
	if err != nil {
		return "", err
	}
	to, err := s.nextKey(newKey)
	if err != nil {
		return "", err
	}
	if from.Equal(to) {
		return "", errors.New("the new secret key is the same as the one in use")
	}
	if openErr != nil {
		// An earlier run may have got as far as the database.
		if db, err = store.Open(ctx, store.Options{DatabaseURL: s.DatabaseURL, DataDir: s.DataDir, Key: to}); err != nil {
			return "", err
		}
		defer db.Close()
		from = to
	}
	if err := db.AuditLog().Append(ctx, audit.Event{Action: "service", Actor: actor, Outcome: "key-rotation"}); err != nil {
		return "", err
	}
	if err := db.Rewrap(ctx, from, to); err != nil {
		return "", fmt.Errorf("%w; keep both keys, and run this again", err)
	}
	if newKey != "" {
		return "", nil
	}
	return filepath.Join(s.DataDir, keyFile), secret.Promote(s.DataDir)
}

func (s Storage) nextKey(text string) (secret.Key, error) {
	if text == "" && s.SecretKey == "" {
		return secret.Next(s.DataDir)
	}
	if text == "" {
		return secret.Key{}, errors.New("set SMARTAPP_NEW_SECRET_KEY; make one with `openssl rand -base64 32`")
	}
	key, err := secret.Parse(text)
	if err != nil {
		err = fmt.Errorf("SMARTAPP_NEW_SECRET_KEY: %w", err)
	}
	return key, err
}
