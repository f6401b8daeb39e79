package auth

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"time"
)

// discoveryTimeout bounds the whole search, which may take several requests.
const discoveryTimeout = 20 * time.Second

// server is what discovery learns about an authorization server.
type server struct {
	AuthorizeURL string `json:"authorize_url"`
	TokenURL     string `json:"token_url"`
	// IDIssuer is the OpenID issuer, which is seldom the FHIR base.
	IDIssuer string `json:"id_issuer"`
	KeysURL  string `json:"keys_url"`
	ScopesV2 bool   `json:"scopes_v2"`
}

// configuration has the fields that SMART's and OpenID's discovery documents share.
type configuration struct {
	Issuer       string   `json:"issuer"`
	KeysURL      string   `json:"jwks_uri"`
	AuthorizeURL string   `json:"authorization_endpoint"`
	TokenURL     string   `json:"token_endpoint"`
	Capabilities []string `json:"capabilities"`
}

func (c *Client) discover(ctx context.Context) (server, error) {
	ctx, cancel := context.WithTimeout(ctx, discoveryTimeout)
	defer cancel()

	conf, smartErr := c.smartConfiguration(ctx)
	if smartErr != nil {
		var err error
		if conf, err = c.metadataConfiguration(ctx); err != nil {
			return server{}, ehrFailed(
				"The EHR's sign-in addresses could not be read from its smart-configuration or its metadata.",
				fmt.Errorf("%w; %w", smartErr, err))
		}
	}
	authorizeURL, err := c.endpoint("authorization endpoint", conf.AuthorizeURL)
	if err != nil {
		return server{}, err
	}
	tokenURL, err := c.endpoint("token endpoint", conf.TokenURL)
	if err != nil {
		return server{}, err
	}
	identity := conf
	if conf.Issuer == "" || conf.KeysURL == "" {
		if identity, err = c.openIDConfiguration(ctx, conf.Issuer, tokenURL); err != nil {
			return server{}, err
		}
	}
	keysURL, err := c.endpoint("address for signing keys", identity.KeysURL)
	if err != nil {
		return server{}, err
	}
	return server{
		AuthorizeURL: authorizeURL.String(),
		TokenURL:     tokenURL.String(),
		IDIssuer:     identity.Issuer,
		KeysURL:      keysURL.String(),
		ScopesV2:     slices.Contains(conf.Capabilities, "permission-v2"),
	}, nil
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

func (c *Client) smartConfiguration(ctx context.Context) (configuration, error) {
	conf, err := getJSON[configuration](ctx, c, c.base.String()+".well-known/smart-configuration", maxDocument)
	if err == nil && (conf.AuthorizeURL == "" || conf.TokenURL == "") {
		err = errors.New("smart-configuration lacks the authorization or token endpoint")
	}
	return conf, err
}

type capabilityStatement struct {
	Rest []struct {
		Security extension `json:"security"`
	} `json:"rest"`
}

type extension struct {
	URL       string      `json:"url"`
	ValueURI  string      `json:"valueUri"`
	ValueCode string      `json:"valueCode"`
	Extension []extension `json:"extension"`
}

const smartExtensions = "http://fhir-registry.smarthealthit.org/StructureDefinition/"

// metadataConfiguration reads the endpoints from where SMART 1.0 put them.
func (c *Client) metadataConfiguration(ctx context.Context) (configuration, error) {
	statement, err := getJSON[capabilityStatement](ctx, c, c.base.String()+"metadata", maxMetadata)
	if err != nil {
		return configuration{}, err
	}
	for _, rest := range statement.Rest {
		var conf configuration
		for _, ext := range rest.Security.Extension {
			switch ext.URL {
			case smartExtensions + "oauth-uris":
				conf.AuthorizeURL, conf.TokenURL = ext.childURI("authorize"), ext.childURI("token")
			case smartExtensions + "capabilities":
				conf.Capabilities = append(conf.Capabilities, ext.ValueCode)
			}
		}
		if conf.AuthorizeURL != "" && conf.TokenURL != "" {
			return conf, nil
		}
	}
	return configuration{}, errors.New("metadata lacks the authorization or token endpoint")
}

func (e extension) childURI(name string) string {
	for _, child := range e.Extension {
		if child.URL == name {
			return child.ValueURI
		}
	}
	return ""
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
