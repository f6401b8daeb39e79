// Package secret holds the key that unlocks everything encrypted in the database.
package secret

import (
	"crypto/hkdf"
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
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
	nextName = "secret.key.new"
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
func LoadOrCreate(dataDir string) (Key, error) { return loadOrCreate(dataDir, fileName) }

// Next returns the key that is to replace the one in dataDir. It is on disk before
// any database depends on it, and stays the same until [Promote].
func Next(dataDir string) (Key, error) { return loadOrCreate(dataDir, nextName) }

// Promote puts the key of [Next] in place of the one in dataDir.
func Promote(dataDir string) error {
	if err := os.Rename(Files(dataDir)); err != nil {
		return fmt.Errorf("put the new secret key in place: %w", err)
	}
	return syncDir(dataDir)
}

// Files returns where [Next] and [LoadOrCreate] keep their keys.
func Files(dataDir string) (next, current string) {
	return filepath.Join(dataDir, nextName), filepath.Join(dataDir, fileName)
}

func loadOrCreate(dataDir, name string) (Key, error) {
	if dataDir == "" {
		return Key{}, errors.New("no data folder to keep the secret key in")
	}
	path := filepath.Join(dataDir, name)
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

// Equal reports whether both are keys, and the same one.
func (k Key) Equal(other Key) bool {
	return k.bytes != nil && other.bytes != nil && subtle.ConstantTimeCompare(k.bytes(), other.bytes()) == 1
}

// String hides the key.
func (Key) String() string { return "[secret key]" }
