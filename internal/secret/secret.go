// Package secret holds the key that unlocks everything encrypted in the database.
package secret

import (
	"crypto/hkdf"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/base64"
	"errors"
	"fmt"
	"strings"
)

const keySize = 32

// Key is a 32-byte secret. The zero Key is no key at all.
type Key struct {
	// A closure, because fmt and encoders reach into any other kind of field.
	bytes func() []byte
}

// Parse reads a key written as 32 bytes in standard base64.
func Parse(text string) (Key, error) {
	const remedy = "make one with `openssl rand -base64 32`"
	raw, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(strings.TrimSpace(text), "="))
	if err != nil {
		return Key{}, errors.New("the secret key is not base64; " + remedy)
	}
	if len(raw) != keySize {
		return Key{}, fmt.Errorf("the secret key must be %d bytes, not %d; %s", keySize, len(raw), remedy)
	}
	return Key{bytes: func() []byte { return raw }}, nil
}

// Derive returns 32 bytes that depend on the key and the purpose, and reveal neither.
func (k Key) Derive(purpose string) ([]byte, error) {
	if k.bytes == nil {
		return nil, errors.New("no secret key was given")
	}
	return hkdf.Key(sha256.New, k.bytes(), nil, purpose, keySize)
}

// Equal reports whether both are keys, and the same one.
func (k Key) Equal(other Key) bool {
	return k.bytes != nil && other.bytes != nil && subtle.ConstantTimeCompare(k.bytes(), other.bytes()) == 1
}

// String hides the key.
func (Key) String() string { return "[secret key]" }
