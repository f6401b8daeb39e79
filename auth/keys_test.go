package auth

import (
	"sync"
	"testing"
	"time"

	"github.com/MicahParks/keyfunc/v3"
	"github.com/golang-jwt/jwt/v5"

	"github.com/smartapp/smartapp/internal/secret"
	"github.com/smartapp/smartapp/internal/store"
)

func newStore(t *testing.T) *store.DB {
	db := must(store.Open(t.Context(), store.Options{DataDir: t.TempDir(), Key: must(secret.LoadOrCreate(t.TempDir()))}))
	t.Cleanup(func() { _ = db.Close() })
	return db
}

func TestReplicasMakeOneSetOfKeys(t *testing.T) {
	db, sets := newStore(t), make([]string, 4)
	var replicas sync.WaitGroup
	for i := range sets {
		replicas.Go(func() { sets[i] = string(must(NewKeys(db).JWKS(t.Context()))) })
	}
	replicas.Wait()
	for _, set := range sets {
		if set != sets[0] {
			t.Fatal("two replicas publish different keys")
		}
	}
}

func TestRotationOverlaps(t *testing.T) {
	keys, now := NewKeys(newStore(t)), time.Now()
	keys.now = func() time.Time { return now }
	published := func() []byte { return must(keys.JWKS(t.Context())) }
	sign := func() string { return must(keys.assertion(t.Context(), "ES384", testClientID, "token URL")) }
	want := func(when, assertion string, set []byte, verifies bool) {
		t.Helper()
		if _, err := jwt.Parse(assertion, must(keyfunc.NewJWKSetJSON(set)).Keyfunc, jwt.WithoutClaimsValidation()); (err == nil) != verifies {
			t.Errorf("%s: got %v", when, err)
		}
	}
	oldSet, old := published(), sign()
	from := must(keys.Rotate(t.Context(), false))
	firstDay := published()
	now = from.Add(-time.Second)
	if again := must(keys.Rotate(t.Context(), false)); !again.Equal(from) || string(published()) != string(firstDay) {
		t.Error("a second rotation changed the one that was pending")
	}
	want("the old key signs for a day", sign(), oldSet, true)
	now = from
	want("then the new one does", sign(), oldSet, false)
	want("which was published a day before", sign(), firstDay, true)
	want("the old one is still published", old, published(), true)
	now = from.Add(keyOverlap)
	want("until the next day", old, published(), false)
	want("and the new one stays", sign(), published(), true)
}
