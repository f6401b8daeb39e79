package store

import (
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"errors"
	"fmt"

	"github.com/jmoiron/sqlx"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/internal/secret"
)

const (
	dataKeyName       = "data"
	checkpointKeyName = "checkpoint"
	keySize           = 32
)

// ErrWrongKey means that the secret key does not open the database.
var ErrWrongKey = errors.New("the secret key does not match this database; use the key it was created with, or last rotated to")

var errKeysLost = errors.New("the database has lost its encryption keys; restore the table wrapped_keys from a backup")

// keys are made once for a database. The secret key only wraps them, so
// changing it rewrites no data.
type keys struct {
	data, checkpoint []byte
}

func (k keys) cipher() *dataCipher { return newDataCipher(k.data) }

func (k keys) signingKey() ed25519.PrivateKey { return ed25519.NewKeyFromSeed(k.checkpoint) }

func newWrappingCipher(key secret.Key) (*dataCipher, error) {
	derived, err := key.Derive("smartapp key wrapping")
	if err != nil {
		return nil, err
	}
	return newDataCipher(derived), nil
}

// loadOrCreateKeys must be called with the setup lock held.
func (db *DB) loadOrCreateKeys(ctx context.Context, wrapper *dataCipher) (keys, error) {
	var used bool
	err := db.engine.read(ctx, func() error {
		return db.pool.GetContext(ctx, &used, `SELECT EXISTS (SELECT 1 FROM wrapped_keys)
			OR EXISTS (SELECT 1 FROM audit_head) OR EXISTS (SELECT 1 FROM audit_entries)`)
	})
	if err != nil {
		return keys{}, fmt.Errorf("read the database's keys: %w", err)
	}
	if !used {
		if err := db.createKeys(ctx, wrapper); err != nil {
			return keys{}, fmt.Errorf("create the database's keys: %w", err)
		}
	}
	data, err := db.loadKey(ctx, wrapper, dataKeyName)
	if err != nil {
		return keys{}, err
	}
	checkpoint, err := db.loadKey(ctx, wrapper, checkpointKeyName)
	return keys{data: data, checkpoint: checkpoint}, err
}

// createKeys also starts the audit log, so that a missing head is always damage.
func (db *DB) createKeys(ctx context.Context, wrapper *dataCipher) error {
	k := keys{data: make([]byte, keySize), checkpoint: make([]byte, keySize)}
	rand.Read(k.data)
	rand.Read(k.checkpoint)
	head := audit.EmptyHead(k.cipher())
	insert := func(tx *sqlx.Tx) error {
		_, err := tx.ExecContext(ctx, `INSERT INTO wrapped_keys (name, wrapped) VALUES ($1, $2), ($3, $4)`,
			dataKeyName, wrapper.Seal(dataKeyName, k.data),
			checkpointKeyName, wrapper.Seal(checkpointKeyName, k.checkpoint))
		if err != nil {
			return err
		}
		_, err = tx.ExecContext(ctx, `INSERT INTO audit_head (id, size, erased_through, hashes, mac) VALUES (1, $1, $2, $3, $4)`,
			head.Size, head.ErasedThrough, head.Hashes, head.MAC)
		return err
	}
	return db.engine.write(ctx, func() error { return inTransaction(ctx, db.pool, nil, insert) })
}

func (db *DB) loadKey(ctx context.Context, wrapper *dataCipher, name string) ([]byte, error) {
	var wrapped []byte
	err := db.engine.read(ctx, func() error {
		return ignoreNoRows(db.pool.GetContext(ctx, &wrapped, `SELECT wrapped FROM wrapped_keys WHERE name = $1`, name))
	})
	if err != nil {
		return nil, fmt.Errorf("read the database's keys: %w", err)
	}
	if wrapped == nil {
		return nil, errKeysLost
	}
	key, err := wrapper.Open(name, wrapped)
	if err != nil {
		return nil, ErrWrongKey
	}
	return key, nil
}
