package sandbox

import (
	"cmp"
	"crypto/subtle"
	"io"
	"net/http"
	"net/url"
	"time"

	"github.com/MicahParks/keyfunc/v3"
	"github.com/golang-jwt/jwt/v5"
)

// OAuth lets the authorization server behave as other EHRs do. The zero value is the demo's.
type OAuth struct {
	// KeyClient registers the app for private_key_jwt, with the keys that it publishes.
	KeyClient bool
	// Secret replaces the random client secret. With RawBasic, it is compared without URL decoding.
	Secret   string
	RawBasic bool
	// TokenLife is an hour if zero.
	TokenLife time.Duration
	// LastingRefreshToken issues one refresh token for a grant. Otherwise each works once.
	LastingRefreshToken bool
	// EditIDToken changes each id_token before it is signed.
	EditIDToken func(header, claims jwt.MapClaims)
}

func (o OAuth) tokenLife() time.Duration { return cmp.Or(o.TokenLife, time.Hour) }

// fromClient passes on a form from the registered client, and refuses any other request.
func (e *EHR) fromClient(next http.HandlerFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		r.Body = http.MaxBytesReader(w, r.Body, maxTokenRequest)
		switch {
		case r.ParseForm() != nil:
			writeJSON(w, http.StatusBadRequest, plainJSON, oauthError{"invalid_request", "the body is not a form of a reasonable size"})
		case !e.isClient(r):
			w.Header().Set("WWW-Authenticate", `Basic realm="sandbox"`)
			writeJSON(w, http.StatusUnauthorized, plainJSON, oauthError{"invalid_client", "the client id, secret or assertion is wrong"})
		default:
			next(w, r)
		}
	}
}

func (e *EHR) isClient(r *http.Request) bool {
	id, secret, basic := r.BasicAuth()
	switch {
	case e.oauth.KeyClient:
		return !basic && e.hasAssertion(r)
	case e.clientSecret == "":
		return !basic && r.PostForm.Get("client_id") == clientID
	case !e.oauth.RawBasic:
		secret, _ = url.QueryUnescape(secret) // empty if malformed
	}
	return id == clientID && subtle.ConstantTimeCompare([]byte(secret), []byte(e.clientSecret)) == 1
}

const maxAssertionLife = 5 * time.Minute

func (e *EHR) hasAssertion(r *http.Request) bool {
	keys, err := e.clientKeys(r)
	if err != nil || r.PostForm.Get("client_assertion_type") != "urn:ietf:params:oauth:client-assertion-type:jwt-bearer" {
		return false
	}
	var claims jwt.RegisteredClaims
	_, err = jwt.ParseWithClaims(r.PostForm.Get("client_assertion"), &claims, keys.Keyfunc, jwt.WithValidMethods([]string{"RS384", "ES384"}),
		jwt.WithIssuer(clientID), jwt.WithSubject(clientID), jwt.WithAudience(e.authURL()+"/token"), jwt.WithExpirationRequired())
	if err != nil || claims.ID == "" || time.Until(claims.ExpiresAt.Time) > maxAssertionLife {
		return false
	}
	_, repeated := e.usedAssertions.LoadOrStore(claims.ID, true)
	return !repeated
}

func (e *EHR) clientKeys(r *http.Request) (keyfunc.Keyfunc, error) {
	req, err := http.NewRequestWithContext(r.Context(), http.MethodGet, e.appURL+"/.well-known/jwks.json", nil)
	if err != nil {
		return nil, err
	}
	resp, err := http.DefaultClient.Do(req)
	if err != nil {
		return nil, err
	}
	defer resp.Body.Close()
	set, err := io.ReadAll(io.LimitReader(resp.Body, 1<<20))
	if err != nil {
		return nil, err
	}
	return keyfunc.NewJWKSetJSON(set)
}
