package config

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"

	"github.com/smartapp/smartapp/internal/secret"
	"github.com/smartapp/smartapp/internal/store"
)

// ErrNoLog means that the settings name a place where smartapp has never run.
var ErrNoLog = errors.New("there is no audit log")

// Storage says where the audit log and the launches are kept.
type Storage struct {
	DatabaseURL  string `env:"SMARTAPP_DATABASE_URL" placeholder:"URL" help:"A postgres:// URL. Without it, SQLite in the data folder is used."`
	DataDir      string `env:"SMARTAPP_DATA_DIR" placeholder:"DIR" help:"Folder for SQLite and a generated secret key. Default: smartapp in your data directory."`
	SecretKey    string `env:"SMARTAPP_SECRET_KEY" placeholder:"BASE64" help:"32 bytes that encrypt the database, the same on every replica. Default: generated into the data folder."`
	NewSecretKey string `env:"SMARTAPP_NEW_SECRET_KEY" placeholder:"BASE64" help:"The key that \"keys rotate-secret\" changes to. A replica that has it carries on through the change."`
}

// Open connects to the database and brings its schema up to date. On first use
// it makes the database, and a key if none is set.
func (s Storage) Open(ctx context.Context) (*store.DB, error) {
	if err := s.resolve(); err != nil {
		return nil, err
	}
	return s.open(ctx, s.DatabaseURL != "" || lacks(store.File(s.DataDir)))
}

// OpenExisting is Open that makes nothing, since a fresh log would verify.
func (s Storage) OpenExisting(ctx context.Context) (*store.DB, error) {
	if err := s.resolve(); err != nil {
		return nil, err
	}
	return s.openExisting(ctx)
}

func (s Storage) openExisting(ctx context.Context) (*store.DB, error) {
	if s.DatabaseURL == "" && lacks(store.File(s.DataDir)) {
		return nil, fmt.Errorf("%w in %s; check SMARTAPP_DATA_DIR, or set SMARTAPP_DATABASE_URL", ErrNoLog, s.DataDir)
	}
	if s.DatabaseURL != "" && store.NeverUsed(ctx, s.DatabaseURL) {
		return nil, fmt.Errorf("%w in the database that SMARTAPP_DATABASE_URL names", ErrNoLog)
	}
	return s.open(ctx, false)
}

func (s *Storage) resolve() error {
	err := errors.Join(fromFile(&s.DatabaseURL, "SMARTAPP_DATABASE_URL"), fromFile(&s.SecretKey, "SMARTAPP_SECRET_KEY"),
		fromFile(&s.NewSecretKey, "SMARTAPP_NEW_SECRET_KEY"))
	if err == nil && s.NewSecretKey != "" {
		_, err = parseKey(s.NewSecretKey, "SMARTAPP_NEW_SECRET_KEY")
	}
	if err == nil && s.DataDir == "" && (s.DatabaseURL == "" || s.SecretKey == "") {
		if s.DataDir, err = defaultDataDir(); err != nil {
			return fmt.Errorf("no data folder: set SMARTAPP_DATA_DIR: %w", err)
		}
	}
	return err
}

func (s Storage) open(ctx context.Context, mayMakeKey bool) (*store.DB, error) {
	key, err := s.key(mayMakeKey)
	if err != nil {
		return nil, err
	}
	return store.Open(ctx, store.Options{DatabaseURL: s.DatabaseURL, DataDir: s.DataDir, Key: key, Successors: s.successors})
}

func (s Storage) key(mayMake bool) (secret.Key, error) {
	if s.SecretKey != "" {
		return parseKey(s.SecretKey, "SMARTAPP_SECRET_KEY")
	}
	if _, file := secret.Files(s.DataDir); !mayMake && lacks(file) {
		return secret.Key{}, fmt.Errorf("the database's secret key is missing: set SMARTAPP_SECRET_KEY, or restore %s", file)
	}
	return secret.LoadOrCreate(s.DataDir)
}

func parseKey(text, setting string) (secret.Key, error) {
	key, err := secret.Parse(text)
	if err != nil {
		err = fmt.Errorf("%s: %w", setting, err)
	}
	return key, err
}

// lacks reports whether a file is absent or empty.
func lacks(path string) bool {
	info, err := os.Stat(path)
	return errors.Is(err, fs.ErrNotExist) || err == nil && info.Size() == 0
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
