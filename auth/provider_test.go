package auth

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"encoding/base64"
	"encoding/json"
	"errors"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"
)

const (
	testClientID = "test-app"
	testRedirect = "https://app.example.org/callback"
	testToken    = "access-token-1234"

	smartPath = "/fhir/R4/.well-known/smart-configuration"
	tokenPath = "/oauth2/token"
	keysPath  = "/oauth2/keys"
)

var rsaKey, otherRSAKey = must(rsa.GenerateKey(rand.Reader, 2048)), must(rsa.GenerateKey(rand.Reader, 2048))
var ecKey = must(ecdsa.GenerateKey(elliptic.P384(), rand.Reader))

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// object is loose JSON, since these tests send fields of the wrong type on purpose.
type object = map[string]any

// provider is an EHR whose every answer a test can replace.
type provider struct {
	*httptest.Server
	secret string

	mu       sync.Mutex
	routes   map[string]http.HandlerFunc
	requests map[string]int
}

func newProvider(t *testing.T) *provider {
	p := &provider{routes: map[string]http.HandlerFunc{}, requests: map[string]int{}}
	p.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		p.mu.Lock()
		p.requests[r.URL.Path]++
		handler := p.routes[r.URL.Path]
		p.mu.Unlock()
		if handler == nil {
			handler = http.NotFound
		}
		handler(w, r)
	}))
	t.Cleanup(p.Close)
	p.route(smartPath, answer(http.StatusOK, p.smart()))
	p.route(keysPath, answer(http.StatusOK, object{"keys": []object{
		{"kty": "unheard-of", "kid": "odd"},
		{"kty": "RSA", "kid": "broken"},
		{"kty": "RSA", "kid": "encryption", "use": "enc", "n": encode(otherRSAKey.N.Bytes()), "e": "AQAB"},
		ecJWK(),
		{"kty": "RSA", "kid": "rsa", "n": encode(rsaKey.N.Bytes()), "e": "AQAB"},
	}}))
	return p
}

func ecJWK() object {
	point := must(ecKey.PublicKey.Bytes())
	return object{"kty": "EC", "kid": "ec", "use": "sig", "crv": "P-384", "x": encode(point[1:49]), "y": encode(point[49:])}
}

func encode(b []byte) string { return base64.RawURLEncoding.EncodeToString(b) }

func (p *provider) route(path string, handler http.HandlerFunc) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.routes[path] = handler
}

func (p *provider) count(path string) int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.requests[path]
}

func answer(status int, body object) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		w.WriteHeader(status)
		_ = json.NewEncoder(w).Encode(body)
	}
}

// with returns base after the changes, in which nil removes a field.
func with(base, changes object) object {
	for name, value := range changes {
		if base[name] = value; value == nil {
			delete(base, name)
		}
	}
	return base
}

func (p *provider) smart() object {
	return object{
		"issuer":                 p.URL + "/oauth2",
		"jwks_uri":               p.URL + keysPath,
		"authorization_endpoint": p.URL + "/oauth2/authorize",
		"token_endpoint":         p.URL + tokenPath,
		"capabilities":           []string{"permission-v1", "permission-v2"},
	}
}

func (p *provider) client() *Client {
	return must(NewClient(EHR{Issuer: p.URL + "/fhir/R4", ClientID: testClientID, ClientSecret: p.secret}, testRedirect))
}

func (p *provider) authorize(t *testing.T) (*url.URL, Attempt, error) {
	address, saved, err := p.client().Authorize(t.Context(),
		Request{Audience: p.URL + "/fhir/R4", Launch: "a+b/c=", State: "state-1", Types: []string{"Patient", "Condition"}})
	return must(url.Parse(address)), saved, err
}

// exchange runs a launch in which the token endpoint is made from the claims of a good id_token.
func (p *provider) exchange(t *testing.T, endpoint func(claims object) http.HandlerFunc) (*Grant, error) {
	t.Helper()
	address, saved, err := p.authorize(t)
	if err != nil {
		t.Fatal(err)
	}
	p.route(tokenPath, endpoint(object{
		"iss": p.URL + "/oauth2", "aud": testClientID, "sub": "u1", "fhirUser": "Practitioner/u1",
		"exp": time.Now().Add(time.Hour).Unix(), "nonce": address.Query().Get("nonce"),
	}))
	return p.client().Exchange(t.Context(), saved, url.Values{"code": {"code-1"}})
}

func tokens(idToken string) object {
	return object{"access_token": testToken, "token_type": "Bearer", "expires_in": 600, "scope": "launch", "patient": "p1", "id_token": idToken}
}

func goodTokens(claims object) http.HandlerFunc { return answer(http.StatusOK, tokens(signed(claims))) }

func signed(claims object) string { return sign(jwt.SigningMethodRS256, "rsa", rsaKey, claims) }

func sign(method jwt.SigningMethod, kid string, key any, claims object) string {
	token := jwt.NewWithClaims(method, jwt.MapClaims(claims))
	if kid != "" {
		token.Header["kid"] = kid
	}
	return must(token.SignedString(key))
}

func wantError(t *testing.T, err error, status int, code, text string) {
	t.Helper()
	refusal, ok := errors.AsType[*Error](err)
	if !ok || refusal.Status != status || refusal.Code != code || !strings.Contains(refusal.Error(), text) {
		t.Fatalf("got %#v (%v), want %d %s mentioning %q", refusal, err, status, code, text)
	}
	for _, private := range []string{testToken, "code-1", "Rivera"} {
		if strings.Contains(err.Error(), private) {
			t.Errorf("the error gives away %q: %v", private, err)
		}
	}
}
