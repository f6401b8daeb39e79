// Package launch follows a SMART launch from the EHR's first request to its
// sign-out or expiry, and knows who is looking at which patient.
//
// Every launch has its own id and its own cookie, so that charts open side by
// side in one browser never mix. Tokens stay on the server.
package launch

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/smartapp/smartapp/auth"
)

const callbackPath = "/callback"

// Store keeps values until they expire. They hold tokens and patient ids, so it
// must encrypt them. Replicas that share a Store can finish each other's launches.
type Store interface {
	Put(ctx context.Context, kind, id string, value []byte, expires time.Time) error
	// Get reports false for a value that is absent or has expired.
	Get(ctx context.Context, kind, id string) ([]byte, bool, error)
	// Take is Get that also removes the value. Of concurrent calls, only one finds it.
	Take(ctx context.Context, kind, id string) ([]byte, bool, error)
}

// Config is what a [Manager] needs.
type Config struct {
	// PublicURL is the app's origin as browsers see it, with no path.
	// The redirect URI is PublicURL + "/callback".
	PublicURL string
	// EHRs are the only issuers that may launch the app.
	EHRs  []auth.EHR
	Store Store
	// IdleTimeout ends a launch that is not opened for so long. Zero means never.
	IdleTimeout time.Duration
}

// Manager begins, completes and opens launches. It is safe for concurrent use.
// Its methods return an [*Error] for a refusal; any other error is the Store's.
type Manager struct {
	clients map[string]*auth.Client // by issuer, without a trailing slash
	// onlyIssuer is set where there is exactly one EHR.
	onlyIssuer  string
	idleTimeout time.Duration
	store       Store
	https       bool
	now         func() time.Time
}

// New checks the configuration. It makes no request.
func New(cfg Config) (*Manager, error) {
	public, err := url.Parse(strings.TrimRight(cfg.PublicURL, "/"))
	if err != nil || public.Hostname() == "" || (public.Scheme != "https" && public.Scheme != "http") {
		return nil, errors.New("the public URL must be absolute, such as https://app.example.org")
	}
	if public.Path != "" || strings.ContainsAny(cfg.PublicURL, "?#") {
		return nil, errors.New("the public URL must have no path, query or fragment")
	}
	if cfg.Store == nil {
		return nil, errors.New("launches need a store")
	}
	if cfg.IdleTimeout < 0 {
		return nil, errors.New("the idle time-out cannot be negative")
	}
	m := &Manager{clients: map[string]*auth.Client{}, idleTimeout: cfg.IdleTimeout, store: cfg.Store, https: public.Scheme == "https", now: time.Now}
	for i, ehr := range cfg.EHRs {
		client, err := auth.NewClient(ehr, public.String()+callbackPath)
		if err != nil {
			return nil, fmt.Errorf("EHR %d: %w", i+1, err)
		}
		issuer := trimIssuer(ehr.Issuer)
		if m.clients[issuer] != nil {
			return nil, fmt.Errorf("EHR %d: the issuer %s is listed twice", i+1, issuer)
		}
		m.clients[issuer] = client
	}
	if len(cfg.EHRs) == 1 {
		m.onlyIssuer = cfg.EHRs[0].Issuer
	}
	return m, nil
}

func trimIssuer(issuer string) string { return strings.TrimRight(issuer, "/") }

// client is the allowlist. Stored launches pass it too, so removing an EHR ends them.
func (m *Manager) client(issuer string) (*auth.Client, error) {
	client := m.clients[issuer]
	if client == nil {
		return nil, refuse(http.StatusForbidden, "unknown_issuer",
			"The launch came from an unknown issuer: this app is not set up for that EHR. An administrator can add it.")
	}
	return client, nil
}
