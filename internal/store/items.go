package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"time"
)

const (
	maxItem = 256 << 20
	// itemTimeout bounds a hung database, and leaves time for the largest item.
	itemTimeout = 30 * time.Second
	// sweepBatch keeps a sweep from holding SQLite's one write lock for long.
	sweepBatch = 100
)

const (
	selectItem = `SELECT expires, value FROM items WHERE id_digest = $1 AND expires > $2`
	upsertItem = `INSERT INTO items (id_digest, kind, expires, value, written) VALUES ($1, $2, $3, $4, $5)
		ON CONFLICT (id_digest) DO UPDATE SET expires = excluded.expires, value = excluded.value, written = excluded.written`
)

// Put stores a value of at most 256 MiB until it expires, replacing any other
// of that kind and id. Only the kind and the times are stored in the clear.
func (db *DB) Put(ctx context.Context, kind, id string, value []byte, expires time.Time) error {
	_, err := db.storeItem(ctx, kind, id, value, expires, upsertItem)
	return err
}

func (db *DB) storeItem(ctx context.Context, kind, id string, value []byte, expires time.Time, query string, more ...any) (stored bool, err error) {
	if len(value) > maxItem {
		return false, fmt.Errorf("store %s: it is over the limit of %d MiB", kind, maxItem>>20)
	}
	ctx, cancel := context.WithTimeout(ctx, itemTimeout)
	defer cancel()
	if err := db.followRotation(ctx); err != nil {
		return false, fmt.Errorf("store %s: %w", kind, unavailable{err})
	}
	digest, until := db.itemDigest(kind, id), expires.UnixMicro()
	sealed := db.cipher.Seal(itemLabel(digest, until), value)
	var rows int64
	err = db.engine.write(ctx, func() error {
		result, err := db.pool.ExecContext(ctx, query, append([]any{digest, kind, until, sealed, time.Now().UnixMicro()}, more...)...)
		if err == nil {
			rows, err = result.RowsAffected()
		}
		return err
	})
	if err != nil {
		return false, fmt.Errorf("store %s: %w", kind, unavailable{err})
	}
	return rows > 0, nil
}

// Get returns an item's value, and false if there is none or it has expired.
func (db *DB) Get(ctx context.Context, kind, id string) ([]byte, bool, error) {
	it, err := db.fetchItem(ctx, kind, id, db.engine.read, selectItem)
	return it.value, it.sealed != nil, err
}

// Take is like Get, but removes the item: of all callers, at most one gets it.
func (db *DB) Take(ctx context.Context, kind, id string) ([]byte, bool, error) {
	ctx, cancel := context.WithTimeout(ctx, itemTimeout)
	defer cancel()
	// Or it might remove an item that it then cannot open.
	if err := db.followRotation(ctx); err != nil {
		return nil, false, fmt.Errorf("read %s: %w", kind, unavailable{err})
	}
	it, err := db.fetchItem(ctx, kind, id, db.engine.write,
		`DELETE FROM items WHERE id_digest = $1 AND expires > $2 RETURNING expires, value`)
	return it.value, it.sealed != nil, err
}

// item is zero where none was found.
type item struct{ value, sealed []byte }

func (db *DB) fetchItem(ctx context.Context, kind, id string, run func(context.Context, func() error) error, query string) (item, error) {
	ctx, cancel := context.WithTimeout(ctx, itemTimeout)
	defer cancel()
	digest := db.itemDigest(kind, id)
	var until int64
	var sealed []byte
	err := run(ctx, func() error {
		return db.pool.QueryRowContext(ctx, query, digest, time.Now().UnixMicro()).Scan(&until, &sealed)
	})
	if errors.Is(err, sql.ErrNoRows) {
		return item{}, nil
	}
	if generation, _ := generationOf(sealed); err == nil && generation > db.cipher.generation() {
		err = db.followRotation(ctx)
	}
	if err != nil {
		return item{}, fmt.Errorf("read %s: %w", kind, unavailable{err})
	}
	if until <= time.Now().UnixMicro() {
		return item{}, nil // it expired during the query
	}
	value, err := db.cipher.Open(itemLabel(digest, until), sealed)
	if err != nil {
		return item{}, fmt.Errorf("read %s: %w", kind, err)
	}
	return item{value, sealed}, nil
}

// Sweep deletes the items that have expired.
func (db *DB) Sweep(ctx context.Context) error {
	// The outer test spares an item that is renewed while this runs.
	_, err := db.deleteAll(ctx, `DELETE FROM items WHERE expires <= $1
		AND id_digest IN (SELECT id_digest FROM items WHERE expires <= $1 LIMIT $2)`, time.Now().UnixMicro(), sweepBatch)
	if err != nil {
		return fmt.Errorf("delete expired items: %w", err)
	}
	return nil
}

// deleteAll repeats a statement, which takes a bound and the size of a batch, until it deletes nothing.
func (db *DB) deleteAll(ctx context.Context, statement string, bound int64, batch int) (total int64, err error) {
	for {
		deleted, err := db.deleteSome(ctx, statement, bound, batch)
		if total += deleted; err != nil || deleted == 0 {
			return total, err
		}
	}
}

func (db *DB) deleteSome(ctx context.Context, statement string, bound int64, batch int) (deleted int64, err error) {
	ctx, cancel := context.WithTimeout(ctx, itemTimeout)
	defer cancel()
	err = db.engine.write(ctx, func() error {
		result, err := db.pool.ExecContext(ctx, statement, bound, batch)
		if err != nil {
			return err
		}
		deleted, err = result.RowsAffected()
		return err
	})
	return deleted, err
}

func (db *DB) itemDigest(kind, id string) []byte {
	return db.cipher.Digest("item "+kind, []byte(id))
}

// itemLabel binds a value to its kind, id and expiry, so that it can be neither
// moved to another item nor given a longer life.
func itemLabel(digest []byte, until int64) string {
	return fmt.Sprintf("item %x %d", digest, until)
}
