package store

import (
	"context"
	"errors"
	"fmt"

	"github.com/jmoiron/sqlx"

	"github.com/smartapp/smartapp/internal/secret"
)

const newestGeneration = `(SELECT coalesce(max(generation), 0) FROM wrapped_keys)`

var errRotated = errors.New("the secret key was rotated, and this process has not been given the new one; restart it with that key")

// Rotate makes the database open with another secret key, and adds a data key for
// all that is written from now on. It does both or neither, and rewrites no data.
func (db *DB) Rotate(ctx context.Context, to secret.Key) error {
	wrapper, err := newWrappingCipher(to)
	if err != nil {
		return err
	}
	unlock, err := db.engine.lockSetup(ctx)
	if err != nil {
		return fmt.Errorf("lock the database's keys: %w", err)
	}
	defer unlock()
	k, err := db.loadKeys(ctx)
	if err != nil {
		return err
	}
	k.data = append(k.data, newKey())
	err = db.engine.write(ctx, func() error {
		return inTransaction(ctx, db.pool, nil, func(tx *sqlx.Tx) error { return k.store(ctx, tx, wrapper) })
	})
	if err != nil {
		return fmt.Errorf("store the database's keys: %w", err)
	}
	return db.engine.scrub(ctx)
}

// followRotation takes up the data keys that were added since the last call. A process
// that cannot must stop: what it wrote would open with the old key, and what others
// write would look forged to it.
func (db *DB) followRotation(ctx context.Context) error {
	held := db.cipher.generation()
	var newest int
	if err := db.engine.read(ctx, func() error { return db.pool.GetContext(ctx, &newest, `SELECT `+newestGeneration) }); err != nil {
		return err
	}
	if newest == held {
		return nil
	}
	if newest < held {
		return errKeysLost
	}
	k, err := db.loadKeys(ctx)
	if errors.Is(err, errWrongKey) {
		return errRotated
	}
	if err == nil {
		db.cipher.hold(k.data)
	}
	return err
}
