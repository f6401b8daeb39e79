package config

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/smartapp/smartapp/internal/secret"
	"github.com/smartapp/smartapp/internal/store"
)

// The files that packages store and secret keep in the data folder.
const (
	databaseFile = "smartapp.db"
	keyFile      = "secret.key"
)

// ErrNoLog means that the settings name a place where smartapp has never run.
var ErrNoLog = errors.New("there is no audit log")

// Storage says where the audit log and the launches are kept.
type Storage struct {
	DatabaseURL string `env:"SMARTAPP_DATABASE_URL" placeholder:"URL" help:"A postgres:// URL. Without it, SQLite in the data folder is used."`
	DataDir     string `env:"SMARTAPP_DATA_DIR" placeholder:"DIR" help:"Folder for SQLite and a generated secret key. Default: smartapp in your data directory."`
	SecretKey   string `env:"SMARTAPP_SECRET_KEY" placeholder:"BASE64" help:"32 bytes that encrypt the database, the same on every replica. Default: generated into the data folder."`
}

// Open connects to the database and brings its schema up to date. On first use
// it makes the database, and a key if none is set.
func (s Storage) Open(ctx context.Context) (*store.DB, error) {
	if err := s.resolve(); err != nil {
		return nil, err
	}
	return s.open(ctx, s.DatabaseURL != "" || s.lacks(databaseFile))
}

// OpenExisting is Open that makes nothing, since a fresh log would verify.
func (s Storage) OpenExisting(ctx context.Context) (*store.DB, error) {
	if err := s.resolve(); err != nil {
		return nil, err
	}
	if s.DatabaseURL == "" && s.lacks(databaseFile) {
		return nil, fmt.Errorf("%w in %s; check SMARTAPP_DATA_DIR, or set SMARTAPP_DATABASE_URL", ErrNoLog, s.DataDir)
	}
	if s.DatabaseURL != "" && neverUsed(ctx, s.DatabaseURL) {
		return nil, fmt.Errorf("%w in the database that SMARTAPP_DATABASE_URL names", ErrNoLog)
	}
	return s.open(ctx, false)
}

func (s *Storage) resolve() error {
	err := errors.Join(fromFile(&s.DatabaseURL, "SMARTAPP_DATABASE_URL"), fromFile(&s.SecretKey, "SMARTAPP_SECRET_KEY"))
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
	return store.Open(ctx, store.Options{DatabaseURL: s.DatabaseURL, DataDir: s.DataDir, Key: key})
}

func (s Storage) key(mayMake bool) (secret.Key, error) {
	if s.SecretKey != "" {
		key, err := secret.Parse(s.SecretKey)
		if err != nil {
			err = fmt.Errorf("SMARTAPP_SECRET_KEY: %w", err)
		}
		return key, err
	}
	if !mayMake && s.lacks(keyFile) {
		return secret.Key{}, fmt.Errorf("the database's secret key is missing: set SMARTAPP_SECRET_KEY, or restore %s", filepath.Join(s.DataDir, keyFile))
	}
	return secret.LoadOrCreate(s.DataDir)
}

// lacks reports whether a file of the data folder is absent or empty.
func (s Storage) lacks(name string) bool {
	info, err := os.Stat(filepath.Join(s.DataDir, name))
	return errors.Is(err, fs.ErrNotExist) || err == nil && info.Size() == 0
}

const undefinedTable = "42P01"

// neverUsed reports whether Postgres answers and has no audit log. Other faults
// are left to package store, whose errors never quote the password.
func neverUsed(ctx context.Context, url string) bool {
	if !strings.HasPrefix(url, "postgres://") && !strings.HasPrefix(url, "postgresql://") {
		return false
	}
	ctx, cancel := context.WithTimeout(ctx, 15*time.Second)
	defer cancel()
	conn, err := pgx.Connect(ctx, url)
	if err != nil {
		return false
	}
	defer conn.Close(ctx)
	var used bool
	err = conn.QueryRow(ctx, `SELECT EXISTS (SELECT 1 FROM wrapped_keys) OR EXISTS (SELECT 1 FROM audit_entries)`).Scan(&used)
	if refusal, ok := errors.AsType[*pgconn.PgError](err); ok {
		return refusal.Code == undefinedTable
	}
	return err == nil && !used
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
