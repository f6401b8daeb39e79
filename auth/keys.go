package auth

import (
	"context"
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/MicahParks/jwkset"
	"github.com/golang-jwt/jwt/v5"
)

const (
	keysKind, keysID = "client-keys", "ring"
	// keyOverlap is how long a key is published before it signs, and after, so
	// that an EHR's cached copy of the key set is never wrong.
	keyOverlap = 24 * time.Hour
	// assertionLife stays within SMART's five minutes at an EHR whose clock is behind.
	assertionLife = 4 * time.Minute
)

var never = time.Date(9999, 1, 1, 0, 0, 0, 0, time.UTC)

// KeyStore keeps the private keys, so it must encrypt them.
type KeyStore interface {
	Get(ctx context.Context, kind, id string) ([]byte, bool, error)
	// Update replaces a value, nil if there is none, in one step among all replicas.
	Update(ctx context.Context, kind, id string, expires time.Time, change func(old []byte) ([]byte, error)) error
}

// Keys are the app's own signing keys: one for RS384 and one for ES384, made on
// first use. Replicas that share a store share them, and see a rotation at once.
type Keys struct {
	store KeyStore
	now   func() time.Time
}

// NewKeys returns the keys that are kept in store.
func NewKeys(store KeyStore) *Keys { return &Keys{store: store, now: time.Now} }

// generation is a pair of keys. A ring lists generations, oldest first.
type generation struct {
	ID        string    `json:"id"`
	SignsFrom time.Time `json:"signs_from"`
	// Private holds PKCS #8 by algorithm.
	Private map[string][]byte `json:"private"`
}

func newGeneration(signsFrom time.Time) (generation, error) {
	rsaKey, rsaErr := rsa.GenerateKey(rand.Reader, 2048)
	ecKey, ecErr := ecdsa.GenerateKey(elliptic.P384(), rand.Reader)
	if err := errors.Join(rsaErr, ecErr); err != nil {
		return generation{}, err
	}
	rsaBytes, rsaErr := x509.MarshalPKCS8PrivateKey(rsaKey)
	ecBytes, ecErr := x509.MarshalPKCS8PrivateKey(ecKey)
	return generation{ID: rand.Text(), SignsFrom: signsFrom.UTC(), Private: map[string][]byte{"RS384": rsaBytes, "ES384": ecBytes}}, errors.Join(rsaErr, ecErr)
}

func (g generation) key(algorithm string) (id string, key crypto.Signer, err error) {
	parsed, err := x509.ParsePKCS8PrivateKey(g.Private[algorithm])
	key, ok := parsed.(crypto.Signer)
	if err != nil || !ok {
		return "", nil, fmt.Errorf("the stored %s key cannot be read", algorithm)
	}
	return g.ID + "-" + algorithm, key, nil
}

// signerAt is the index of the generation that signs at a time.
func signerAt(ring []generation, t time.Time) int {
	i := len(ring) - 1
	for i > 0 && ring[i].SignsFrom.After(t) {
		i--
	}
	return i
}

// decodeRing leaves out the generations that are no longer published.
func (k *Keys) decodeRing(stored []byte) ([]generation, error) {
	var ring []generation
	if err := json.Unmarshal(stored, &ring); err != nil || len(ring) == 0 {
		return nil, errors.New("the stored signing keys cannot be read")
	}
	return ring[signerAt(ring, k.now().Add(-keyOverlap)):], nil
}

func (k *Keys) ring(ctx context.Context) ([]generation, error) {
	stored, found, err := k.store.Get(ctx, keysKind, keysID)
	if err == nil && !found {
		err = k.store.Update(ctx, keysKind, keysID, never, func(old []byte) ([]byte, error) {
			if stored = old; old != nil {
				return old, nil // another replica came first
			}
			first, err := newGeneration(k.now())
			if err == nil {
				stored, err = json.Marshal([]generation{first})
			}
			return stored, err
		})
	}
	if err != nil {
		return nil, err
	}
	return k.decodeRing(stored)
}

// Rotate publishes new keys, and returns when they begin to sign: a day later,
// and the old ones stay published for a day more. While such a change is pending,
// it makes no further keys. With immediately, every old key is withdrawn at once.
func (k *Keys) Rotate(ctx context.Context, immediately bool) (signsFrom time.Time, err error) {
	err = k.store.Update(ctx, keysKind, keysID, never, func(old []byte) ([]byte, error) {
		var ring []generation
		signsFrom = k.now()
		if old != nil && !immediately {
			if ring, err = k.decodeRing(old); err != nil {
				return nil, err
			}
			if pending := ring[signerAt(ring, k.now())+1:]; len(pending) > 0 {
				signsFrom = pending[0].SignsFrom
				return old, nil
			}
			signsFrom = signsFrom.Add(keyOverlap)
		}
		next, err := newGeneration(signsFrom)
		if err != nil {
			return nil, err
		}
		return json.Marshal(append(ring, next))
	})
	return signsFrom, err
}

// JWKS returns the public keys as a JSON Web Key Set, the newest first.
func (k *Keys) JWKS(ctx context.Context) ([]byte, error) {
	ring, err := k.ring(ctx)
	if err != nil {
		return nil, err
	}
	var set jwkset.JWKSMarshal
	for _, g := range slices.Backward(ring) {
		for _, algorithm := range []jwkset.ALG{jwkset.AlgRS384, jwkset.AlgES384} {
			id, key, err := g.key(algorithm.String())
			if err != nil {
				return nil, err
			}
			public, err := jwkset.NewJWKFromKey(key.Public(), jwkset.JWKOptions{Metadata: jwkset.JWKMetadataOptions{KID: id, ALG: algorithm, USE: jwkset.UseSig}})
			if err != nil {
				return nil, err
			}
			set.Keys = append(set.Keys, public.Marshal())
		}
	}
	return json.Marshal(set)
}

// assertion is a client assertion for one request. Its audience is a string, since some servers refuse a list.
func (k *Keys) assertion(ctx context.Context, algorithm, clientID, tokenURL string) (string, error) {
	ring, err := k.ring(ctx)
	if err != nil {
		return "", err
	}
	now := k.now()
	id, key, err := ring[signerAt(ring, now)].key(algorithm)
	if err != nil {
		return "", err
	}
	token := jwt.NewWithClaims(jwt.GetSigningMethod(algorithm), jwt.MapClaims{
		"iss": clientID, "sub": clientID, "aud": tokenURL, "jti": rand.Text(), "iat": now.Unix(), "exp": now.Add(assertionLife).Unix(),
	})
	token.Header["kid"] = id
	return token.SignedString(key)
}
