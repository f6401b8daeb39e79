package sandbox

import (
	"crypto/rand"
	"crypto/rsa"
	"encoding/base64"
	"fmt"
	"math/big"
	"net/http"
)

type signingKey struct {
	*rsa.PrivateKey
	id string
}

// RotateKey replaces the key that signs id_tokens, and withdraws the old one.
func (e *EHR) RotateKey() error {
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	if err != nil {
		return fmt.Errorf("sandbox: make a signing key: %w", err)
	}
	e.key.Store(&signingKey{key, rand.Text()})
	return nil
}

type keySet struct {
	Keys []publicKey `json:"keys"`
}

type publicKey struct {
	Type      string `json:"kty"`
	Use       string `json:"use"`
	Algorithm string `json:"alg"`
	ID        string `json:"kid"`
	Modulus   string `json:"n"`
	Exponent  string `json:"e"`
}

func (e *EHR) serveKeys(w http.ResponseWriter, _ *http.Request) {
	key := e.key.Load()
	writeJSON(w, http.StatusOK, plainJSON, keySet{Keys: []publicKey{{
		Type: "RSA", Use: "sig", Algorithm: "RS256", ID: key.id,
		Modulus:  base64.RawURLEncoding.EncodeToString(key.N.Bytes()),
		Exponent: base64.RawURLEncoding.EncodeToString(big.NewInt(int64(key.E)).Bytes()),
	}}})
}
