package store

import (
	"errors"
	"sync"
	"testing"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/internal/secret"
)

// told is the site for a process that has been given the keys of rotations to come.
func (s site) told(keys ...secret.Key) site {
	s.Successors = func() []secret.Key { return keys }
	return s
}

// readable counts the stored values that keys open, of the audit log and of the items.
func readable(t *testing.T, db *DB, k keys) (fields, items int) {
	t.Helper()
	opens := func(label string, sealed []byte) int {
		// Whatever generation the value claims.
		_, size := generationOf(sealed)
		for _, key := range k.data {
			gcm, nonce := singleUse(mac(key, "seal", nil), label, sealed[:size])
			if _, err := gcm.Open(nil, nonce, sealed[size:], nil); err == nil {
				return 1
			}
		}
		return 0
	}
	last, err := db.LastAuditEntry(t.Context())
	must(t, err)
	must(t, auditStorage{db}.Scan(t.Context(), last, func(r audit.Row) error {
		fields += opens("audit actor", r.Actor) + opens("audit patient", r.Patient) + opens("audit request", r.Request) + opens("audit content", r.Content)
		return nil
	}))
	for _, it := range storedItems(t, db) {
		items += opens(itemLabel(it.Digest, it.Expires), it.Value)
	}
	return fields, items
}

func TestOldKeysOpenNothingWrittenAfterARotation(t *testing.T) {
	onBoth(t, func(t *testing.T, s site) {
		next := testKey(t, "n")
		db, told := s.open(t), s.told(testKey(t, "x"), next)
		// Each of these first meets the rotation in another way.
		appender, putter, getter, taker, verifier := told.open(t), told.open(t), told.open(t), told.open(t), told.open(t)
		fill(t, db, 2)
		must(t, db.Put(t.Context(), "imports", "old", []byte("v"), inAnHour()))
		signed := checkpoint(t, db)
		leaked, err := db.loadKeys(t.Context())
		must(t, err)

		must(t, db.Rotate(t.Context(), next))
		fill(t, appender, 3)
		must(t, putter.Put(t.Context(), "imports", "new", []byte("w"), inAnHour()))
		if fields, items := readable(t, appender, leaked); fields != 2*4 || items != 1 {
			t.Errorf("the old keys open %d fields of the log and %d items", fields, items)
		}
		wantItem(t, getter.Get, "imports", "old", "v")
		wantItem(t, getter.Get, "imports", "new", "w")
		wantItem(t, taker.Take, "imports", "new", "w")
		if got := verify(t, verifier, signed).Entries; got != 5 {
			t.Errorf("the log has %d entries", got)
		}
		if found := search(t, verifier, AuditQuery{Patients: []string{event(1).Patient}}); len(found) != 2 {
			t.Errorf("%d of a patient's entries are found, not one under each key", len(found))
		}
		if _, err := Open(t.Context(), s.Options); !errors.Is(err, errWrongKey) {
			t.Errorf("the old key gave %v", err)
		}
	})
}

func TestAProcessWithoutTheNewKeyStopsAndHarmsNothing(t *testing.T) {
	onBoth(t, func(t *testing.T, s site) {
		ctx, next := t.Context(), testKey(t, "n")
		stale, db := s.open(t), s.told(next).open(t)
		must(t, db.Rotate(ctx, next))
		fill(t, db, 1)
		must(t, db.Put(ctx, "renewal", "p", []byte("v"), inAnHour()))

		_, _, getErr := stale.Get(ctx, "renewal", "p")
		_, _, takeErr := stale.Take(ctx, "renewal", "p")
		for i, err := range []error{getErr, takeErr, stale.Put(ctx, "renewal", "p", nil, inAnHour()), stale.Ping(ctx)} {
			if !errors.Is(err, errRotated) || !errors.Is(err, ErrUnavailable) {
				t.Errorf("call %d gave %v", i, err)
			}
		}
		_, verifyErr := stale.AuditLog().Verify(ctx, nil)
		for i, err := range []error{verifyErr, stale.AuditLog().Append(ctx, event(1))} {
			if !errors.Is(err, errRotated) || errors.As(err, new(*audit.TamperError)) {
				t.Errorf("call %d of the log gave %v", i, err)
			}
		}
		if err := stale.Rotate(ctx, testKey(t, "x")); !errors.Is(err, errWrongKey) {
			t.Errorf("a rotation from the old key gave %v", err)
		}
		wantItem(t, db.Get, "renewal", "p", "v")
	})
}

func TestRotationsUnderLoadLoseAndRepeatNoEntry(t *testing.T) {
	onBoth(t, func(t *testing.T, s site) {
		const writers, each = 4, 20
		next := testKey(t, "n")
		db, rotator := s.told(next).open(t), s.told(next).open(t)
		var group sync.WaitGroup
		for writer := range writers {
			group.Go(func() {
				for n := range each {
					err := db.AuditLog().Append(t.Context(), event(n))
					if writer == 0 && n%5 == 0 {
						err = errors.Join(err, rotator.Rotate(t.Context(), next))
					}
					if err != nil {
						t.Error(err)
					}
				}
			})
		}
		group.Wait()
		if got := verify(t, rotator, nil).Entries; got != writers*each {
			t.Errorf("the log has %d entries", got)
		}
	})
}

func TestNothingIsWrittenUnderAKeyThatTheDatabaseHasLost(t *testing.T) {
	onBoth(t, func(t *testing.T, s site) {
		db := s.open(t)
		must(t, errors.Join(db.Rotate(t.Context(), s.Key), db.Rotate(t.Context(), s.Key), db.Ping(t.Context())))
		execute(t, db, `DELETE FROM wrapped_keys WHERE generation = 2`)
		_, openErr := Open(t.Context(), s.Options)
		execute(t, db, `DELETE FROM wrapped_keys WHERE generation = 3`)
		for _, err := range []error{openErr, db.AuditLog().Append(t.Context(), event(1)), db.Put(t.Context(), "imports", "p", nil, inAnHour())} {
			wantError(t, err, "lost its encryption keys")
		}
	})
}

func TestGenerationsOutgrowOneByte(t *testing.T) {
	var all [][]byte
	for range 300 {
		all = append(all, newKey())
		if plain, err := newDataCipher(all...).Open("label", newDataCipher(all...).Seal("label", []byte("v"))); err != nil || string(plain) != "v" {
			t.Fatalf("generation %d gave %q: %v", len(all), plain, err)
		}
	}
}
