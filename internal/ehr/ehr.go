// Package ehr describes each EHR that may launch the app: its registration, who
// may frame the app, and how its records are searched.
package ehr

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/smartapp/smartapp/auth"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/origin"
)

// Settings is one [[ehr]] table of the config file. Only Issuer and ClientID are required.
type Settings struct {
	Name   string `toml:"name"`
	Preset string `toml:"preset"`
	Issuer string `toml:"issuer"`

	ClientID         string `toml:"client_id"`
	ClientSecret     string `toml:"client_secret"`
	ClientSecretFile string `toml:"client_secret_file"`
	ClientAuth       string `toml:"client_auth"`
	SigningAlgorithm string `toml:"signing_algorithm"`
	RawBasic         bool   `toml:"raw_basic"`

	EHRLaunchOnly   bool              `toml:"ehr_launch_only"`
	AuthorizeByPost bool              `toml:"authorize_by_post"`
	IgnoreConsent   bool              `toml:"ignore_consent"`
	FrameAncestors  []string          `toml:"frame_ancestors"`
	StyleOrigins    []string          `toml:"style_origins"`
	Headers         map[string]string `toml:"headers"`

	Endpoints Endpoints `toml:"endpoints"`
	Scopes    Scopes    `toml:"scopes"`
	Search    Search    `toml:"search"`
}

// Endpoints replace what discovery says.
type Endpoints struct {
	Authorize           string `toml:"authorize"`
	StandaloneAuthorize string `toml:"standalone_authorize"`
	Token               string `toml:"token"`
	IDIssuer            string `toml:"id_issuer"`
	Keys                string `toml:"keys"`
}

// Scopes shape what a launch asks for.
type Scopes struct {
	Version       string   `toml:"version"`
	Level         string   `toml:"level"`
	Refresh       string   `toml:"refresh"`
	PromptConsent bool     `toml:"prompt_consent"`
	Omit          []string `toml:"omit"`
	Add           []string `toml:"add"`
}

// Search is [fhir.SearchSettings] as the file words it.
type Search struct {
	Parameters        map[string]string   `toml:"parameters"`
	Queries           map[string][]string `toml:"queries"`
	Absent            []string            `toml:"absent"`
	LinkBases         []string            `toml:"link_bases"`
	PageSize          int                 `toml:"page_size"`
	MaxConcurrent     int                 `toml:"max_concurrent"`
	RequestsPerMinute int                 `toml:"requests_per_minute"`
	TimeoutSeconds    uint16              `toml:"timeout_seconds"`
}

// Registered returns the default settings for a plain registration.
func Registered(client auth.EHR) Settings {
	return Settings{Issuer: client.Issuer, ClientID: client.ClientID, ClientSecret: client.ClientSecret}
}

// Base is the issuer as launches name it.
func (s Settings) Base() string { return strings.TrimRight(s.Issuer, "/") }

// Label names the EHR to an operator.
func (s Settings) Label() string { return cmp.Or(s.Name, s.Base()) }

// Settle applies the preset and reports every setting that cannot be used.
func (s *Settings) Settle() error {
	problems := []error{s.applyPreset(), s.SearchSettings().Validate()}
	// Neither the keys nor the redirect URI are used by the check.
	_, err := auth.NewClient(s.Client(auth.NewKeys(nil)), "https://app.invalid/callback")
	problems = append(problems, err)
	for _, text := range slices.Concat(s.FrameAncestors, s.StyleOrigins) {
		if _, ok := origin.Parse(text); !ok {
			problems = append(problems, fmt.Errorf("%.100q is not an origin such as https://ehr.example.org", text))
		}
	}
	return errors.Join(problems...)
}

// Client is the OAuth registration. keys sign for a private_key_jwt client.
func (s Settings) Client(keys *auth.Keys) auth.EHR {
	return auth.EHR{Issuer: s.Issuer, ClientID: s.ClientID, ClientSecret: s.ClientSecret, Options: &auth.Options{
		Method: auth.Method(s.ClientAuth), RawBasic: s.RawBasic, Keys: keys, Algorithm: s.SigningAlgorithm, Headers: s.Headers,

		AuthorizeURL: s.Endpoints.Authorize, StandaloneAuthorizeURL: s.Endpoints.StandaloneAuthorize,
		TokenURL: s.Endpoints.Token, IDIssuer: s.Endpoints.IDIssuer, KeysURL: s.Endpoints.Keys,

		ScopeVersion: s.Scopes.Version, ScopeLevel: s.Scopes.Level, RefreshScope: s.Scopes.Refresh, PromptConsent: s.Scopes.PromptConsent,
		OmitTypes: slices.Concat(s.Scopes.Omit, s.Search.Absent), AddTypes: s.Scopes.Add,
	}}
}

// SearchSettings fit a pull to the EHR.
func (s Settings) SearchSettings() fhir.SearchSettings {
	search := fhir.SearchSettings{
		Parameters: url.Values{}, Header: http.Header{}, Searches: s.Search.Queries, Absent: s.Search.Absent, LinkBases: s.Search.LinkBases,
		PageSize: s.Search.PageSize, MaxConcurrent: s.Search.MaxConcurrent, RequestsPerMinute: s.Search.RequestsPerMinute,
		RequestTimeout: time.Duration(s.Search.TimeoutSeconds) * time.Second,
	}
	for name, value := range s.Search.Parameters {
		search.Parameters.Set(name, value)
	}
	for name, value := range s.Headers {
		search.Header.Set(name, value)
	}
	return search
}

// Ancestors are the origins that may frame this EHR's launches.
func (s Settings) Ancestors() []string {
	origins := slices.Clone(s.FrameAncestors)
	if u, err := url.Parse(s.Issuer); err == nil {
		origins = append(origins, u.Scheme+"://"+u.Host)
	}
	return origins
}

// MayStyleFrom reports whether a smart_style_url is on one of the EHR's own origins.
func (s Settings) MayStyleFrom(address *url.URL) bool {
	secure := address.Scheme == "https" || origin.IsLoopback(address)
	return secure && address.User == nil && slices.ContainsFunc(slices.Concat(s.Ancestors(), s.StyleOrigins), func(text string) bool {
		allowed, ok := origin.Parse(text)
		return ok && origin.Same(allowed, address)
	})
}
