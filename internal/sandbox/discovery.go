package sandbox

import (
	"encoding/base64"
	"math/big"
	"net/http"
)

// configuration serves as both SMART's and OpenID's discovery document.
type configuration struct {
	Issuer            string   `json:"issuer"`
	KeysURL           string   `json:"jwks_uri"`
	AuthorizeURL      string   `json:"authorization_endpoint"`
	TokenURL          string   `json:"token_endpoint"`
	GrantTypes        []string `json:"grant_types_supported"`
	ResponseTypes     []string `json:"response_types_supported"`
	ChallengeMethods  []string `json:"code_challenge_methods_supported"`
	ClientAuthMethods []string `json:"token_endpoint_auth_methods_supported"`
	Capabilities      []string `json:"capabilities,omitempty"`
	SubjectTypes      []string `json:"subject_types_supported,omitempty"`
	SigningAlgorithms []string `json:"id_token_signing_alg_values_supported,omitempty"`
}

func (e *EHR) configuration() configuration {
	return configuration{
		Issuer:            e.authURL(),
		KeysURL:           e.authURL() + "/keys",
		AuthorizeURL:      e.authURL() + "/authorize",
		TokenURL:          e.authURL() + "/token",
		GrantTypes:        []string{"authorization_code"},
		ResponseTypes:     []string{"code"},
		ChallengeMethods:  []string{"S256"},
		ClientAuthMethods: []string{"client_secret_basic", "none"},
	}
}

func (e *EHR) serveSMARTConfiguration(w http.ResponseWriter, _ *http.Request) {
	conf := e.configuration()
	conf.Capabilities = []string{
		"launch-ehr", "client-public", "client-confidential-symmetric", "sso-openid-connect",
		"context-ehr-patient", "context-banner", "permission-patient", "permission-v1", "permission-v2",
	}
	writeJSON(w, http.StatusOK, plainJSON, conf)
}

func (e *EHR) serveOpenIDConfiguration(w http.ResponseWriter, _ *http.Request) {
	conf := e.configuration()
	conf.SubjectTypes, conf.SigningAlgorithms = []string{"public"}, []string{"RS256"}
	writeJSON(w, http.StatusOK, plainJSON, conf)
}

type keySet struct {
	Keys []publicKey `json:"keys"`
}

type publicKey struct {
	Type      string `json:"kty"`
	Use       string `json:"use"`
	Algorithm string `json:"alg"`
	ID        string `json:"kid"`
	Modulus   string `json:"n"`
	Exponent  string `json:"e"`
}

func (e *EHR) serveKeys(w http.ResponseWriter, _ *http.Request) {
	writeJSON(w, http.StatusOK, plainJSON, keySet{Keys: []publicKey{{
		Type: "RSA", Use: "sig", Algorithm: "RS256", ID: e.keyID,
		Modulus:  base64.RawURLEncoding.EncodeToString(e.key.N.Bytes()),
		Exponent: base64.RawURLEncoding.EncodeToString(big.NewInt(int64(e.key.E)).Bytes()),
	}}})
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
