// Package store keeps the app's data, encrypted, in Postgres or embedded SQLite.
package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"time"

	"github.com/jmoiron/sqlx"
	"github.com/pressly/goose/v3"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/internal/secret"
)

const (
	connectTimeout = 5 * time.Second
	maxConnections = 16
)

// ErrUnavailable matches the errors of a database that did not answer, or refused a statement.
var ErrUnavailable = errors.New("the database is unavailable")

type unavailable struct{ error }

func (u unavailable) Unwrap() []error { return []error{u.error, ErrUnavailable} }

// Options says which database to open.
type Options struct {
	// DatabaseURL is a postgres:// URL. Without it, SQLite is kept in DataDir.
	DatabaseURL, DataDir string
	// Key must be the one that the database was first opened with, or last rotated to.
	Key secret.Key
	// Successors, if set, gives the keys to try once Key has been rotated away.
	Successors func() []secret.Key
}

// DB is an open database. It is safe for concurrent use, and several processes
// may have the same database open.
type DB struct {
	pool   *sqlx.DB
	engine engine
	cipher *dataCipher
	log    *audit.Log

	secret     secret.Key
	successors func() []secret.Key
}

// engine is what differs between Postgres and SQLite.
type engine interface {
	dialect() goose.Dialect
	// lockSetup keeps other processes from setting the database up until unlock.
	lockSetup(ctx context.Context) (unlock func(), err error)
	// read and write run work, again if it only lost a race with another.
	read(ctx context.Context, work func() error) error
	write(ctx context.Context, work func() error) error
	// appendAudit does the work of audit.Storage's Append.
	appendAudit(ctx context.Context, extend extendFunc) error
	// scrub clears deleted data out of the files, as far as a client can.
	scrub(ctx context.Context) error
}

// Open connects to the database and brings its schema up to date.
func Open(ctx context.Context, opts Options) (*DB, error) {
	wrapper, err := newWrappingCipher(opts.Key)
	if err != nil {
		return nil, err
	}
	db := &DB{secret: opts.Key, successors: opts.Successors}
	if opts.DatabaseURL != "" {
		db.pool, db.engine, err = openPostgres(ctx, opts.DatabaseURL)
	} else {
		db.pool, db.engine, err = openSQLite(opts.DataDir)
	}
	if err != nil {
		return nil, err
	}
	db.pool.SetMaxOpenConns(maxConnections)
	db.pool.SetMaxIdleConns(maxConnections)
	db.pool.SetConnMaxIdleTime(time.Minute)
	if err := db.setUp(ctx, wrapper); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return db, nil
}

func (db *DB) setUp(ctx context.Context, wrapper *dataCipher) error {
	unlock, err := db.engine.lockSetup(ctx)
	if err != nil {
		return fmt.Errorf("lock the database for start-up: %w", err)
	}
	defer unlock()
	if err := db.migrate(ctx); err != nil {
		return err
	}
	if err := db.createKeys(ctx, wrapper); err != nil {
		return err
	}
	keys, err := db.loadKeys(ctx)
	if err != nil {
		return err
	}
	db.cipher = newDataCipher(keys.data...)
	db.log, err = audit.New(auditStorage{db}, db.cipher, keys.signingKey())
	return err
}

// AuditLog returns the database's audit log.
func (db *DB) AuditLog() *audit.Log { return db.log }

// Ping reports whether the database answers within five seconds, and still opens with this process's keys.
func (db *DB) Ping(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, connectTimeout)
	defer cancel()
	if err := db.followRotation(ctx); err != nil {
		return fmt.Errorf("check the database: %w", unavailable{err})
	}
	return nil
}

// Stats describes the connections.
func (db *DB) Stats() sql.DBStats { return db.pool.Stats() }

// Close releases the database's connections.
func (db *DB) Close() error { return db.pool.Close() }

// inTransaction commits if work succeeds.
func inTransaction(ctx context.Context, pool *sqlx.DB, opts *sql.TxOptions, work func(*sqlx.Tx) error) error {
	tx, err := pool.BeginTxx(ctx, opts)
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }() // does nothing after a commit
	if err := work(tx); err != nil {
		return err
	}
	return tx.Commit()
}

// ignoreNoRows is for queries whose zero result already means "none".
func ignoreNoRows(err error) error {
	if errors.Is(err, sql.ErrNoRows) {
		return nil
	}
	return err
}
