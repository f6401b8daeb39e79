package server

import (
	"encoding/base64"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/MicahParks/keyfunc/v3"
	"github.com/golang-jwt/jwt/v5"
	"golang.org/x/oauth2"

	"github.com/smartapp/smartapp/internal/ehr"
	"github.com/smartapp/smartapp/internal/sandbox"
)

// TestWhatIsSent makes the checks of Inferno's SMART client suite on the requests
// themselves, for each client type and kind of launch, whatever the sandbox accepts.
func TestWhatIsSent(t *testing.T) {
	for _, client := range []string{"public", "symmetric", "RS384", "ES384"} {
		for _, kind := range []string{"EHR", "standalone"} {
			t.Run(client+" "+kind, func(t *testing.T) {
				t.Parallel()
				var issued notes
				h := &hospital{public: client == "public", habits: map[string]habit{tokenPath: editing(func(_ *hospital, _ *http.Request, body fields) {
					_, _ = issued.Write([]byte(body["access_token"].(string) + " " + body["refresh_token"].(string) + " "))
				})}}
				if strings.HasSuffix(client, "384") {
					h.oauth, h.settings = sandbox.OAuth{KeyClient: true}, func(_ *hospital, s *ehr.Settings) { s.SigningAlgorithm = client }
				}
				s := connected(t, h)
				u := s.newUser()
				var page answer
				if kind == "EHR" {
					page = u.get(h.launchURL("p", "patient"))
				} else {
					page = u.signIn(u.get(s.standaloneURL(h)), "p", "patient")
				}
				page.shows("Peanut")
				h.EndAccessTokens()
				u.get(page.url).shows("Peanut")

				asked := h.requests(authorizePath)[0].Form
				checkAuthorize(t, s, h, u, asked, kind)
				sent, tokens := h.requests(tokenPath), strings.Fields(issued.String())
				if len(sent) != 2 {
					t.Fatalf("%d token requests, want an exchange and a refresh", len(sent))
				}
				exchange, refresh := sent[0].PostForm, sent[1].PostForm
				equal(t, "grant type", exchange.Get("grant_type"), "authorization_code")
				equal(t, "code", exchange.Get("code"), query(t, u.callback()).Get("code"))
				equal(t, "redirect URI", exchange.Get("redirect_uri"), asked.Get("redirect_uri"))
				equal(t, "PKCE", oauth2.S256ChallengeFromVerifier(exchange.Get("code_verifier")), asked.Get("code_challenge"))
				equal(t, "refresh grant type", refresh.Get("grant_type"), "refresh_token")
				equal(t, "refresh token", refresh.Get("refresh_token"), tokens[1])
				ids := map[string]bool{}
				for _, r := range sent {
					checkClient(t, s, h, r, client, ids)
				}
				reads := h.requests("/Patient/p")
				equal(t, "first token in use", reads[0].Header.Get("Authorization"), "Bearer "+tokens[0])
				equal(t, "second token in use", reads[len(reads)-1].Header.Get("Authorization"), "Bearer "+tokens[2])
				lacks(t, s.serviceLog.String()+s.auditExport()+page.body, tokens...)
			})
		}
	}
}

func query(t *testing.T, address string) url.Values {
	u, err := url.Parse(address)
	must(t, err)
	return u.Query()
}

func checkAuthorize(t *testing.T, s *site, h *hospital, u *user, asked url.Values, kind string) {
	for name, want := range map[string]string{
		"response_type": "code", "client_id": h.Client().ClientID, "redirect_uri": s.url + "/callback", "aud": h.url + "/fhir", "code_challenge_method": "S256",
	} {
		equal(t, name, asked.Get(name), want)
	}
	equal(t, "state of 128 bits or more", len(asked.Get("state")) >= 26, true)
	lacks(t, asked.Encode(), "max_age", "prompt", "%2A", "user%2F")
	context := strings.Fields(asked.Get("scope"))[0]
	if kind == "EHR" {
		equal(t, "launch", asked.Get("launch"), query(t, u.visited[0]).Get("launch"))
		equal(t, "context scope", context, "launch")
	} else {
		equal(t, "has launch", asked.Has("launch"), false)
		equal(t, "context scope", context, "launch/patient")
	}
}

func checkClient(t *testing.T, s *site, h *hospital, r *http.Request, client string, ids map[string]bool) {
	id, form := h.Client().ClientID, r.PostForm
	equal(t, "client_id in the body", form.Get("client_id") == id, client == "public")
	equal(t, "has an assertion", form.Has("client_assertion"), h.oauth.KeyClient)
	basic := ""
	if client == "symmetric" {
		basic = "Basic " + base64.StdEncoding.EncodeToString([]byte(id+":"+h.Client().ClientSecret))
	}
	equal(t, "Authorization", r.Header.Get("Authorization"), basic)
	if !h.oauth.KeyClient {
		return
	}
	published := s.newUser().get(s.url + "/.well-known/jwks.json").want(http.StatusOK)
	has(t, published.header.Get("Cache-Control"), "max-age")
	lacks(t, published.body, `"d":`, `"p":`)
	keys, err := keyfunc.NewJWKSetJSON([]byte(published.body))
	must(t, err)
	equal(t, "assertion type", form.Get("client_assertion_type"), "urn:ietf:params:oauth:client-assertion-type:jwt-bearer")
	var claims jwt.RegisteredClaims
	token, err := jwt.ParseWithClaims(form.Get("client_assertion"), &claims, keys.Keyfunc, jwt.WithValidMethods([]string{client}),
		jwt.WithIssuer(id), jwt.WithSubject(id), jwt.WithAudience(h.url+tokenPath), jwt.WithExpirationRequired())
	must(t, err)
	equal(t, "typ", token.Header["typ"], "JWT")
	equal(t, "has kid", token.Header["kid"] != nil, true)
	equal(t, "ends within five minutes", time.Until(claims.ExpiresAt.Time) <= 5*time.Minute, true)
	equal(t, "jti is missing or repeated", claims.ID == "" || ids[claims.ID], false)
	ids[claims.ID] = true
}

func TestKeyRotationNeverBreaksALaunch(t *testing.T) {
	t.Parallel()
	h := &hospital{oauth: sandbox.OAuth{KeyClient: true}}
	s := deployment{replicas: 2}.start(t, h)
	u, page := s.visit(h)
	for _, immediately := range []bool{false, true} {
		_, err := s.keys.Rotate(t.Context(), immediately)
		must(t, err)
		must(t, h.RotateKey())
		h.EndAccessTokens()
		u.get(page.url).shows("Peanut")
		_, fresh := s.visit(h)
		fresh.shows("Peanut")
	}
}

func TestDiscoveryAndKeysAreReadOnce(t *testing.T) {
	t.Parallel()
	h := &hospital{}
	s := connected(t, h)
	for range 3 {
		_, page := s.visit(h)
		page.shows("Peanut")
	}
	for _, path := range []string{discoveryPath, "/auth/keys", "/metadata"} {
		equal(t, path, len(h.requests(path)), 1)
	}
}
