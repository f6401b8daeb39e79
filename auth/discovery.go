package auth

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"strings"

	"github.com/smartapp/smartapp/internal/origin"
)

// server is what discovery learns about an authorization server. An attempt
// stores the exported fields.
type server struct {
	AuthorizeURL string `json:"authorize_url"`
	TokenURL     string `json:"token_url"`
	RevokeURL    string `json:"revoke_url,omitempty"`
	// IDIssuer is the OpenID issuer, which is seldom the FHIR base.
	IDIssuer string `json:"id_issuer"`
	KeysURL  string `json:"keys_url"`
	// NamesItself is true when callbacks carry an iss parameter (RFC 9207).
	NamesItself bool `json:"names_itself,omitempty"`

	capabilities, scopes []string
}

// configuration has the fields that SMART's and OpenID's discovery documents share.
type configuration struct {
	Issuer       string   `json:"issuer"`
	KeysURL      string   `json:"jwks_uri"`
	AuthorizeURL string   `json:"authorization_endpoint"`
	TokenURL     string   `json:"token_endpoint"`
	RevokeURL    string   `json:"revocation_endpoint"`
	NamesItself  flag     `json:"authorization_response_iss_parameter_supported"`
	Capabilities []string `json:"capabilities"`
	Scopes       hints    `json:"scopes_supported"`
}

// flag and hints read fields that the app can do without, so a wrong type is no error.
type (
	flag  bool
	hints []string
)

func (f *flag) UnmarshalJSON(data []byte) error {
	*f = string(data) == "true"
	return nil
}

func (h *hints) UnmarshalJSON(data []byte) error {
	_ = json.Unmarshal(data, (*[]string)(h))
	return nil
}

func (c *Client) discover(ctx context.Context) (server, error) {
	return c.discovery.get(ctx, "", c.findServer)
}

func (c *Client) findServer(ctx context.Context) (server, error) {
	conf, err := c.findConfiguration(ctx)
	if err != nil {
		return server{}, err
	}
	authorizeURL, err := c.endpoint("authorization endpoint", conf.AuthorizeURL)
	if err != nil {
		return server{}, err
	}
	tokenURL, err := c.endpoint("token endpoint", conf.TokenURL)
	if err != nil {
		return server{}, err
	}
	if conf.Issuer == "" || conf.KeysURL == "" {
		identity, err := c.openIDConfiguration(ctx, conf.Issuer, tokenURL)
		if err != nil {
			return server{}, err
		}
		conf.Issuer, conf.KeysURL = identity.Issuer, cmp.Or(c.options.KeysURL, identity.KeysURL)
	}
	keysURL, err := c.endpoint("address for signing keys", conf.KeysURL)
	if err != nil {
		return server{}, err
	}
	srv := server{
		AuthorizeURL: authorizeURL.String(), TokenURL: tokenURL.String(), IDIssuer: conf.Issuer, KeysURL: keysURL.String(),
		NamesItself: bool(conf.NamesItself), capabilities: conf.Capabilities, scopes: conf.Scopes,
	}
	// It is sent the app's credentials, so it must be where those go already.
	if revokeURL, err := c.endpoint("revocation endpoint", conf.RevokeURL); conf.RevokeURL != "" && err == nil && origin.Same(revokeURL, tokenURL) {
		srv.RevokeURL = revokeURL.String()
	}
	return srv, nil
}

// findConfiguration reads smart-configuration, or else metadata, beneath the operator's overrides.
func (c *Client) findConfiguration(ctx context.Context) (configuration, error) {
	conf, smartErr := getJSON[configuration](ctx, c, c.base.String()+".well-known/smart-configuration", maxDocument)
	if smartErr != nil {
		conf = configuration{}
	}
	if c.override(&conf) {
		return conf, nil
	}
	if smartErr == nil {
		smartErr = errors.New("smart-configuration lacks the authorization or token endpoint")
	}
	older, err := c.metadataConfiguration(ctx)
	if err != nil {
		return configuration{}, ehrFailed(
			"The EHR's sign-in addresses could not be read from its smart-configuration or its metadata.",
			fmt.Errorf("%w; %w", smartErr, err))
	}
	// Metadata has no place for the issuer, keys or scopes, so those stand.
	conf.AuthorizeURL, conf.TokenURL, conf.RevokeURL = older.AuthorizeURL, older.TokenURL, cmp.Or(older.RevokeURL, conf.RevokeURL)
	conf.Capabilities = append(conf.Capabilities, older.Capabilities...)
	c.override(&conf)
	return conf, nil
}

// override reports whether both endpoints are then known.
func (c *Client) override(conf *configuration) bool {
	o := c.options
	conf.AuthorizeURL, conf.TokenURL = cmp.Or(o.AuthorizeURL, conf.AuthorizeURL), cmp.Or(o.TokenURL, conf.TokenURL)
	if o.IDIssuer != "" && o.IDIssuer != conf.Issuer {
		conf.Issuer, conf.KeysURL = o.IDIssuer, "" // the keys named were another issuer's
	}
	conf.KeysURL = cmp.Or(o.KeysURL, conf.KeysURL)
	return conf.AuthorizeURL != "" && conf.TokenURL != ""
}

// endpoint resolves a discovered address against the FHIR base and vets it.
func (c *Client) endpoint(name, ref string) (*url.URL, error) {
	u, err := c.base.Parse(ref)
	if err != nil {
		return nil, ehrFailed("The EHR's "+name+" is not a URL.", nil)
	}
	if err := c.checkEndpoint(u); err != nil {
		return nil, ehrFailed("The EHR's "+name+" "+err.Error()+".", nil)
	}
	return u, nil
}

// openIDConfiguration finds the issuer and keys that SMART discovery left out.
// With no issuer named it looks where servers keep them, because an issuer taken
// from the id_token would let that token vouch for itself.
func (c *Client) openIDConfiguration(ctx context.Context, issuer string, tokenURL *url.URL) (configuration, error) {
	places := []*url.URL{c.base, tokenURL.ResolveReference(&url.URL{Path: "."}), tokenURL.ResolveReference(&url.URL{Path: "/"})}
	if issuer != "" {
		named, err := c.endpoint("OpenID issuer", issuer)
		if err != nil {
			return configuration{}, err
		}
		places = []*url.URL{named}
	}
	var causes []error
	for _, place := range places {
		address := strings.TrimRight(place.String(), "/") + "/.well-known/openid-configuration"
		conf, err := getJSON[configuration](ctx, c, address, maxDocument)
		switch {
		case err != nil:
			causes = append(causes, err)
		case conf.Issuer == "" || conf.KeysURL == "":
			causes = append(causes, fmt.Errorf("%s lacks the issuer or jwks_uri", address))
		case issuer != "" && conf.Issuer != issuer:
			causes = append(causes, fmt.Errorf("%s names another issuer than smart-configuration does", address))
		default:
			return conf, nil
		}
	}
	return configuration{}, ehrFailed(
		"The EHR's OpenID configuration could not be read, so the app cannot verify who signs in.", errors.Join(causes...))
}
