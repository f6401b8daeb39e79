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
	checkpointKeyName = "checkpoint"
	keySize           = 32
)

var errWrongKey = errors.New("the secret key does not match this database; use the key it was created with, or last rotated to")

var errKeysLost = errors.New("the database has lost its encryption keys; restore the table wrapped_keys from a backup")

// keys belong to a database. The secret key only wraps them, so changing it rewrites no data.
type keys struct {
	// data has a key for each generation, oldest first.
	data       [][]byte
	checkpoint []byte
}

func newKey() []byte {
	key := make([]byte, keySize)
	rand.Read(key)
	return key
}

func dataKeyName(generation int) string {
	if generation == 1 {
		return "data"
	}
	return fmt.Sprint("data ", generation)
}

func (k keys) signingKey() ed25519.PrivateKey { return ed25519.NewKeyFromSeed(k.checkpoint) }

func (k keys) store(ctx context.Context, tx *sqlx.Tx, wrapper *dataCipher) error {
	put := func(name string, generation int, key []byte) error {
		_, err := tx.ExecContext(ctx, `INSERT INTO wrapped_keys (name, generation, wrapped) VALUES ($1, $2, $3)
			ON CONFLICT (name) DO UPDATE SET wrapped = excluded.wrapped`, name, generation, wrapper.Seal(name, key))
		return err
	}
	for i, key := range k.data {
		if err := put(dataKeyName(i+1), i+1, key); err != nil {
			return err
		}
	}
	return put(checkpointKeyName, 1, k.checkpoint)
}

func newWrappingCipher(key secret.Key) (*dataCipher, error) {
	derived, err := key.Derive("smartapp key wrapping")
	if err != nil {
		return nil, err
	}
	return newDataCipher(derived), nil
}

const everUsed = `SELECT EXISTS (SELECT 1 FROM wrapped_keys) OR EXISTS (SELECT 1 FROM audit_head) OR EXISTS (SELECT 1 FROM audit_entries)`

// createKeys does nothing to a database that has been used. It also starts the audit
// log, so that a missing head is always damage. The setup lock must be held.
func (db *DB) createKeys(ctx context.Context, wrapper *dataCipher) error {
	create := func(tx *sqlx.Tx) error {
		var used bool
		err := tx.GetContext(ctx, &used, everUsed)
		if err != nil || used {
			return err
		}
		k := keys{data: [][]byte{newKey()}, checkpoint: newKey()}
		if err := k.store(ctx, tx, wrapper); err != nil {
			return err
		}
		head := audit.EmptyHead(newDataCipher(k.data...))
		_, err = tx.ExecContext(ctx, `INSERT INTO audit_head (id, size, erased_through, hashes, mac) VALUES (1, $1, $2, $3, $4)`,
			head.Size, head.ErasedThrough, head.Hashes, head.MAC)
		return err
	}
	if err := db.engine.write(ctx, func() error { return inTransaction(ctx, db.pool, nil, create) }); err != nil {
		return fmt.Errorf("create the database's keys: %w", err)
	}
	return nil
}

type wrappedKey struct {
	Name       string
	Generation int
	Wrapped    []byte
}

// loadKeys unwraps the keys with whichever secret key fits.
func (db *DB) loadKeys(ctx context.Context) (keys, error) {
	var rows []wrappedKey
	err := db.engine.read(ctx, func() error {
		rows = nil
		return db.pool.SelectContext(ctx, &rows, `SELECT name, generation, wrapped FROM wrapped_keys`)
	})
	if err != nil {
		return keys{}, fmt.Errorf("read the database's keys: %w", err)
	}
	k, err := unwrap(rows, db.secret)
	if errors.Is(err, errWrongKey) && db.successors != nil {
		for _, key := range db.successors() {
			if k, err = unwrap(rows, key); !errors.Is(err, errWrongKey) {
				break
			}
		}
	}
	return k, err
}

func unwrap(rows []wrappedKey, key secret.Key) (keys, error) {
	wrapper, err := newWrappingCipher(key)
	if err != nil {
		return keys{}, err
	}
	named, newest := map[string][]byte{}, 1
	for _, row := range rows {
		if named[row.Name], err = wrapper.Open(row.Name, row.Wrapped); err != nil {
			return keys{}, errWrongKey
		}
		newest = max(newest, row.Generation)
	}
	k := keys{checkpoint: named[checkpointKeyName]}
	for named[dataKeyName(len(k.data)+1)] != nil {
		k.data = append(k.data, named[dataKeyName(len(k.data)+1)])
	}
	if k.checkpoint == nil || len(k.data) != newest {
		return keys{}, errKeysLost
	}
	return k, nil
}
