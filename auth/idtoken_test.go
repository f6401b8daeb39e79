package auth

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"
)

func changed(changes object) func(object) string {
	return func(claims object) string { return signed(with(claims, changes)) }
}

func signedBy(method jwt.SigningMethod, kid string, key any) func(object) string {
	return func(claims object) string { return sign(method, kid, key, claims) }
}

func exchangeIDToken(t *testing.T, idToken func(object) string) (*Grant, error) {
	return newProvider(t).exchange(t, func(claims object) http.HandlerFunc { return answer(http.StatusOK, tokens(idToken(claims))) })
}

func TestGoodIDTokens(t *testing.T) {
	for name, idToken := range map[string]func(object) string{
		"RS256":                      signed,
		"RS384":                      signedBy(jwt.SigningMethodRS384, "rsa", rsaKey),
		"ES384":                      signedBy(jwt.SigningMethodES384, "ec", ecKey),
		"no kid":                     signedBy(jwt.SigningMethodRS256, "", rsaKey),
		"several audiences with azp": changed(object{"aud": []string{"other", testClientID}, "azp": testClientID}),
		"a clock slightly ahead":     changed(object{"nbf": time.Now().Add(30 * time.Second).Unix()}),
	} {
		t.Run(name, func(t *testing.T) {
			grant, err := exchangeIDToken(t, idToken)
			if err != nil || grant.FHIRUser != "Practitioner/u1" {
				t.Fatalf("got %+v, %v", grant, err)
			}
		})
	}
}

func TestBadIDTokens(t *testing.T) {
	altered := func(claims object) string {
		signature := strings.Split(signed(claims), ".")[2]
		parts := strings.Split(signed(with(claims, object{"fhirUser": "Practitioner/Rivera"})), ".")
		return parts[0] + "." + parts[1] + "." + signature
	}
	for _, test := range []struct {
		name    string
		idToken func(object) string
		want    string
	}{
		{"absent", func(object) string { return "" }, "is missing"},
		{"not a JWT", func(object) string { return "Rivera" }, "not a well-formed JWT"},
		{"claim of the wrong type", changed(object{"nonce": 7}), "not a well-formed JWT"},
		{"unsigned", signedBy(jwt.SigningMethodNone, "", jwt.UnsafeAllowNoneSignatureType), "allowed algorithm"},
		{"HMAC under the public key", signedBy(jwt.SigningMethodHS256, "rsa", rsaKey.N.Bytes()), "allowed algorithm"},
		{"unknown algorithm", func(object) string { return encode([]byte(`{"alg":"XX"}`)) + ".e30.AAAA" }, "allowed algorithm"},
		{"another key", signedBy(jwt.SigningMethodRS256, "rsa", otherRSAKey), "signature"},
		{"another key and no kid", signedBy(jwt.SigningMethodRS256, "", otherRSAKey), "signature"},
		{"unknown kid", signedBy(jwt.SigningMethodRS256, "new", otherRSAKey), "does not publish"},
		{"encryption key", signedBy(jwt.SigningMethodRS256, "encryption", otherRSAKey), "does not publish"},
		{"altered", altered, "signature"},
		{"issuer", func(c object) string { return signed(with(c, object{"iss": c["iss"].(string) + "/"})) }, "another issuer"},
		{"no issuer", changed(object{"iss": nil}), "required claim"},
		{"audience", changed(object{"aud": "other"}), "another audience"},
		{"no audience", changed(object{"aud": nil}), "required claim"},
		{"several audiences and no azp", changed(object{"aud": []string{"other", testClientID}}), "azp"},
		{"azp", changed(object{"azp": "other"}), "azp"},
		{"expired", changed(object{"exp": time.Now().Add(-time.Hour).Unix()}), "has expired"},
		{"no expiry", changed(object{"exp": nil}), "required claim"},
		{"early", changed(object{"nbf": time.Now().Add(time.Hour).Unix()}), "not valid yet"},
		{"nonce", changed(object{"nonce": "other"}), "nonce"},
		{"no nonce", changed(object{"nonce": nil}), "nonce"},
		{"no subject", changed(object{"sub": nil}), "no subject"},
	} {
		t.Run(test.name, func(t *testing.T) {
			_, err := exchangeIDToken(t, test.idToken)
			wantError(t, err, http.StatusForbidden, "bad_id_token", test.want)
		})
	}
}

func TestUnreadableKeys(t *testing.T) {
	for want, keys := range map[string]http.HandlerFunc{
		"answered HTTP 404":        http.NotFound,
		"no RSA or EC signing key": answer(http.StatusOK, object{"keys": []object{{"kty": "oct", "k": "c2VjcmV0"}}}),
	} {
		p := newProvider(t)
		p.route(keysPath, keys)
		_, err := p.exchange(t, goodTokens)
		wantError(t, err, http.StatusBadGateway, "ehr_failed", want)
	}
}
