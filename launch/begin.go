package launch

import (
	"crypto/rand"
	"fmt"
	"net/http"
	"net/url"
	"time"

	"github.com/smartapp/smartapp/auth"
)

const (
	// attemptLife leaves time to sign in and consent at the EHR.
	attemptLife = 10 * time.Minute

	maxIssuerLength = 2048
	maxLaunchLength = 8192 // Epic's launch parameter is a whole JWT
	maxStateLength  = 128
)

const consentType = "Consent"

// Access is what every launch asks of the EHR. The caller adds the parameters of one launch.
func Access() auth.Request {
	return auth.Request{Refresh: true, Optional: []string{consentType}, Types: []string{
		"Patient", "Condition", "MedicationRequest", "MedicationStatement", "MedicationDispense", "Medication",
		"AllergyIntolerance", "Observation", "DiagnosticReport", "Immunization", "Procedure", "Encounter",
	}}
}

// Begin handles GET /launch?iss=&launch= and returns the URL to redirect to. It
// sets a cookie that ties this one attempt to the browser. An issuer that is not
// configured is refused before any request is made.
func (m *Manager) Begin(w http.ResponseWriter, r *http.Request) (authorizeURL string, err error) {
	query := r.URL.Query()
	iss, err := parameter(query, "iss", maxIssuerLength)
	if err != nil {
		return "", err
	}
	if _, err := m.client(trimIssuer(iss)); err != nil {
		return "", err
	}
	handle, err := parameter(query, "launch", maxLaunchLength)
	if err != nil {
		return "", err
	}
	return m.begin(w, r, iss, handle)
}

// BeginStandalone is [Manager.Begin] for GET /launch/standalone?iss=, in which the
// EHR signs the user in and chooses the patient. With one EHR, iss may be left out.
func (m *Manager) BeginStandalone(w http.ResponseWriter, r *http.Request) (authorizeURL string, err error) {
	query := r.URL.Query()
	if !query.Has("iss") && m.onlyIssuer != "" {
		return m.begin(w, r, m.onlyIssuer, "")
	}
	iss, err := parameter(query, "iss", maxIssuerLength)
	if err != nil {
		return "", err
	}
	return m.begin(w, r, iss, "")
}

func (m *Manager) begin(w http.ResponseWriter, r *http.Request, iss, handle string) (string, error) {
	issuer := trimIssuer(iss)
	client, err := m.client(issuer)
	if err != nil {
		return "", err
	}
	request := Access()
	request.Audience, request.Launch, request.State = iss, handle, rand.Text()
	authorizeURL, attempt, err := client.Authorize(r.Context(), request)
	if err != nil {
		return "", err
	}
	cookie := m.newCookie(r, attemptCookie(request.State), callbackPath, attemptLife)
	rec := attemptRecord{Issuer: issuer, Standalone: handle == "", CookieDigest: digest(cookie.Value), Auth: attempt, Expires: m.now().Add(attemptLife)}
	if err := save(r.Context(), m.store, digest(request.State), rec, rec.Expires); err != nil {
		return "", err
	}
	http.SetCookie(w, cookie)
	return authorizeURL, nil
}

// parameter returns a required query parameter. Its refusals never repeat the value.
func parameter(query url.Values, name string, limit int) (string, error) {
	var fault string
	switch values := query[name]; {
	case len(values) > 1:
		fault = "is given more than once"
	case len(values) == 0 || values[0] == "":
		fault = "is missing"
	case len(values[0]) > limit:
		fault = fmt.Sprintf("is longer than %d bytes", limit)
	default:
		return values[0], nil
	}
	return "", refuse(http.StatusBadRequest, "bad_request", "The "+name+" parameter "+fault+". Open the app from the EHR.")
}
