// Package sandbox is the demo's EHR: a SMART authorization server, a read-only
// FHIR server, and pages from which to launch the app.
//
// It checks the protocol as a real EHR does, but signs in whoever asks, in any
// role. It must never be mounted beside real records.
//
// Start with [New] and EHR.routes. A launch passes through session.go, authorize.go
// and token.go, and search.go then serves the record. [OAuth] and [FHIRQuirks] let
// tests make it behave as particular vendors' servers do.
package sandbox

import (
	"cmp"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"html/template"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/smartapp/smartapp/auth"
)

const clientID = "smartapp-demo"

// Config describes a sandbox.
type Config struct {
	// BaseURL is where the sandbox is mounted, such as http://127.0.0.1:8080/sandbox.
	BaseURL string
	// AppURL is the app's origin, with /launch and /callback beneath it.
	AppURL   string
	Patients []Patient
	// PublicClient registers the app without a client secret.
	PublicClient bool
	// OAuth is how the authorization server differs from the demo's.
	OAuth OAuth
}

// EHR serves the sandbox. It expects full request paths, with BaseURL's path still on them.
type EHR struct {
	baseURL, basePath string
	appURL            string
	oauth             OAuth
	clientSecret      string
	key               atomic.Pointer[signingKey]
	usedAssertions    sync.Map // by jti

	patients []*record // in the order given
	byID     map[string]*record

	launches *tickets[session]
	codes    *tickets[authorization]
	tokens   *tickets[access]
	renewals *tickets[*renewal]
	now      func() time.Time

	pages   *template.Template
	handler http.Handler
}

// New indexes the patients and makes a fresh signing key and client secret.
func New(cfg Config) (*EHR, error) {
	base, err := parseURL(cfg.BaseURL)
	if err != nil {
		return nil, fmt.Errorf("sandbox: the base URL %w", err)
	}
	app, err := parseURL(cfg.AppURL)
	if err != nil {
		return nil, fmt.Errorf("sandbox: the app URL %w", err)
	}
	e := &EHR{
		baseURL:  base.String(),
		basePath: base.Path,
		appURL:   app.String(),
		oauth:    cfg.OAuth,
		byID:     map[string]*record{},
		launches: newTickets[session](launchLife),
		codes:    newTickets[authorization](codeLife),
		tokens:   newTickets[access](cfg.OAuth.tokenLife()),
		renewals: newTickets[*renewal](renewalLife),
		now:      time.Now,
	}
	for i, patient := range cfg.Patients {
		if e.byID[patient.ID] != nil {
			return nil, fmt.Errorf("sandbox: patient %d has the same id as an earlier one", i+1)
		}
		rec, err := newRecord(patient)
		if err != nil {
			return nil, fmt.Errorf("sandbox: patient %d: %w", i+1, err)
		}
		e.patients, e.byID[patient.ID] = append(e.patients, rec), rec
	}
	if !cfg.PublicClient && !cfg.OAuth.KeyClient {
		e.clientSecret = cmp.Or(cfg.OAuth.Secret, rand.Text())
	}
	if err := e.RotateKey(); err != nil {
		return nil, err
	}
	if e.pages, err = template.ParseFS(pageFiles, "pages/*.html"); err != nil {
		return nil, fmt.Errorf("sandbox: %w", err)
	}
	e.handler = http.StripPrefix(e.basePath, e.routes())
	return e, nil
}

func parseURL(raw string) (*url.URL, error) {
	u, err := url.Parse(strings.TrimRight(raw, "/"))
	if err != nil || u.Host == "" || (u.Scheme != "http" && u.Scheme != "https") || strings.ContainsAny(raw, "?#") {
		return nil, errors.New("must be an absolute http or https URL with no query")
	}
	return u, nil
}

func (e *EHR) routes() *http.ServeMux {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /{$}", e.servePatients)
	mux.HandleFunc("GET /chart", e.serveChart)
	mux.HandleFunc("GET /launch", e.serveLaunch)
	mux.HandleFunc("GET /sandbox.css", serveStyle)

	mux.HandleFunc("GET /auth/.well-known/openid-configuration", e.serveOpenIDConfiguration)
	mux.HandleFunc("GET /auth/keys", e.serveKeys)
	mux.HandleFunc("GET /auth/authorize", e.serveAuthorize)
	mux.HandleFunc("POST /auth/authorize", e.serveAuthorize)
	mux.HandleFunc("POST /auth/token", e.fromClient(e.serveToken))
	mux.HandleFunc("POST /auth/revoke", e.fromClient(e.serveRevoke))

	mux.HandleFunc("GET /fhir/.well-known/smart-configuration", e.serveSMARTConfiguration)
	mux.HandleFunc("GET /fhir/metadata", e.serveMetadata)
	mux.HandleFunc("GET /fhir/{type}", e.serveSearch)
	mux.HandleFunc("GET /fhir/{type}/{id}", e.serveRead)
	mux.HandleFunc("/fhir/", serveUnsupported)
	return mux
}

// Client returns the registration that the app must use.
func (e *EHR) Client() auth.EHR {
	return auth.EHR{Issuer: e.fhirURL(), ClientID: clientID, ClientSecret: e.clientSecret}
}

// HasPatient reports whether anyone can open the chart of the patient with this id.
func (e *EHR) HasPatient(id string) bool { return e.byID[id] != nil }

func (e *EHR) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set("Referrer-Policy", "no-referrer")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	if r.URL.Path == e.basePath {
		http.Redirect(w, r, e.baseURL+"/", http.StatusFound)
		return
	}
	e.handler.ServeHTTP(w, r)
}

func (e *EHR) fhirURL() string     { return e.baseURL + "/fhir" }
func (e *EHR) authURL() string     { return e.baseURL + "/auth" }
func (e *EHR) redirectURI() string { return e.appURL + "/callback" }

const (
	plainJSON = "application/json"
	fhirJSON  = "application/fhir+json"
)

func writeJSON[T any](w http.ResponseWriter, status int, contentType string, body T) {
	w.Header().Set("Content-Type", contentType)
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // fails only when the client has gone
}
