package sandbox

import (
	"cmp"
	"encoding/json"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/smartapp/smartapp/internal/lists"
)

const maxPageSize = 50

type bundle struct {
	ResourceType string  `json:"resourceType"`
	Type         string  `json:"type"`
	Total        int     `json:"total"`
	Links        []link  `json:"link"`
	Entries      []entry `json:"entry,omitempty"`
}

type link struct {
	Relation string `json:"relation"`
	URL      string `json:"url"`
}

type entry struct {
	FullURL  string          `json:"fullUrl,omitempty"`
	Resource json.RawMessage `json:"resource"`
	Search   entrySearch     `json:"search"`
}

type entrySearch struct {
	Mode string `json:"mode"`
}

// search holds the parameters that the sandbox understands. As FHIR allows, it
// ignores the others and leaves them out of its links.
type search struct {
	resourceType      string
	patient           string
	count, offset     int
	includeMedication bool
	// category and intent each list codes with commas, of which an entry needs one.
	category, intent string
}

func parseSearch(resourceType string, query url.Values) (search, error) {
	s := search{resourceType: resourceType, count: maxPageSize, category: query.Get("category"), intent: query.Get("intent")}
	if len(query["patient"]) != 1 {
		return search{}, errors.New("a search needs one patient parameter")
	}
	s.patient = strings.TrimPrefix(query.Get("patient"), "Patient/")
	var err error
	if query.Has("_count") {
		if s.count, err = strconv.Atoi(query.Get("_count")); err != nil || s.count < 0 {
			return search{}, errors.New("_count must be a whole number")
		}
		s.count = min(s.count, maxPageSize)
	}
	if query.Has("_offset") {
		if s.offset, err = strconv.Atoi(query.Get("_offset")); err != nil || s.offset < 0 {
			return search{}, errors.New("_offset must be a whole number")
		}
	}
	if strings.HasPrefix(resourceType, "Medication") {
		s.includeMedication = slices.Contains(query["_include"], resourceType+":medication")
	}
	return s, nil
}

func (e *EHR) serveSearch(w http.ResponseWriter, r *http.Request) {
	a, ok := e.admit(w, r, searchRight)
	if !ok {
		return
	}
	q := quirksOf(r)
	if q.refuseSearch(w, r.PathValue("type"), r.URL.Query()) {
		return
	}
	s, err := parseSearch(r.PathValue("type"), r.URL.Query())
	if err != nil {
		writeOutcome(w, http.StatusBadRequest, "invalid", err.Error())
		return
	}
	if s.patient != a.patient.ID {
		writeOutcome(w, http.StatusForbidden, "forbidden", "The access token is for another patient.")
		return
	}
	writeJSON(w, http.StatusOK, fhirJSON, e.page(a, s, q))
}

// matches tolerates a malformed resource, which then has no codes to match.
func (s search) matches(res resource) bool {
	if s.category == "" && s.intent == "" {
		return true
	}
	var coded struct {
		Intent   string
		Category []struct{ Coding []struct{ Code string } }
	}
	_ = json.Unmarshal(res.body, &coded)
	inCategory := s.category == ""
	for _, category := range coded.Category {
		for _, coding := range category.Coding {
			inCategory = inCategory || slices.Contains(strings.Split(s.category, ","), coding.Code)
		}
	}
	return inCategory && (s.intent == "" || slices.Contains(strings.Split(s.intent, ","), coded.Intent))
}

func (e *EHR) results(a access, s search, q FHIRQuirks) []resource {
	records := []*record{a.patient}
	if slices.Contains(q.IgnoresPatient, s.resourceType) {
		records = e.patients
	}
	var all []resource
	for _, rec := range records {
		all = append(all, rec.byType[s.resourceType]...)
	}
	return lists.Where(all, s.matches)
}

func (e *EHR) page(a access, s search, q FHIRQuirks) bundle {
	all := e.results(a, s, q)
	s.count = min(s.count, cmp.Or(q.PageSize, maxPageSize))
	start := min(s.offset, len(all))
	end := min(start+s.count, len(all))
	page := bundle{ResourceType: "Bundle", Type: "searchset", Total: len(all), Links: []link{{"self", e.fhirURL() + "/" + s.from(start)}}}
	if q.TotalOfPage {
		page.Total = end - start
	}
	if start < end && end < len(all) {
		next := e.fhirURL() + "/" + s.from(end)
		if q.NextLink != nil {
			next = q.NextLink(s.resourceType, newCursor(s.from(end)))
		}
		page.Links = append(page.Links, link{"next", next})
	}
	add := func(res resource, mode string) {
		page.Entries = append(page.Entries, entry{FullURL: e.fhirURL() + "/" + res.ref, Resource: res.body, Search: entrySearch{mode}})
	}
	for _, res := range all[start:end] {
		add(res, "match")
	}
	if s.includeMedication && !q.IgnoresInclude && a.allows("Medication", readRight) {
		for _, res := range a.patient.medicationsOf(all[start:end]) {
			add(res, "include")
		}
	}
	warning := q.epicOutcome(s.resourceType, len(all))
	if slices.Contains(a.patient.Incomplete, s.resourceType) {
		warning = incompleteOutcome
	}
	if start == 0 && warning != "" {
		page.Entries = append(page.Entries, entry{Resource: json.RawMessage(warning), Search: entrySearch{"outcome"}})
	}
	return page
}

const incompleteOutcome = `{"resourceType":"OperationOutcome","issue":[{"severity":"warning","code":"incomplete"}]}`

// medicationsOf returns each Medication that the matches refer to, once.
func (rec *record) medicationsOf(matches []resource) []resource {
	var found []resource
	seen := map[string]bool{}
	for _, match := range matches {
		res, ok := rec.byRef[match.medication]
		if ok && strings.HasPrefix(res.ref, "Medication/") && !seen[res.ref] {
			seen[res.ref] = true
			found = append(found, res)
		}
	}
	return found
}

// from is the search's relative address, starting at an offset.
func (s search) from(offset int) string {
	query := url.Values{"patient": {s.patient}, "_count": {strconv.Itoa(s.count)}, "_offset": {strconv.Itoa(offset)}}
	if s.includeMedication {
		query.Set("_include", s.resourceType+":medication")
	}
	if s.category != "" {
		query.Set("category", s.category)
	}
	if s.intent != "" {
		query.Set("intent", s.intent)
	}
	return s.resourceType + "?" + query.Encode()
}
