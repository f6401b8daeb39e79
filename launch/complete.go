package launch

import (
	"crypto/rand"
	"net/http"
	"strings"
	"time"

	"github.com/smartapp/smartapp/auth"
)

const (
	maxLaunchLife = 8 * time.Hour
	// assumedTokenLife applies when the EHR does not say when its token ends.
	assumedTokenLife = time.Hour
	maxStyleURL      = 2048
)

// Complete handles GET /callback. The launch opens only with the returned cookie,
// which is not set here, so that the caller can first record the launch.
func (m *Manager) Complete(w http.ResponseWriter, r *http.Request) (*Launch, *http.Cookie, error) {
	attempt, err := m.claimAttempt(w, r)
	if err != nil {
		return nil, nil, err
	}
	client, err := m.client(attempt.Issuer)
	if err != nil {
		return nil, nil, err
	}
	grant, err := client.Exchange(r.Context(), attempt.Auth, r.URL.Query())
	if err != nil {
		return nil, nil, err
	}
	now := m.now()
	rec, err := newLaunchRecord(attempt, grant, now)
	if err != nil {
		return nil, nil, err
	}

	id := rand.Text()
	cookie := m.newCookie(r, launchCookie, launchPath(id), rec.Expires.Sub(now))
	rec.CookieDigest = digest(cookie.Value)
	if rec.Refreshable {
		if err := save(r.Context(), m.store, id, renewalRecord{Auth: grant.Renewal()}, rec.Expires); err != nil {
			return nil, nil, err
		}
	}
	if err := save(r.Context(), m.store, id, rec, rec.Expires); err != nil {
		return nil, nil, err
	}
	return m.launch(id, rec, rec.firstAccess(), now), cookie, nil
}

func launchPath(id string) string { return "/l/" + id + "/" }

// claimAttempt uses up the callback's state. It checks the browser first, so
// that someone who has only seen the URL cannot spoil the launch.
func (m *Manager) claimAttempt(w http.ResponseWriter, r *http.Request) (attemptRecord, error) {
	state, err := parameter(r.URL.Query(), "state", maxStateLength)
	if err != nil {
		return attemptRecord{}, err
	}
	used := refuse(http.StatusBadRequest, "used_state", "This sign-in's state is unknown, was already used or has expired."+relaunch)
	attempt, found, err := load[attemptRecord](r.Context(), m.store, digest(state))
	if err != nil {
		return attemptRecord{}, err
	}
	if !found || !m.now().Before(attempt.Expires) {
		return attemptRecord{}, used
	}
	if !hasCookie(r, attemptCookie(state), attempt.CookieDigest) {
		return attemptRecord{}, otherBrowser("began in", attempt.Issuer)
	}
	if _, found, err = take[attemptRecord](r.Context(), m.store, digest(state)); err != nil {
		return attemptRecord{}, err
	}
	if !found {
		return attemptRecord{}, used
	}
	m.clearCookie(w, r, attemptCookie(state), callbackPath)
	return attempt, nil
}

func newLaunchRecord(attempt attemptRecord, grant *auth.Grant, now time.Time) (launchRecord, error) {
	patient, err := patientID(grant.Patient)
	if err != nil {
		return launchRecord{}, err
	}
	user, role, err := identify(grant.FHIRUser, attempt.Issuer, patient)
	if err != nil {
		return launchRecord{}, err
	}
	access, err := newAccess(grant, now)
	if err != nil {
		return launchRecord{}, err
	}
	rec := launchRecord{
		Issuer:    attempt.Issuer,
		PatientID: patient,
		User:      user,
		Role:      role,
		Scope:     grant.Scope,
		// No chart surrounds a standalone launch, whatever the EHR says.
		NeedPatientBanner: grant.NeedPatientBanner || attempt.Standalone,
		Standalone:        attempt.Standalone,
		OffersConsent:     grant.Offered(consentType) || auth.MayRead(withoutWildcards(grant.Scope), consentType),
		ConsentUnknown:    grant.OffersUnknown(),
		AccessToken:       access.Token,
		Started:           now.UTC(),
		Expires:           access.Expires,
	}
	if len(grant.StyleURL) <= maxStyleURL {
		rec.StyleURL = grant.StyleURL
	}
	if grant.Renewal() != nil {
		rec.Refreshable, rec.TokenExpires, rec.Expires = true, access.Expires, now.Add(maxLaunchLife).UTC()
	}
	return rec, nil
}

// withoutWildcards leaves the scopes that show a type to exist at the EHR.
func withoutWildcards(scope string) string { return strings.ReplaceAll(scope, "/*.", "") }
