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
	// Expires is when the access token ends, at most 8 hours after the launch.
	Expires time.Time

	bearer bearer
}

var launchID = regexp.MustCompile(`^[A-Z2-7]{26,64}$`) // as rand.Text writes them

// Open returns the launch with this id, if the request has that launch's cookie.
func (m *Manager) Open(r *http.Request, id string) (*Launch, error) {
	ended := refuse(http.StatusNotFound, "launch_ended", "This launch has expired, or never existed."+relaunch)
	if !launchID.MatchString(id) {
		return nil, ended
	}
	rec, found, err := load[launchRecord](r.Context(), m.store, kindLaunch, id)
	if err != nil {
		return nil, err
	}
	if !found || !m.now().Before(rec.Expires) {
		return nil, ended
	}
	if !hasCookie(r, launchCookie, rec.CookieDigest) {
		return nil, refuse(http.StatusForbidden, "other_browser",
			"This launch belongs to another browser, or this browser did not keep the app's cookie."+relaunch)
	}
	if _, err := m.client(rec.Issuer); err != nil {
		return nil, err
	}
	return rec.launch(id), nil
}

func (rec launchRecord) launch(id string) *Launch {
	return &Launch{
		ID:                id,
		Issuer:            rec.Issuer,
		PatientID:         rec.PatientID,
		User:              rec.User,
		Role:              rec.Role,
		Scope:             rec.Scope,
		NeedPatientBanner: rec.NeedPatientBanner,
		Expires:           rec.Expires,
		bearer:            bearer{base: rec.Issuer, token: &rec.AccessToken},
	}
}
