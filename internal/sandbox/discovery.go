package sandbox

import (
	"net/http"
	"slices"
)

// configuration serves as both SMART's and OpenID's discovery document.
type configuration struct {
	Issuer            string   `json:"issuer"`
	KeysURL           string   `json:"jwks_uri"`
	AuthorizeURL      string   `json:"authorization_endpoint"`
	TokenURL          string   `json:"token_endpoint"`
	RevokeURL         string   `json:"revocation_endpoint"`
	GrantTypes        []string `json:"grant_types_supported"`
	ResponseTypes     []string `json:"response_types_supported"`
	ChallengeMethods  []string `json:"code_challenge_methods_supported"`
	ClientAuthMethods []string `json:"token_endpoint_auth_methods_supported"`
	Capabilities      []string `json:"capabilities,omitempty"`
	Scopes            []string `json:"scopes_supported,omitempty"`
	SubjectTypes      []string `json:"subject_types_supported,omitempty"`
	SigningAlgorithms []string `json:"id_token_signing_alg_values_supported,omitempty"`
}

func (e *EHR) configuration() configuration {
	return configuration{
		Issuer:            e.authURL(),
		KeysURL:           e.authURL() + "/keys",
		AuthorizeURL:      e.authURL() + "/authorize",
		TokenURL:          e.authURL() + "/token",
		GrantTypes:        []string{"authorization_code", "refresh_token"},
		RevokeURL:         e.authURL() + "/revoke",
		ResponseTypes:     []string{"code"},
		ChallengeMethods:  []string{"S256"},
		ClientAuthMethods: []string{"client_secret_basic", "private_key_jwt", "none"},
	}
}

func (e *EHR) serveSMARTConfiguration(w http.ResponseWriter, _ *http.Request) {
	conf := e.configuration()
	conf.Capabilities = []string{
		"launch-ehr", "launch-standalone", "authorize-post", "sso-openid-connect",
		"client-public", "client-confidential-symmetric", "client-confidential-asymmetric",
		"context-ehr-patient", "context-standalone-patient", "context-banner",
		"permission-patient", "permission-online", "permission-v1", "permission-v2",
	}
	// It offers Consent only where it holds some, so that it can stand for either kind of EHR.
	if slices.ContainsFunc(e.patients, func(rec *record) bool { return len(rec.byType["Consent"]) > 0 }) {
		conf.Scopes = append(slices.Clone(contextScopes), "patient/Consent.rs")
	}
	writeJSON(w, http.StatusOK, plainJSON, conf)
}

func (e *EHR) serveOpenIDConfiguration(w http.ResponseWriter, _ *http.Request) {
	conf := e.configuration()
	conf.SubjectTypes, conf.SigningAlgorithms = []string{"public"}, []string{"RS256"}
	writeJSON(w, http.StatusOK, plainJSON, conf)
}

type capabilityStatement struct {
	Type        string   `json:"resourceType"`
	Status      string   `json:"status"`
	Date        string   `json:"date"`
	Kind        string   `json:"kind"`
	FHIRVersion string   `json:"fhirVersion"`
	Format      []string `json:"format"`
	Instance    instance `json:"implementation"`
	Rest        []rest   `json:"rest"`
}

type instance struct {
	Description string `json:"description"`
	URL         string `json:"url"`
}

type rest struct {
	Mode     string    `json:"mode"`
	Security extension `json:"security"`
}

type extension struct {
	URL       string      `json:"url,omitempty"`
	ValueURI  string      `json:"valueUri,omitempty"`
	Extension []extension `json:"extension,omitempty"`
}

func (e *EHR) serveMetadata(w http.ResponseWriter, _ *http.Request) {
	conf := e.configuration()
	uris := extension{
		URL:       "http://fhir-registry.smarthealthit.org/StructureDefinition/oauth-uris",
		Extension: []extension{{URL: "authorize", ValueURI: conf.AuthorizeURL}, {URL: "token", ValueURI: conf.TokenURL}},
	}
	writeJSON(w, http.StatusOK, fhirJSON, capabilityStatement{
		Type: "CapabilityStatement", Status: "active", Date: e.now().Format("2006-01-02"), Kind: "instance",
		FHIRVersion: "4.0.1", Format: []string{"json"},
		Instance: instance{Description: "smartapp sandbox", URL: e.fhirURL()},
		Rest:     []rest{{Mode: "server", Security: extension{Extension: []extension{uris}}}},
	})
}
