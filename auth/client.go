// Package auth is the OAuth side of SMART App Launch 2.2: it finds an EHR's
// endpoints, builds the authorization request, and trades the answer for an
// access token and a verified identity, which it can refresh and revoke.
//
// It remembers only the EHR's public documents. Making the state parameter
// unguessable, single-use and bound to one browser is the caller's job, as is
// refreshing one grant only once at a time.
package auth

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"strings"

	"github.com/MicahParks/keyfunc/v3"
	"golang.org/x/oauth2"
)

// EHR is the app's registration with one EHR.
type EHR struct {
	// Issuer is the FHIR base URL, which a launch names in its iss parameter.
	Issuer   string
	ClientID string
	// ClientSecret is empty for a public client.
	ClientSecret string
	// Options is nil for an EHR that follows the standard.
	Options *Options
}

// Client talks to one EHR's authorization server. It is safe for concurrent use.
type Client struct {
	ehr         EHR
	options     *Options
	base        *url.URL // ends in a slash, so that references resolve beneath it
	redirectURI string

	discovery         *cache[server]
	statement, offers *cache[capabilityStatement]
	ehrKeys           *cache[keyfunc.Keyfunc]
}

// NewClient checks a registration. It makes no request.
func NewClient(ehr EHR, redirectURI string) (*Client, error) {
	base, err := parseBase(strings.TrimRight(ehr.Issuer, "/") + "/")
	if err != nil {
		return nil, fmt.Errorf("the issuer %w", err)
	}
	if ehr.ClientID == "" {
		return nil, errors.New("the client id is missing")
	}
	if _, err := parseBase(redirectURI); err != nil {
		return nil, fmt.Errorf("the redirect URI %w", err)
	}
	options, err := settleOptions(ehr)
	if err != nil {
		return nil, err
	}
	return &Client{
		ehr: ehr, options: &options, base: base, redirectURI: redirectURI,
		discovery: newCache[server](cacheGrace), statement: newCache[capabilityStatement](cacheGrace), offers: newCache[capabilityStatement](cacheGrace),
		ehrKeys: newCache[keyfunc.Keyfunc](0), // no grace: the EHR may have withdrawn a key
	}, nil
}

// Request is what one launch asks for.
type Request struct {
	// Audience and Launch are the launch's iss and launch parameters, unchanged.
	// A standalone launch has no Launch.
	Audience, Launch string
	State            string
	// Types are the resource types to read and search for the patient in context.
	// Optional types are asked for only where the EHR offers them.
	Types, Optional []string
	// Refresh asks for a refresh token.
	Refresh bool
}

// Attempt is what [Client.Exchange] needs to finish an authorization, in a form
// that can be stored. It holds secrets and must stay on the server.
type Attempt []byte

// attempt pins the endpoints, so that a code goes back to the server that was asked for it.
type attempt struct {
	Server   server   `json:"server"`
	Scope    string   `json:"scope"`
	Offered  []string `json:"offered,omitempty"`
	Unsure   bool     `json:"unsure,omitempty"`
	Verifier string   `json:"verifier"`
	Nonce    string   `json:"nonce"`
}

// Authorize discovers the EHR's endpoints and returns the URL to send the
// browser to. A failure of the EHR's is an [*Error].
func (c *Client) Authorize(ctx context.Context, req Request) (string, Attempt, error) {
	srv, err := c.discover(ctx)
	if err != nil {
		return "", nil, err
	}
	a := attempt{Server: srv, Verifier: oauth2.GenerateVerifier(), Nonce: rand.Text()}
	a.Offered, a.Unsure = c.offered(ctx, srv, req.Optional)
	a.Scope = c.scope(srv, req, a.Offered)
	saved, err := json.Marshal(a)
	if err != nil {
		return "", nil, fmt.Errorf("encode the attempt: %w", err)
	}
	config := oauth2.Config{ClientID: c.ehr.ClientID, RedirectURL: c.redirectURI, Endpoint: oauth2.Endpoint{AuthURL: srv.AuthorizeURL}}
	// PKCE is sent even when discovery does not list it: Epic supports it without saying so.
	parameters := []oauth2.AuthCodeOption{
		oauth2.S256ChallengeOption(a.Verifier),
		oauth2.SetAuthURLParam("scope", a.Scope),
		oauth2.SetAuthURLParam("aud", req.Audience),
		oauth2.SetAuthURLParam("nonce", a.Nonce),
	}
	if req.Launch != "" {
		parameters = append(parameters, oauth2.SetAuthURLParam("launch", req.Launch))
	} else {
		config.Endpoint.AuthURL = cmp.Or(c.options.StandaloneAuthorizeURL, srv.AuthorizeURL)
	}
	// OpenID Connect section 11: without this, a server drops offline_access.
	if strings.Contains(a.Scope, offlineAccess) && c.options.PromptConsent {
		parameters = append(parameters, oauth2.SetAuthURLParam("prompt", "consent"))
	}
	return config.AuthCodeURL(req.State, parameters...), saved, nil
}
