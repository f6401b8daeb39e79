package store

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"math"
	"sync"
)

// A sealed value is its key's generation as a varint, a random seed, and AES-256-GCM ciphertext.
const seedSize = 24

var errNotAuthentic = errors.New("it was changed, or sealed under another key")

// dataCipher is an audit.Cipher that seals under the newest of its keys. Digests stay
// with the first, since rows are found and the log is verified by them.
type dataCipher struct {
	digestKey []byte

	mu       sync.RWMutex
	sealKeys [][]byte
}

func newDataCipher(keys ...[]byte) *dataCipher {
	c := &dataCipher{digestKey: mac(keys[0], "digest", nil)}
	c.hold(keys)
	return c
}

// hold takes every generation's key, oldest first, and adds those that are new.
func (c *dataCipher) hold(keys [][]byte) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for len(c.sealKeys) < len(keys) {
		c.sealKeys = append(c.sealKeys, mac(keys[len(c.sealKeys)], "seal", nil))
	}
}

func (c *dataCipher) held() [][]byte {
	c.mu.RLock()
	defer c.mu.RUnlock()
	return c.sealKeys
}

// generation is that of the newest key, from 1.
func (c *dataCipher) generation() int { return len(c.held()) }

// generationOf returns 0 for a value that does not begin as sealed ones do.
func generationOf(sealed []byte) (generation, headerSize int) {
	n, size := binary.Uvarint(sealed)
	if size <= 0 || n > math.MaxInt32 || len(sealed) < size+seedSize {
		return 0, 0
	}
	return int(n), size + seedSize
}

func (c *dataCipher) Seal(label string, plain []byte) []byte {
	keys := c.held()
	header := make([]byte, 0, binary.MaxVarintLen32+seedSize+len(plain)+aes.BlockSize)
	header = binary.AppendUvarint(header, uint64(len(keys)))
	header = header[:len(header)+seedSize]
	rand.Read(header[len(header)-seedSize:])
	gcm, nonce := singleUse(keys[len(keys)-1], label, header)
	return gcm.Seal(header, nonce, plain, nil)
}

func (c *dataCipher) Open(label string, sealed []byte) ([]byte, error) {
	keys := c.held()
	generation, headerSize := generationOf(sealed)
	if generation == 0 || generation > len(keys) {
		return nil, errNotAuthentic
	}
	gcm, nonce := singleUse(keys[generation-1], label, sealed[:headerSize])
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
func singleUse(key []byte, label string, header []byte) (gcm cipher.AEAD, nonce []byte) {
	block, err := aes.NewCipher(mac(key, label, header))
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
