package store

import (
	"bytes"
	"context"
	"crypto/rand"
	"fmt"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

type fetchFunc func(ctx context.Context, kind, id string) ([]byte, bool, error)

func wantItem(t *testing.T, fetch fetchFunc, kind, id, want string) {
	t.Helper()
	if value, ok, err := fetch(t.Context(), kind, id); err != nil || !ok || string(value) != want {
		t.Errorf("%s %s = %q, %v, %v; want %q", kind, id, value, ok, err, want)
	}
}

func wantNoItem(t *testing.T, fetch fetchFunc, kind, id string) {
	t.Helper()
	if value, ok, err := fetch(t.Context(), kind, id); err != nil || ok || value != nil {
		t.Errorf("%s %s = %q, %v, %v; want nothing", kind, id, value, ok, err)
	}
}

func inAnHour() time.Time { return time.Now().Add(time.Hour) }

func TestItemsAreKeptByKindAndID(t *testing.T) {
	onBoth(t, func(t *testing.T, s site) {
		db, other := s.open(t), s.open(t)
		must(t, db.Put(t.Context(), "state", "a", []byte("first"), inAnHour()))
		must(t, db.Put(t.Context(), "state", "a", []byte("second"), inAnHour()))
		must(t, db.Put(t.Context(), "launch", "a", nil, inAnHour()))
		wantItem(t, other.Get, "state", "a", "second")
		wantItem(t, other.Take, "state", "a", "second")
		wantNoItem(t, db.Get, "state", "a")
		wantItem(t, db.Get, "launch", "a", "")
		wantNoItem(t, db.Get, "launc", "ha")
		wantNoItem(t, db.Take, "launch", "\x00\xff")
	})
}

func TestItemsExpireInAnyTimeZone(t *testing.T) {
	onBoth(t, func(t *testing.T, s site) {
		db := s.open(t)
		east, west := time.FixedZone("east", 14*3600), time.FixedZone("west", -12*3600)
		must(t, db.Put(t.Context(), "state", "live", []byte("v"), inAnHour().In(west)))
		for i := range sweepBatch + 2 {
			must(t, db.Put(t.Context(), "state", fmt.Sprint(i), []byte("v"), time.Now().Add(-time.Second).In(east)))
		}
		wantNoItem(t, db.Get, "state", "0")
		wantNoItem(t, db.Take, "state", "0")

		must(t, db.Sweep(t.Context()))
		var left int
		must(t, db.pool.GetContext(t.Context(), &left, `SELECT count(*) FROM items`))
		if left != 1 {
			t.Errorf("%d items are left, want 1", left)
		}
		wantItem(t, db.Get, "state", "live", "v")
	})
}

func TestTakeIsSingleUse(t *testing.T) {
	onBoth(t, func(t *testing.T, s site) {
		handles := []*DB{s.open(t), s.open(t)}
		for range 20 {
			must(t, handles[0].Put(t.Context(), "state", "a", []byte("v"), inAnHour()))
			var winners atomic.Int32
			var group sync.WaitGroup
			for i := range 8 {
				group.Go(func() {
					if _, ok, err := handles[i%2].Take(t.Context(), "state", "a"); err != nil {
						t.Error(err)
					} else if ok {
						winners.Add(1)
					}
				})
			}
			group.Wait()
			if winners.Load() != 1 {
				t.Fatalf("%d callers took the item", winners.Load())
			}
		}
	})
}

func TestItemsCannotBeMovedOrProlonged(t *testing.T) {
	onBoth(t, func(t *testing.T, s site) {
		db := s.open(t)
		expires := inAnHour()
		must(t, db.Put(t.Context(), "record", "a", []byte("of a"), expires))
		execute(t, db, `CREATE TABLE stolen AS SELECT value FROM items`)
		must(t, db.Put(t.Context(), "record", "b", []byte("of b"), expires))
		must(t, db.Put(t.Context(), "launch", "a", []byte("launch"), expires))
		execute(t, db, `UPDATE items SET value = (SELECT value FROM stolen)`)
		must(t, db.Put(t.Context(), "state", "a", []byte("expired"), time.Now().Add(-time.Hour)))
		execute(t, db, fmt.Sprintf(`UPDATE items SET expires = %d`, expires.UnixMicro()))

		wantItem(t, db.Get, "record", "a", "of a")
		for kind, id := range map[string]string{"record": "b", "launch": "a", "state": "a"} {
			_, _, err := db.Get(t.Context(), kind, id)
			wantError(t, err, "it was changed")
		}
	})
}

func TestLargestItem(t *testing.T) {
	if testing.Short() {
		t.Skip("moves 256 MiB")
	}
	value := make([]byte, maxItem+1)
	rand.Read(value[:1<<20])
	onBoth(t, func(t *testing.T, s site) {
		db := s.open(t)
		wantError(t, db.Put(t.Context(), "record", "a", value, inAnHour()), "limit of 256 MiB")
		must(t, db.Put(t.Context(), "record", "a", value[:maxItem], inAnHour()))
		if got, ok, err := db.Get(t.Context(), "record", "a"); err != nil || !ok || !bytes.Equal(got, value[:maxItem]) {
			t.Errorf("got %d bytes, %v, %v", len(got), ok, err)
		}
	})
}
