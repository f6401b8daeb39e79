package auth

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"slices"
	"time"

	"github.com/MicahParks/keyfunc/v3"
	"github.com/golang-jwt/jwt/v5"
)

const clockSkew = time.Minute

// signingAlgorithms leaves out "none" and HMAC, under which a published key would sign.
var signingAlgorithms = []string{"RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512"}

type idClaims struct {
	jwt.RegisteredClaims
	AuthorizedParty string `json:"azp"`
	Nonce           string `json:"nonce"`
	FHIRUser        string `json:"fhirUser"`
}

// verifyIDToken applies OpenID Connect Core section 3.1.3.7 and returns the fhirUser claim.
func (c *Client) verifyIDToken(ctx context.Context, raw string, a attempt) (string, error) {
	if raw == "" {
		return "", badIDToken("is missing: the app needs the openid and fhirUser scopes")
	}
	var claims idClaims
	var token *jwt.Token
	var err error
	// A key that is not among those kept may be a new one, so they are read once more.
	for range 2 {
		keys, keysErr := c.signingKeys(ctx, a.Server.KeysURL)
		if keysErr != nil {
			return "", keysErr
		}
		token, err = jwt.ParseWithClaims(raw, &claims, keys.KeyfuncCtx(ctx),
			jwt.WithValidMethods(signingAlgorithms),
			jwt.WithIssuer(a.Server.IDIssuer),
			jwt.WithAudience(c.ehr.ClientID),
			jwt.WithExpirationRequired(),
			jwt.WithLeeway(clockSkew))
		if !errors.Is(err, jwt.ErrTokenUnverifiable) && !errors.Is(err, jwt.ErrTokenSignatureInvalid) {
			break
		}
		c.ehrKeys.forget(a.Server.KeysURL)
	}
	switch {
	case err != nil:
		return "", badIDToken(tokenFault(token, err))
	case claims.AuthorizedParty != c.ehr.ClientID && (claims.AuthorizedParty != "" || len(claims.Audience) > 1):
		return "", badIDToken("does not name this app as its authorized party (azp)")
	case claims.Nonce != a.Nonce:
		return "", badIDToken("does not carry this launch's nonce")
	case claims.Subject == "":
		return "", badIDToken("names no subject (sub)")
	}
	return claims.FHIRUser, nil
}

func tokenFault(token *jwt.Token, err error) string {
	switch {
	case token == nil || errors.Is(err, jwt.ErrTokenMalformed):
		return "is not a well-formed JWT"
	case token.Method == nil || !slices.Contains(signingAlgorithms, token.Method.Alg()):
		return "is not signed with an allowed algorithm"
	case errors.Is(err, jwt.ErrTokenUnverifiable):
		return "is signed with a key that the EHR does not publish"
	case errors.Is(err, jwt.ErrTokenSignatureInvalid):
		return "has a signature that does not verify"
	case errors.Is(err, jwt.ErrTokenInvalidIssuer):
		return "comes from another issuer (iss)"
	case errors.Is(err, jwt.ErrTokenInvalidAudience):
		return "is meant for another audience (aud)"
	case errors.Is(err, jwt.ErrTokenExpired):
		return "has expired"
	case errors.Is(err, jwt.ErrTokenNotValidYet):
		return "is not valid yet"
	default:
		return "lacks a required claim (iss, aud or exp)"
	}
}

func badIDToken(fault string) *Error {
	return &Error{Status: http.StatusForbidden, Code: "bad_id_token",
		Message: "The app cannot verify who signed in. The EHR's id_token " + fault + "."}
}

type keySet struct {
	Keys []json.RawMessage `json:"keys"`
}

func (c *Client) signingKeys(ctx context.Context, address string) (keyfunc.Keyfunc, error) {
	keys, err := c.ehrKeys.get(ctx, address, func(ctx context.Context) (keyfunc.Keyfunc, error) { return c.fetchKeys(ctx, address) })
	if err != nil {
		return nil, ehrFailed("The EHR's signing keys could not be read, so the app cannot verify who signs in.", err)
	}
	return keys, nil
}

func (c *Client) fetchKeys(ctx context.Context, address string) (keyfunc.Keyfunc, error) {
	set, err := getJSON[keySet](ctx, c, address, maxDocument)
	if err != nil {
		return nil, err
	}
	// keyfunc refuses a whole set over one key that it cannot read.
	set.Keys = slices.DeleteFunc(set.Keys, func(key json.RawMessage) bool { return !isSigningKey(key) })
	if len(set.Keys) == 0 {
		return nil, errors.New("the key set has no RSA or EC signing key")
	}
	return set.keyfunc()
}

func (s keySet) keyfunc() (keyfunc.Keyfunc, error) {
	encoded, err := json.Marshal(s)
	if err != nil {
		return nil, err
	}
	return keyfunc.NewJWKSetJSON(encoded)
}

func isSigningKey(raw json.RawMessage) bool {
	var key struct {
		Type string `json:"kty"`
		Use  string `json:"use"`
	}
	if json.Unmarshal(raw, &key) != nil || (key.Type != "RSA" && key.Type != "EC") || (key.Use != "" && key.Use != "sig") {
		return false
	}
	_, err := keySet{Keys: []json.RawMessage{raw}}.keyfunc()
	return err == nil
}
