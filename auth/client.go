// Package auth is the OAuth side of SMART App Launch 2.2: it finds an EHR's
// endpoints, builds the authorization request, and trades the answer for an
// access token and a verified identity.
//
// It keeps no state. Making the state parameter unguessable, single-use and
// bound to one browser is the caller's job.
package auth

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"strings"

	"golang.org/x/oauth2"
)

// EHR is the app's registration with one EHR.
type EHR struct {
	// Issuer is the FHIR base URL, which a launch names in its iss parameter.
	Issuer   string
	ClientID string
	// ClientSecret is empty for a public client.
	ClientSecret string
}

// Client talks to one EHR's authorization server. It is safe for concurrent use.
type Client struct {
	ehr         EHR
	base        *url.URL // ends in a slash, so that references resolve beneath it
	redirectURI string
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
	return &Client{ehr: ehr, base: base, redirectURI: redirectURI}, nil
}

// Request is what one EHR launch asks for.
type Request struct {
	// Audience and Launch are the launch's iss and launch parameters, unchanged.
	Audience, Launch string
	State            string
	// Types are the resource types to read and search for the patient in context.
	Types []string
}

// Attempt is what [Client.Exchange] needs to finish an authorization, in a form
// that can be stored. It holds secrets and must stay on the server.
type Attempt []byte

// attempt pins the endpoints, so that a code goes back to the server that was asked for it.
type attempt struct {
	Server   server `json:"server"`
	Scope    string `json:"scope"`
	Verifier string `json:"verifier"`
	Nonce    string `json:"nonce"`
}

// Authorize discovers the EHR's endpoints and returns the URL to send the
// browser to. A failure of the EHR's is an [*Error].
func (c *Client) Authorize(ctx context.Context, req Request) (string, Attempt, error) {
	srv, err := c.discover(ctx)
	if err != nil {
		return "", nil, err
	}
	a := attempt{
		Server:   srv,
		Scope:    scope(req.Types, srv.ScopesV2),
		Verifier: oauth2.GenerateVerifier(),
		Nonce:    rand.Text(),
	}
	saved, err := json.Marshal(a)
	if err != nil {
		return "", nil, fmt.Errorf("encode the attempt: %w", err)
	}
	// PKCE is sent even when discovery does not list it: Epic supports it without saying so.
	return c.config(srv).AuthCodeURL(req.State,
		oauth2.S256ChallengeOption(a.Verifier),
		oauth2.SetAuthURLParam("scope", a.Scope),
		oauth2.SetAuthURLParam("aud", req.Audience),
		oauth2.SetAuthURLParam("launch", req.Launch),
		oauth2.SetAuthURLParam("nonce", a.Nonce),
	), saved, nil
}

func (c *Client) config(srv server) *oauth2.Config {
	// Left unset, x/oauth2 tries both styles and so posts a refused code twice.
	style := oauth2.AuthStyleInParams
	if c.ehr.ClientSecret != "" {
		style = oauth2.AuthStyleInHeader
	}
	return &oauth2.Config{
		ClientID:     c.ehr.ClientID,
		ClientSecret: c.ehr.ClientSecret,
		RedirectURL:  c.redirectURI,
		Endpoint:     oauth2.Endpoint{AuthURL: srv.AuthorizeURL, TokenURL: srv.TokenURL, AuthStyle: style},
	}
}

// scope names each type: several EHRs refuse wildcards, and they grant more than is needed.
func scope(types []string, v2 bool) string {
	rights := "read"
	if v2 {
		rights = "rs"
	}
	scopes := []string{"launch", "openid", "fhirUser"}
	for _, name := range types {
		scopes = append(scopes, "patient/"+name+"."+rights)
	}
	return strings.Join(scopes, " ")
}
