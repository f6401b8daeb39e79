package store

import (
	"context"
	"fmt"
	"time"
)

// Update replaces an item with what change makes of it, as one step among all
// replicas. change gets nil where there is no item, and may be called again
// if another writer came first.
func (db *DB) Update(ctx context.Context, kind, id string, expires time.Time, change func(old []byte) ([]byte, error)) error {
	ctx, cancel := context.WithTimeout(ctx, itemTimeout)
	defer cancel()
	for {
		old, err := db.fetchItem(ctx, kind, id, db.engine.read, selectItem)
		if err != nil {
			return err
		}
		value, err := change(old.value)
		if err != nil {
			return err
		}
		// Sealing is randomised, so the old bytes identify one write.
		stored, err := db.storeItem(ctx, kind, id, value, expires, upsertItem+` WHERE items.value = $6 OR items.expires <= $5`, old.sealed)
		if stored || err != nil {
			return err
		}
		if ctx.Err() != nil {
			return fmt.Errorf("store %s: %w", kind, unavailable{ctx.Err()})
		}
	}
}
