// Package secret holds the key that unlocks everything encrypted in the database.
package secret

import (
	"crypto/hkdf"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
)

const (
	keySize  = 32
	fileName = "secret.key"
)

// Key is a 32-byte secret. The zero Key is no key at all.
type Key struct {
	// A closure, because fmt and encoders reach into any other kind of field.
	bytes func() []byte
}

// Parse reads a key written as 32 bytes in standard base64.
func Parse(text string) (Key, error) {
	const remedy = "make one with `openssl rand -base64 32`"
	raw, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(strings.TrimSpace(text), "="))
	if err != nil {
		return Key{}, errors.New("the secret key is not base64; " + remedy)
	}
	if len(raw) != keySize {
		return Key{}, fmt.Errorf("the secret key must be %d bytes, not %d; %s", keySize, len(raw), remedy)
	}
	return Key{bytes: func() []byte { return raw }}, nil
}

// LoadOrCreate returns the key kept in dataDir, generating it on first use.
// Processes that start together all get the same key.
func LoadOrCreate(dataDir string) (Key, error) {
	if dataDir == "" {
		return Key{}, errors.New("no data folder to keep the secret key in")
	}
	path := filepath.Join(dataDir, fileName)
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		if err := create(path); err != nil {
			return Key{}, fmt.Errorf("create the secret key: %w", err)
		}
		text, err = os.ReadFile(path)
	}
	if err != nil {
		return Key{}, fmt.Errorf("read the secret key: %w", err)
	}
	key, err := Parse(string(text))
	if err != nil {
		// No advice to make a new key here: that would orphan the database.
		return Key{}, fmt.Errorf("%s does not hold %d bytes in base64; restore it from a backup", path, keySize)
	}
	return key, nil
}

// create links a finished file into place, so that nobody reads half a key
// and the loser of a race leaves the winner's key alone.
func create(path string) error {
	dir := filepath.Dir(path)
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	draft, err := os.CreateTemp(dir, fileName+".*") // mode 0600
	if err != nil {
		return err
	}
	defer os.Remove(draft.Name())

	raw := make([]byte, keySize)
	rand.Read(raw)
	_, err = draft.WriteString(base64.StdEncoding.EncodeToString(raw) + "\n")
	if err := errors.Join(err, draft.Sync(), draft.Close()); err != nil {
		return err
	}
	if err := os.Link(draft.Name(), path); err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	return syncDir(dir)
}

// syncDir keeps a power cut from losing a key that data already depends on.
func syncDir(dir string) error {
	if runtime.GOOS == "windows" {
		return nil // Windows cannot sync a folder.
	}
	folder, err := os.Open(dir)
	if err != nil {
		return err
	}
	return errors.Join(folder.Sync(), folder.Close())
}

// Derive returns 32 bytes that depend on the key and the purpose, and reveal neither.
func (k Key) Derive(purpose string) ([]byte, error) {
	if k.bytes == nil {
		return nil, errors.New("no secret key was given")
	}
	return hkdf.Key(sha256.New, k.bytes(), nil, purpose, keySize)
}

// String hides the key.
func (Key) String() string { return "[secret key]" }
