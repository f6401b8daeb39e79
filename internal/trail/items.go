package trail

import (
	"context"
	"encoding/json"
	"errors"
	"time"

	"github.com/smartapp/smartapp/internal/store"
)

// What the trail works out is kept as encrypted items, which replicas share.
// Losing one costs only the time to work it out again.
const (
	itemKind = "audit review"
	itemLife = 10 * 365 * 24 * time.Hour
)

// load treats an item that cannot be decrypted as absent.
func load[Item Index | Verification | Comparison](ctx context.Context, t *Trail, name string, into *Item) error {
	value, found, err := t.db.Get(ctx, itemKind, name)
	if errors.Is(err, store.ErrUnavailable) {
		return err
	}
	if err != nil || !found {
		return nil //nolint:nilerr // it is worked out again
	}
	return json.Unmarshal(value, into)
}

func save[Item *Index | Verification | Comparison](ctx context.Context, t *Trail, name string, item Item) error {
	value, err := json.Marshal(item)
	if err != nil {
		return err
	}
	return t.db.Put(ctx, itemKind, name, value, time.Now().Add(itemLife))
}
