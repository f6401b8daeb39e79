package sandbox

import (
	"net/http"
	"slices"
	"strings"
)

// access is what a bearer token stands for.
type access struct {
	patient *record
	scopes  scopes
}

func (a access) allows(resourceType string, r right) bool {
	return a.scopes.allow(resourceType, r) && !slices.Contains(a.patient.Denied, resourceType)
}

// admit checks the request's token against the type in its path, and answers a refusal itself.
func (e *EHR) admit(w http.ResponseWriter, r *http.Request, need right) (access, bool) {
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	a, ok := e.tokens.get(token, e.now())
	if !ok || !strings.EqualFold(scheme, "Bearer") {
		w.Header().Set("WWW-Authenticate", `Bearer error="invalid_token"`)
		writeOutcome(w, http.StatusUnauthorized, "login", "The access token is missing, unknown or expired.")
		return access{}, false
	}
	if !a.allows(r.PathValue("type"), need) {
		writeOutcome(w, http.StatusForbidden, "forbidden", "The app is not allowed this type of resource.")
		return access{}, false
	}
	return a, true
}

// serveRead looks only in the token's own record, so another patient's resource is not found.
func (e *EHR) serveRead(w http.ResponseWriter, r *http.Request) {
	a, ok := e.admit(w, r, readRight)
	if !ok {
		return
	}
	res, ok := a.patient.byRef[r.PathValue("type")+"/"+r.PathValue("id")]
	if !ok {
		writeOutcome(w, http.StatusNotFound, "not-found", "This patient's record has no such resource.")
		return
	}
	writeJSON(w, http.StatusOK, fhirJSON, res.body)
}

func serveUnsupported(w http.ResponseWriter, r *http.Request) {
	status := http.StatusNotFound
	if r.Method != http.MethodGet && r.Method != http.MethodHead {
		w.Header().Set("Allow", "GET, HEAD")
		status = http.StatusMethodNotAllowed
	}
	writeOutcome(w, status, "not-supported", "The sandbox offers only read, and search by patient.")
}

type outcome struct {
	Type   string  `json:"resourceType"`
	Issues []issue `json:"issue"`
}

type issue struct {
	Severity    string `json:"severity"`
	Code        string `json:"code"`
	Diagnostics string `json:"diagnostics"`
}

func writeOutcome(w http.ResponseWriter, status int, code, diagnostics string) {
	writeJSON(w, status, fhirJSON, outcome{
		Type:   "OperationOutcome",
		Issues: []issue{{Severity: "error", Code: code, Diagnostics: diagnostics}},
	})
}
