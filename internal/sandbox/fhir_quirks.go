package sandbox

import (
	"context"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
)

// FHIRQuirks make the FHIR server behave as some real ones do. The zero value
// is a server that follows the standard.
type FHIRQuirks struct {
	// XMLByDefault answers in XML unless JSON is asked for, as Epic does.
	XMLByDefault bool
	// NeedsHeader and NeedsParameter name what every request must carry.
	NeedsHeader, NeedsParameter string

	// Categories, if any, are the only ones known, and Observation cannot be
	// searched without one, as at Epic and eClinicalWorks.
	Categories []string
	// NeedsIntent answers 403 to MedicationRequest without an intent, as athenahealth does.
	NeedsIntent bool
	// Refuses lists parameters, such as _count, that get a 400.
	Refuses []string
	// Lacks lists the types that answer 404, and that metadata leaves out.
	Lacks []string
	// Failing gives the status, with an HTML page, for a type or a Type/id. A 403 has no body.
	Failing map[string]int
	// Hanging lists the types whose searches are never answered.
	Hanging []string

	// Outcomes gives the Epic code of a warning inside a type's results: 4119
	// (may be partial) or 59204 (suppressed). Other empty results get 4101.
	Outcomes map[string]string
	// IgnoresPatient lists the types whose searches give every patient's entries.
	IgnoresPatient []string
	// IgnoresInclude leaves Medications to be read one by one.
	IgnoresInclude bool

	// PageSize lowers the most entries on a page.
	PageSize int
	// TotalOfPage counts only the page in Bundle.total, as Epic does.
	TotalOfPage bool
	// NextLink makes the next link from a type and a cursor, which the server
	// takes back as sessionID or _getpages. The cursor is several kilobytes long,
	// and stops working if it is encoded afresh.
	NextLink func(resourceType, cursor string) string
	// PagesExpire answers 410 to a cursor, as HAPI does in time.
	PagesExpire bool
}

type quirksKey struct{}

func quirksOf(r *http.Request) FHIRQuirks {
	q, _ := r.Context().Value(quirksKey{}).(FHIRQuirks)
	return q
}

// WithFHIRQuirks returns the same sandbox with a FHIR server that has the quirks.
func (e *EHR) WithFHIRQuirks(q FHIRQuirks) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		r = r.Clone(context.WithValue(r.Context(), quirksKey{}, q))
		path, isFHIR := strings.CutPrefix(r.URL.Path, e.basePath+"/fhir")
		path = strings.Trim(path, "/")
		switch {
		case !isFHIR, strings.HasPrefix(path, ".well-known/"):
		case q.intercept(w, r, path):
			return
		case cursorIn(r.URL) != "":
			search, ok := openCursor(cursorIn(r.URL))
			if !ok || q.PagesExpire {
				writeOutcome(w, http.StatusGone, "expired", "The search is no longer held.")
				return
			}
			r.URL.Path, r.URL.RawQuery, _ = strings.Cut(e.basePath+"/fhir/"+search, "?")
		}
		e.ServeHTTP(w, r)
	})
}

// intercept answers the requests that go wrong whoever asks.
func (q FHIRQuirks) intercept(w http.ResponseWriter, r *http.Request, path string) bool {
	switch {
	case q.XMLByDefault && !strings.Contains(r.Header.Get("Accept"), "json"):
		w.Header().Set("Content-Type", "application/fhir+xml")
		_, _ = io.WriteString(w, `<Bundle xmlns="http://hl7.org/fhir"/>`)
	case path == "metadata" && len(q.Lacks) > 0:
		writeJSON(w, http.StatusOK, fhirJSON, listingWithout(q.Lacks))
	case path == "metadata":
		return false
	case q.NeedsHeader != "" && r.Header.Get(q.NeedsHeader) == "",
		q.NeedsParameter != "" && len(r.URL.Query()[q.NeedsParameter]) != 1:
		writeOutcome(w, http.StatusBadRequest, "required", "The request does not say which customer it is for.")
	case slices.Contains(q.Lacks, path):
		serveUnsupported(w, r)
	case q.Failing[path] == http.StatusForbidden:
		w.WriteHeader(http.StatusForbidden)
	case q.Failing[path] != 0:
		w.Header().Set("Content-Type", "text/html")
		w.WriteHeader(q.Failing[path])
		_, _ = io.WriteString(w, "<html><body><h1>Something went wrong</h1></body></html>")
	case slices.Contains(q.Hanging, path):
		<-r.Context().Done()
	default:
		return false
	}
	return true
}

// refuseSearch answers a search that the standard allows and this server does not.
func (q FHIRQuirks) refuseSearch(w http.ResponseWriter, resourceType string, query url.Values) bool {
	switch {
	case slices.ContainsFunc(q.Refuses, query.Has):
		writeOutcome(w, http.StatusBadRequest, "invalid", "A parameter is not allowed.")
	case q.NeedsIntent && resourceType == "MedicationRequest" && !query.Has("intent"):
		writeOutcome(w, http.StatusForbidden, "forbidden", "A required combination of parameters was not given: patient and intent.")
	case len(q.Categories) > 0 && resourceType == "Observation" && !slices.Contains(q.Categories, query.Get("category")):
		writeOutcome(w, http.StatusBadRequest, "required", "A known category is needed.")
	default:
		return false
	}
	return true
}

// epicOutcome returns the warning that goes inside a search's results, if any.
func (q FHIRQuirks) epicOutcome(resourceType string, matches int) string {
	detail, code := q.Outcomes[resourceType], "processing"
	switch {
	case detail == "59204":
		code = "suppressed"
	case detail == "" && q.Outcomes != nil && matches == 0:
		detail = "4101"
	case detail == "":
		return ""
	}
	return `{"resourceType":"OperationOutcome","issue":[{"severity":"warning","code":"` + code + `","details":{"coding":[{"code":"` + detail + `"}]}}]}`
}

type typeListing struct {
	Type string       `json:"resourceType"`
	Rest []listedRest `json:"rest"`
}

type listedRest struct {
	Mode      string       `json:"mode"`
	Resources []listedType `json:"resource"`
}

type listedType struct {
	Type string `json:"type"`
}

func listingWithout(lacks []string) typeListing {
	server := listedRest{Mode: "server"}
	for name := range strings.FieldsSeq(`Patient AllergyIntolerance Condition DiagnosticReport Encounter Immunization
		Medication MedicationDispense MedicationRequest MedicationStatement Observation Procedure`) {
		if !slices.Contains(lacks, name) {
			server.Resources = append(server.Resources, listedType{name})
		}
	}
	return typeListing{"CapabilityStatement", []listedRest{server}}
}
