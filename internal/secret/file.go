package secret

import (
	"crypto/rand"
	"encoding/base64"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
)

const (
	fileName = "secret.key"
	nextName = "secret.key.new"
)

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
