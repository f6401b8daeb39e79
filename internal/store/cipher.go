package store

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"errors"
)

// A sealed value is a version byte, a random seed, and AES-256-GCM ciphertext.
const (
	sealVersion = 1
	headerSize  = 1 + 24
)

var errNotAuthentic = errors.New("it was changed, or sealed under another key")

// dataCipher is an audit.Cipher.
type dataCipher struct {
	sealKey, digestKey []byte
}

func newDataCipher(key []byte) *dataCipher {
	return &dataCipher{sealKey: mac(key, "seal", nil), digestKey: mac(key, "digest", nil)}
}

func (c *dataCipher) Seal(label string, plain []byte) []byte {
	sealed := make([]byte, headerSize, headerSize+len(plain)+aes.BlockSize)
	sealed[0] = sealVersion
	rand.Read(sealed[1:])
	gcm, nonce := c.singleUse(label, sealed)
	return gcm.Seal(sealed, nonce, plain, nil)
}

func (c *dataCipher) Open(label string, sealed []byte) ([]byte, error) {
	if len(sealed) < headerSize {
		return nil, errNotAuthentic
	}
	gcm, nonce := c.singleUse(label, sealed[:headerSize])
	plain, err := gcm.Open(nil, nonce, sealed[headerSize:], nil)
	if err != nil {
		return nil, errNotAuthentic
	}
	return plain, nil
}

func (c *dataCipher) Digest(label string, data []byte) []byte {
	return mac(c.digestKey, label, data)
}

// singleUse derives a key for one value, which makes a zero nonce safe. One key
// with random nonces is good for only 2^32 values, and a busy log passes that.
func (c *dataCipher) singleUse(label string, header []byte) (gcm cipher.AEAD, nonce []byte) {
	block, err := aes.NewCipher(mac(c.sealKey, label, header))
	if err == nil {
		gcm, err = cipher.NewGCM(block)
	}
	if err != nil {
		panic(err) // an HMAC-SHA256 sum is always a valid AES key
	}
	return gcm, make([]byte, gcm.NonceSize())
}

func mac(key []byte, label string, data []byte) []byte {
	h := hmac.New(sha256.New, key)
	h.Write(append(binary.BigEndian.AppendUint32(nil, uint32(len(label))), label...))
	h.Write(data)
	return h.Sum(nil)
}
