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

// resourceTypes are all that the app may read.
var resourceTypes = []string{
	"Patient", "Condition", "MedicationRequest", "MedicationStatement", "Medication", "AllergyIntolerance",
	"Observation", "DiagnosticReport", "Immunization", "Procedure", "Encounter",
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
	issuer := trimIssuer(iss)
	client, err := m.client(issuer)
	if err != nil {
		return "", err
	}
	handle, err := parameter(query, "launch", maxLaunchLength)
	if err != nil {
		return "", err
	}

	state := rand.Text()
	authorizeURL, attempt, err := client.Authorize(r.Context(),
		auth.Request{Audience: iss, Launch: handle, State: state, Types: resourceTypes})
	if err != nil {
		return "", err
	}
	cookie := m.newCookie(attemptCookie(state), callbackPath, attemptLife)
	rec := attemptRecord{Issuer: issuer, CookieDigest: digest(cookie.Value), Auth: attempt, Expires: m.now().Add(attemptLife)}
	if err := save(r.Context(), m.store, kindAttempt, digest(state), rec, rec.Expires); err != nil {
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
