package launch

import (
	"crypto/rand"
	"fmt"
	"net/http"
	"time"

	"github.com/smartapp/smartapp/auth"
)

const (
	maxLaunchLife = 8 * time.Hour
	// assumedTokenLife applies when the EHR does not say when its token ends.
	assumedTokenLife = time.Hour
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
	rec, err := newLaunchRecord(attempt.Issuer, grant, now)
	if err != nil {
		return nil, nil, err
	}

	id := rand.Text()
	cookie := m.newCookie(launchCookie, "/l/"+id+"/", rec.Expires.Sub(now))
	rec.CookieDigest = digest(cookie.Value)
	if err := save(r.Context(), m.store, kindLaunch, id, rec, rec.Expires); err != nil {
		return nil, nil, err
	}
	return rec.launch(id), cookie, nil
}

// claimAttempt uses up the callback's state. It checks the browser first, so
// that someone who has only seen the URL cannot spoil the launch.
func (m *Manager) claimAttempt(w http.ResponseWriter, r *http.Request) (attemptRecord, error) {
	state, err := parameter(r.URL.Query(), "state", maxStateLength)
	if err != nil {
		return attemptRecord{}, err
	}
	used := refuse(http.StatusBadRequest, "used_state", "This sign-in's state is unknown, was already used or has expired."+relaunch)
	attempt, found, err := load[attemptRecord](r.Context(), m.store, kindAttempt, digest(state))
	if err != nil {
		return attemptRecord{}, err
	}
	if !found || !m.now().Before(attempt.Expires) {
		return attemptRecord{}, used
	}
	if !hasCookie(r, attemptCookie(state), attempt.CookieDigest) {
		return attemptRecord{}, refuse(http.StatusForbidden, "other_browser",
			"This launch began in another browser, or this browser did not keep the app's cookie."+relaunch)
	}
	_, found, err = m.store.Take(r.Context(), kindAttempt, digest(state))
	if err != nil {
		return attemptRecord{}, fmt.Errorf("use up the attempt: %w", err)
	}
	if !found {
		return attemptRecord{}, used
	}
	m.clearCookie(w, attemptCookie(state), callbackPath)
	return attempt, nil
}

func newLaunchRecord(issuer string, grant *auth.Grant, now time.Time) (launchRecord, error) {
	patient, err := patientID(grant.Patient)
	if err != nil {
		return launchRecord{}, err
	}
	user, role, err := identify(grant.FHIRUser, issuer, patient)
	if err != nil {
		return launchRecord{}, err
	}
	life := assumedTokenLife
	if !grant.Expires.IsZero() {
		life = min(grant.Expires.Sub(now), maxLaunchLife)
	}
	if life <= 0 {
		return launchRecord{}, refuse(http.StatusBadGateway, "ehr_failed", "The EHR issued an access token that had already expired.")
	}
	return launchRecord{
		Issuer:            issuer,
		PatientID:         patient,
		User:              user,
		Role:              role,
		Scope:             grant.Scope,
		NeedPatientBanner: grant.NeedPatientBanner,
		AccessToken:       grant.AccessToken(),
		Expires:           now.Add(life).UTC(),
	}, nil
}
