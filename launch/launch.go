package launch

import (
	"net/http"
	"regexp"
	"time"
)

// Launch is one person's access to one patient's record. Printing or
// marshalling it leaves the access token out.
type Launch struct {
	ID string
	// Issuer is the FHIR base URL, without a trailing slash.
	Issuer    string
	PatientID string
	// User is who signed in: Type/id on this server, and otherwise an absolute URL.
	User string
	Role Role
	// Scope is what the EHR granted, which may differ from what was asked for.
	Scope             string
	NeedPatientBanner bool
	// Standalone is true when the app was opened outside the EHR.
	Standalone bool
	// OffersConsent is true when the EHR has Consent resources, whether or not they were granted.
	OffersConsent bool
	// ConsentUnknown is true when the EHR's metadata, which would tell, could not be had at the launch.
	ConsentUnknown bool
	// StyleURL is the EHR's smart_style_url, unchecked.
	StyleURL string
	// Expires is when the launch ends however much it is used: 8 hours after it
	// began, or with its access token if that is sooner and cannot be refreshed.
	Expires time.Time
	// IdleExpires is when it ends unless it is opened again, and is never after Expires.
	IdleExpires time.Time

	tokens *tokens
}

var launchID = regexp.MustCompile(`^[A-Z2-7]{26,64}$`) // as rand.Text writes them

// Open returns the launch with this id, if the request has that launch's cookie.
// It counts as use, and so puts off the idle time-out.
func (m *Manager) Open(r *http.Request, id string) (*Launch, error) { return m.open(r, id, true) }

// Peek is [Manager.Open] that does not count as use.
func (m *Manager) Peek(r *http.Request, id string) (*Launch, error) { return m.open(r, id, false) }

func (m *Manager) open(r *http.Request, id string, use bool) (*Launch, error) {
	ctx, gone := r.Context(), ended("has expired, was signed out of, or never existed")
	if !launchID.MatchString(id) {
		return nil, gone
	}
	rec, found, err := load[launchRecord](ctx, m.store, id)
	if err != nil {
		return nil, err
	}
	if !found || !m.now().Before(rec.Expires) {
		return nil, gone
	}
	if !hasCookie(r, launchCookie, rec.CookieDigest) {
		return nil, otherBrowser("belongs to", rec.Issuer)
	}
	if _, err := m.client(rec.Issuer); err != nil {
		return nil, err
	}
	access, err := m.latestAccess(ctx, id, rec)
	if err != nil {
		return nil, err
	}
	if access.Last && !m.now().Before(access.Expires) {
		return nil, gone
	}
	used, err := m.lastUse(ctx, id, rec, use)
	if err != nil {
		return nil, err
	}
	return m.launch(id, rec, access, used), nil
}

func (m *Manager) launch(id string, rec launchRecord, access accessRecord, used time.Time) *Launch {
	l := &Launch{
		ID:                id,
		Issuer:            rec.Issuer,
		PatientID:         rec.PatientID,
		User:              rec.User,
		Role:              rec.Role,
		Scope:             rec.Scope,
		NeedPatientBanner: rec.NeedPatientBanner,
		Standalone:        rec.Standalone,
		OffersConsent:     rec.OffersConsent,
		ConsentUnknown:    rec.ConsentUnknown,
		StyleURL:          rec.StyleURL,
		Expires:           rec.Expires,
		tokens:            newTokens(m, id, rec, access),
	}
	if access.Last && access.Expires.Before(l.Expires) {
		l.Expires = access.Expires
	}
	l.IdleExpires = l.Expires
	if idle := used.Add(m.idleTimeout); m.idleTimeout > 0 && idle.Before(l.Expires) {
		l.IdleExpires = idle
	}
	return l
}
