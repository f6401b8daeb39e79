package auth

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"strings"

	"golang.org/x/oauth2"
)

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
