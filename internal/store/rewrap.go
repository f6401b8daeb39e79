package store

import (
	"context"
	"errors"
	"fmt"

	"github.com/jmoiron/sqlx"

	"github.com/smartapp/smartapp/internal/secret"
)

// Rewrap makes the database open with another secret key, all at once or not at
// all. Every table is sealed under the keys that it wraps, so no data is rewritten
// and the processes that have the database open carry on.
func (db *DB) Rewrap(ctx context.Context, from, to secret.Key) error {
	old, oldErr := newWrappingCipher(from)
	next, nextErr := newWrappingCipher(to)
	if err := errors.Join(oldErr, nextErr); err != nil {
		return err
	}
	unlock, err := db.engine.lockSetup(ctx)
	if err != nil {
		return fmt.Errorf("lock the database's keys: %w", err)
	}
	defer unlock()
	var names []string
	if err := db.engine.read(ctx, func() error { return db.pool.SelectContext(ctx, &names, `SELECT name FROM wrapped_keys`) }); err != nil {
		return fmt.Errorf("read the database's keys: %w", err)
	}
	wrapped := map[string][]byte{}
	for _, name := range names {
		key, err := db.loadKey(ctx, old, name)
		if err != nil {
			return err
		}
		wrapped[name] = next.Seal(name, key)
	}
	replace := func(tx *sqlx.Tx) error {
		for name, key := range wrapped {
			if _, err := tx.ExecContext(ctx, `UPDATE wrapped_keys SET wrapped = $1 WHERE name = $2`, key, name); err != nil {
				return err
			}
		}
		return nil
	}
	if err := db.engine.write(ctx, func() error { return inTransaction(ctx, db.pool, nil, replace) }); err != nil {
		return fmt.Errorf("store the database's keys: %w", err)
	}
	return db.engine.scrub(ctx)
}
