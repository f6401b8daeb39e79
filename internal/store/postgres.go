package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/jmoiron/sqlx"
	"github.com/pressly/goose/v3"

	"github.com/smartapp/smartapp/audit"
)

const (
	setupLockID          = 0x736d617274617070 // "smartapp" in ASCII
	serializationFailure = "40001"
	undefinedTable       = "42P01"
)

var errBadURL = errors.New("the database URL is not valid: expected postgres://user:password@host:port/database, " +
	"with special characters percent-encoded, known option values, and certificate files that exist")

type postgres struct{ pool *sqlx.DB }

func openPostgres(ctx context.Context, url string) (*sqlx.DB, engine, error) {
	if !strings.HasPrefix(url, "postgres://") && !strings.HasPrefix(url, "postgresql://") {
		return nil, nil, errBadURL
	}
	// The parser's own error quotes the URL. An @ out of place means that part
	// of a password was taken for the host or database, which errors do name.
	config, err := pgx.ParseConfig(url)
	if err != nil || strings.Contains(config.Host+config.Database, "@") {
		return nil, nil, errBadURL
	}
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = connectTimeout
	}
	pool := sqlx.NewDb(stdlib.OpenDB(*config), "pgx")

	// Each fallback host has a time-out of its own, so allow for all of them.
	limit := config.ConnectTimeout
	for _, fallback := range config.Fallbacks {
		if fallback.Host != config.Host || fallback.Port != config.Port {
			limit += config.ConnectTimeout
		}
	}
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	if err := pool.PingContext(ctx); err != nil {
		address := net.JoinHostPort(config.Host, strconv.Itoa(int(config.Port)))
		return nil, nil, errors.Join(fmt.Errorf("cannot reach the database at %s: %w", address, err), pool.Close())
	}
	return pool, postgres{pool}, nil
}

// NeverUsed reports whether Postgres answers and has no audit log. Any fault is left for [Open] to explain.
func NeverUsed(ctx context.Context, url string) bool {
	pool, _, err := openPostgres(ctx, url)
	if err != nil {
		return false
	}
	defer pool.Close()
	ctx, cancel := context.WithTimeout(ctx, itemTimeout)
	defer cancel()
	var used bool
	err = pool.GetContext(ctx, &used, everUsed)
	if refusal, ok := errors.AsType[*pgconn.PgError](err); ok {
		return refusal.Code == undefinedTable
	}
	return err == nil && !used
}

func (postgres) dialect() goose.Dialect { return goose.DialectPostgres }

func (p postgres) lockSetup(ctx context.Context) (func(), error) {
	tx, err := p.pool.BeginTxx(ctx, &sql.TxOptions{Isolation: sql.LevelReadCommitted})
	if err != nil {
		return nil, err
	}
	unlock := func() { _ = tx.Rollback() } // a lost connection releases the lock too
	if _, err := tx.ExecContext(ctx, `SELECT pg_advisory_xact_lock($1)`, int64(setupLockID)); err != nil {
		unlock()
		return nil, err
	}
	return unlock, nil
}

// scrub is left to autovacuum.
func (postgres) scrub(context.Context) error { return nil }

func (postgres) read(_ context.Context, work func() error) error { return work() }

// write repeats work that lost a race, which is an error only on a server whose
// default isolation level is stricter than usual.
func (postgres) write(ctx context.Context, work func() error) error {
	for {
		err := work()
		var cause *pgconn.PgError
		if !errors.As(err, &cause) || cause.Code != serializationFailure || ctx.Err() != nil {
			return err
		}
	}
}

// The settings last for this transaction. The first frees the head if its holder
// is cut off, which would otherwise stop every replica. The second keeps the
// commit durable on a server that is set to answer early.
const lockPostgresHead = `
	SELECT ` + headColumns + `
	FROM audit_head, (SELECT
		set_config('idle_in_transaction_session_timeout', '5s', true),
		CASE current_setting('synchronous_commit') WHEN 'off' THEN set_config('synchronous_commit', 'on', true) END
	) AS settings
	FOR UPDATE OF audit_head`

// One statement stores any number of rows, so the head is locked only briefly.
const appendPostgresRows = `
	WITH entries AS (
		INSERT INTO audit_entries (` + entryColumns + `)
		SELECT * FROM unnest($1::bigint[], $2::bigint[], $3::text[], $4::text[], $5::bytea[], $6::bytea[], $7::bytea[],
			$8::bytea[], $9::bytea[], $10::bytea[], $11::bytea[], $12::bytea[], $13::bytea[])
	), contents AS (
		INSERT INTO audit_contents (seq, content) SELECT unnest($1::bigint[]), unnest($14::bytea[])
	)
	UPDATE audit_head SET size = $15, erased_through = $16, hashes = $17, mac = $18`

func (p postgres) appendAudit(ctx context.Context, extend extendFunc) error {
	// At a stricter level, waiting for the head would end in a conflict.
	return inTransaction(ctx, p.pool, &sql.TxOptions{Isolation: sql.LevelReadCommitted}, func(tx *sqlx.Tx) error {
		head, rows, err := extendHead(ctx, tx, lockPostgresHead, extend)
		if err != nil {
			return err
		}
		_, err = tx.ExecContext(ctx, appendPostgresRows,
			column(rows, func(r *audit.Row) int64 { return r.Seq }),
			column(rows, func(r *audit.Row) int64 { return r.Time }),
			column(rows, func(r *audit.Row) string { return r.Action }),
			column(rows, func(r *audit.Row) string { return r.Outcome }),
			column(rows, func(r *audit.Row) []byte { return r.Actor }),
			column(rows, func(r *audit.Row) []byte { return r.Patient }),
			column(rows, func(r *audit.Row) []byte { return r.Request }),
			column(rows, func(r *audit.Row) []byte { return r.ActorDigest }),
			column(rows, func(r *audit.Row) []byte { return r.PatientDigest }),
			column(rows, func(r *audit.Row) []byte { return r.RequestDigest }),
			column(rows, func(r *audit.Row) []byte { return r.ContentDigest }),
			column(rows, func(r *audit.Row) []byte { return r.Hashes }),
			column(rows, func(r *audit.Row) []byte { return r.MAC }),
			column(rows, func(r *audit.Row) []byte { return r.Content }),
			head.Size, head.ErasedThrough, head.Hashes, head.MAC)
		return err
	})
}

func column[T int64 | string | []byte](rows []audit.Row, field func(*audit.Row) T) []T {
	values := make([]T, len(rows))
	for i := range rows {
		values[i] = field(&rows[i])
	}
	return values
}
