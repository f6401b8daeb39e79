package auth

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"

	"github.com/golang-jwt/jwt/v5"
	"golang.org/x/oauth2"
)

// Identity is whom an OpenID provider signed in.
type Identity struct {
	Subject string `json:"sub"`
	// Email is empty unless the provider says that it verified the address.
	Email string `json:"email,omitempty"`
}

// emailClaims reads email_verified as some providers send it too: as a string.
type emailClaims struct {
	jwt.RegisteredClaims
	Email    string          `json:"email"`
	Verified json.RawMessage `json:"email_verified"`
}

func (c emailClaims) identity() Identity {
	if verified := string(c.Verified); verified != "true" && verified != `"true"` {
		return Identity{Subject: c.Subject}
	}
	return Identity{c.Subject, c.Email}
}

// SignIn is [Client.Authorize] for plain OpenID Connect, with no EHR behind it.
// The registration's Issuer is then the OpenID issuer, exactly as it names itself.
func (c *Client) SignIn(ctx context.Context, state string) (_ string, _ Attempt, err error) {
	defer reword(&err)
	srv, err := c.discovery.get(ctx, "openid", c.findProvider)
	if err != nil {
		return "", nil, err
	}
	a := attempt{Server: srv, Scope: "openid email", Verifier: oauth2.GenerateVerifier(), Nonce: rand.Text()}
	saved, err := json.Marshal(a)
	if err != nil {
		return "", nil, fmt.Errorf("encode the attempt: %w", err)
	}
	config := oauth2.Config{ClientID: c.ehr.ClientID, RedirectURL: c.redirectURI, Scopes: []string{a.Scope}, Endpoint: oauth2.Endpoint{AuthURL: srv.AuthorizeURL}}
	return config.AuthCodeURL(state, oauth2.S256ChallengeOption(a.Verifier), oauth2.SetAuthURLParam("nonce", a.Nonce)), saved, nil
}

// Identify is [Client.Exchange] for an attempt that [Client.SignIn] began. It keeps no token.
func (c *Client) Identify(ctx context.Context, saved Attempt, callback url.Values) (_ Identity, err error) {
	defer reword(&err)
	a, token, err := c.redeem(ctx, saved, callback)
	if err != nil {
		return Identity{}, err
	}
	raw := textField(token, "id_token")
	if raw == "" {
		return Identity{}, badIDToken("is missing")
	}
	if _, err := c.verifyIDToken(ctx, raw, a); err != nil {
		return Identity{}, err
	}
	var claims emailClaims
	if _, _, err := jwt.NewParser().ParseUnverified(raw, &claims); err != nil { // it was verified above
		return Identity{}, badIDToken("has an email claim that is not text")
	}
	// OpenID Connect section 5.4 lets a provider keep these claims for its UserInfo endpoint.
	if claims.Email == "" || claims.Verified == nil {
		if more, err := c.userInfo(ctx, token); err == nil && more.Subject == claims.Subject {
			claims = more
		}
	}
	return claims.identity(), nil
}

var signInWords = strings.NewReplacer("Open the app again from the EHR.", "Sign in again.", "EHR", "sign-in service", "launch", "sign-in")

// reword fits the refusals that a sign-in shares with a launch. It copies, since waiters on a cache share one error.
func reword(err *error) {
	if refusal, ok := errors.AsType[*Error](*err); ok {
		reworded := *refusal
		reworded.Message = signInWords.Replace(refusal.Message)
		*err = &reworded
	}
}

type providerConfiguration struct {
	configuration
	UserInfoURL string `json:"userinfo_endpoint"`
}

func (c *Client) readProvider(ctx context.Context) (providerConfiguration, error) {
	conf, err := getJSON[providerConfiguration](ctx, c, c.base.String()+".well-known/openid-configuration", maxDocument)
	switch {
	case err != nil:
		return conf, ehrFailed("The EHR's OpenID configuration could not be read.", err)
	case conf.Issuer != c.ehr.Issuer:
		return conf, ehrFailed("The EHR names itself otherwise than the issuer in the app's settings.", fmt.Errorf("it says %.200q", conf.Issuer))
	}
	return conf, nil
}

func (c *Client) findProvider(ctx context.Context) (server, error) {
	conf, err := c.readProvider(ctx)
	if err != nil {
		return server{}, err
	}
	srv := server{AuthorizeURL: conf.AuthorizeURL, TokenURL: conf.TokenURL, KeysURL: conf.KeysURL, IDIssuer: conf.Issuer, NamesItself: bool(conf.NamesItself)}
	for name, address := range map[string]*string{"authorization endpoint": &srv.AuthorizeURL, "token endpoint": &srv.TokenURL, "address for signing keys": &srv.KeysURL} {
		if *address == "" {
			return server{}, ehrFailed("The EHR's OpenID configuration has no "+name+".", nil)
		}
		vetted, err := c.endpoint(name, *address)
		if err != nil {
			return server{}, err
		}
		*address = vetted.String()
	}
	return srv, nil
}

func (c *Client) userInfo(ctx context.Context, token *oauth2.Token) (claims emailClaims, err error) {
	conf, err := c.readProvider(ctx)
	if err != nil || conf.UserInfoURL == "" {
		return claims, err
	}
	address, err := c.endpoint("UserInfo endpoint", conf.UserInfoURL)
	if err != nil {
		return claims, err
	}
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, address.String(), nil)
	if err != nil {
		return claims, err
	}
	token.SetAuthHeader(req)
	client := http.Client{Timeout: requestTimeout, CheckRedirect: noRedirects}
	resp, err := client.Do(req)
	if err != nil {
		return claims, err
	}
	defer resp.Body.Close()
	if resp.StatusCode != http.StatusOK {
		return claims, statusError{address.String(), resp.StatusCode}
	}
	err = json.NewDecoder(io.LimitReader(resp.Body, maxDocument)).Decode(&claims)
	return claims, err
}
