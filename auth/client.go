package auth

import (
	"errors"
	"fmt"
	"net/url"
	"strings"

	"github.com/MicahParks/keyfunc/v3"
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

	discovery *cache[server]
	statement *cache[capabilityStatement]
	// offers is statement again, but also keeps a refusal, as an empty one.
	offers  *cache[capabilityStatement]
	ehrKeys *cache[keyfunc.Keyfunc]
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
