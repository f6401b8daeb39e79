package store

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"github.com/jmoiron/sqlx"
	"github.com/pressly/goose/v3"
	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"

	"github.com/smartapp/smartapp/audit"
)

const (
	databaseFile = "smartapp.db"
	lockFile     = "smartapp.lock"

	// SQLite's own wait for a lock ignores contexts, so it is short and repeated.
	lockOptions     = "_txlock=immediate&_pragma=busy_timeout(20)"
	databaseOptions = lockOptions + "&_pragma=journal_mode(WAL)&_pragma=synchronous(FULL)" +
		"&_pragma=fullfsync(ON)&_pragma=journal_size_limit(67108864)&_pragma=secure_delete(ON)"
)

type embedded struct {
	pool *sqlx.DB
	dir  string
	// writer makes this process's writers queue in order, not poll for the lock.
	writer chan struct{}
}

// File is where SQLite is kept in a data folder.
func File(dir string) string { return filepath.Join(dir, databaseFile) }

func openSQLite(dir string) (*sqlx.DB, engine, error) {
	if dir == "" {
		return nil, nil, errors.New("neither a database URL nor a data folder was given")
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, nil, fmt.Errorf("create the data folder: %w", err)
	}
	pool, err := openSQLiteFile(File(dir), databaseOptions)
	if err != nil {
		return nil, nil, fmt.Errorf("open the database: %w", err)
	}
	return pool, embedded{pool: pool, dir: dir, writer: make(chan struct{}, 1)}, nil
}

func openSQLiteFile(path, options string) (*sqlx.DB, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	if err := createPrivate(path); err != nil {
		return nil, err
	}
	address := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/"), RawQuery: options}
	return sqlx.Open("sqlite", address.String())
}

// creating guards against closing a file that SQLite has opened meanwhile,
// which would drop all of this process's locks on it.
var creating sync.Mutex

// createPrivate sets the mode that SQLite then copies to its side files.
func createPrivate(path string) error {
	creating.Lock()
	defer creating.Unlock()
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if errors.Is(err, fs.ErrExist) {
		return nil
	}
	if err != nil {
		return err
	}
	return file.Close()
}

func (embedded) dialect() goose.Dialect { return goose.DialectSQLite3 }

// lockSetup holds a write transaction on a second, empty database: a file lock
// that works on every platform and ends with its process.
func (e embedded) lockSetup(ctx context.Context) (func(), error) {
	lock, err := openSQLiteFile(filepath.Join(e.dir, lockFile), lockOptions)
	if err != nil {
		return nil, err
	}
	var tx *sqlx.Tx
	err = e.read(ctx, func() (err error) {
		tx, err = lock.BeginTxx(ctx, nil)
		return err
	})
	if err != nil {
		return nil, errors.Join(err, lock.Close())
	}
	return func() {
		_ = tx.Rollback() // closing releases the lock in any case
		_ = lock.Close()
	}, nil
}

func (embedded) read(ctx context.Context, work func() error) error {
	for {
		err := work()
		var cause *sqlite.Error
		if !errors.As(err, &cause) || cause.Code()&0xff != sqlite3.SQLITE_BUSY {
			return err
		}
		select {
		case <-ctx.Done():
			return fmt.Errorf("%w: %w", ctx.Err(), err)
		case <-time.After(time.Millisecond):
		}
	}
}

func (e embedded) write(ctx context.Context, work func() error) error {
	select {
	case e.writer <- struct{}{}:
		defer func() { <-e.writer }()
		return e.read(ctx, work)
	case <-ctx.Done():
		return ctx.Err()
	}
}

// scrub empties the write-ahead log, which keeps the pages that secure_delete has
// cleared. If a reader is in the way, later writes overwrite them.
func (e embedded) scrub(ctx context.Context) error {
	return e.write(ctx, func() error {
		_, err := e.pool.ExecContext(ctx, `PRAGMA wal_checkpoint(TRUNCATE)`)
		return err
	})
}

func (e embedded) appendAudit(ctx context.Context, extend extendFunc) error {
	return e.write(ctx, func() error {
		// The transaction begins by taking the database's write lock.
		return inTransaction(ctx, e.pool, nil, func(tx *sqlx.Tx) error {
			head, rows, err := extendHead(ctx, tx, `SELECT `+headColumns+` FROM audit_head`, extend)
			if err != nil {
				return err
			}
			if err := insertSQLiteRows(ctx, tx, rows); err != nil {
				return err
			}
			_, err = tx.ExecContext(ctx, `UPDATE audit_head SET size = ?, erased_through = ?, hashes = ?, mac = ?`,
				head.Size, head.ErasedThrough, head.Hashes, head.MAC)
			return err
		})
	})
}

func insertSQLiteRows(ctx context.Context, tx *sqlx.Tx, rows []audit.Row) error {
	entries, err := tx.PrepareContext(ctx, `INSERT INTO audit_entries (`+entryColumns+`) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`)
	if err != nil {
		return err
	}
	defer entries.Close()
	contents, err := tx.PrepareContext(ctx, `INSERT INTO audit_contents (seq, content) VALUES (?, ?)`)
	if err != nil {
		return err
	}
	defer contents.Close()
	for _, r := range rows {
		_, err := entries.ExecContext(ctx, r.Seq, r.Time, r.Action, r.Outcome, r.Actor, r.Patient, r.Request,
			r.ActorDigest, r.PatientDigest, r.RequestDigest, r.ContentDigest, r.Hashes, r.MAC)
		if err != nil {
			return err
		}
		if _, err := contents.ExecContext(ctx, r.Seq, r.Content); err != nil {
			return err
		}
	}
	return nil
}
