package config

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/internal/secret"
)

// RotateSecret makes the database open with the new secret key alone, and gives it a
// new data key. With no new key set, one that is kept in the data folder is replaced by
// a generated one, and its file is returned. A rotation that was cut short is finished
// by running it again.
func (s Storage) RotateSecret(ctx context.Context, actor string) (file string, err error) {
	if err := s.resolve(); err != nil {
		return "", err
	}
	db, err := s.openExisting(ctx)
	if err != nil {
		return "", err
	}
	defer db.Close()
	to, err := s.nextKey()
	if err != nil {
		return "", err
	}
	if err := db.AuditLog().Append(ctx, audit.Event{Action: "service", Actor: actor, Outcome: "key-rotation"}); err != nil {
		return "", err
	}
	if err := db.Rotate(ctx, to); err != nil {
		return "", fmt.Errorf("%w; keep both keys, and run this again", err)
	}
	if s.NewSecretKey != "" {
		return "", nil
	}
	_, file = secret.Files(s.DataDir)
	return file, secret.Promote(s.DataDir)
}

func (s Storage) nextKey() (secret.Key, error) {
	if s.NewSecretKey == "" && s.SecretKey == "" {
		return secret.Next(s.DataDir)
	}
	if s.NewSecretKey == "" {
		return secret.Key{}, errors.New("set SMARTAPP_NEW_SECRET_KEY; make one with `openssl rand -base64 32`")
	}
	from, fromErr := s.key(false)
	to, toErr := secret.Parse(s.NewSecretKey)
	if from.Equal(to) {
		return secret.Key{}, errors.New("the new secret key is the same as the one in use")
	}
	return to, errors.Join(fromErr, toErr)
}

// successors are the keys that a rotation may have changed to: the new key, and
// whatever the key files hold by now.
func (s Storage) successors() (keys []secret.Key) {
	texts, files := []string{s.NewSecretKey}, []string{os.Getenv("SMARTAPP_NEW_SECRET_KEY_FILE"), os.Getenv("SMARTAPP_SECRET_KEY_FILE")}
	if s.SecretKey == "" {
		next, current := secret.Files(s.DataDir)
		files = append(files, next, current) // in this order, since the first is renamed to the second
	}
	for _, file := range files {
		// A pipe has been read already, and might block.
		if info, err := os.Stat(file); err == nil && info.Mode().IsRegular() {
			text, _ := readText(file) // one that cannot be read gives no key
			texts = append(texts, string(text))
		}
	}
	for _, text := range texts {
		if key, err := secret.Parse(text); err == nil {
			keys = append(keys, key)
		}
	}
	return keys
}
