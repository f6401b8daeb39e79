package server

import (
	"encoding/json"
	"mime"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"

	"github.com/smartapp/smartapp/internal/fixture"
	"github.com/smartapp/smartapp/internal/phr"
)

// notJSON are the routes that give a page, a redirect, a file or plain text.
// Every other route has to be in the OpenAPI document.
var notJSON = strings.Split(`GET /,GET /healthz,GET /readyz,GET /metrics,GET /static/:file,GET /launch,GET /launch/standalone,GET /callback,`+
	`GET /l/:launch/,GET /l/:launch/style.css,POST /l/:launch/sign-out,GET /l/:launch/review,POST /l/:launch/review,GET /l/:launch/record,POST /l/:launch/record,`+
	`GET /audit/,GET /audit/audit.css,GET /audit/sign-in,GET /audit/callback,POST /audit/sign-out,GET /audit/flags,`+
	`GET /audit/entries/:seq,GET /audit/entries/:seq/content,GET /audit/requests/:id,GET /audit/requests/:id/content,`+
	`POST /audit/requests/:id/verdicts,POST /audit/integrity,POST /audit/comparisons,POST /audit/checkpoints`, ",")

func (s *site) describedAPI() *openapi3.T {
	doc, err := openapi3.NewLoader().LoadFromData([]byte(s.newUser().get(s.url + "/openapi.json").want(http.StatusOK).body))
	must(s.t, err)
	must(s.t, doc.Validate(s.t.Context()))
	return doc
}

// closeObjects makes a member that is not described a fault, though clients must allow new ones.
func closeObjects(schema *openapi3.SchemaRef) {
	if schema == nil {
		return
	}
	if more := &schema.Value.AdditionalProperties; len(schema.Value.Properties) > 0 && more.Has == nil {
		more.Has = new(false)
	}
	for _, property := range schema.Value.Properties {
		closeObjects(property)
	}
	closeObjects(schema.Value.Items)
}

func TestEveryJSONRouteIsDescribed(t *testing.T) {
	s := newSite(t, setup{})
	described := map[string]bool{}
	for path, item := range s.describedAPI().Paths.Map() {
		for method := range item.Operations() {
			described[method+" "+regexp.MustCompile(`\{(\w+)}`).ReplaceAllString(strings.Replace(path, "/Patient/", "/{type}/", 1), ":$1")] = true
		}
	}
	for _, route := range s.engine.Routes() {
		name := route.Method + " " + route.Path
		if route.Method != http.MethodHead && described[name] == slices.Contains(notJSON, name) {
			t.Errorf("%s must be either in static/openapi.json or, if it gives no JSON, in notJSON", name)
		}
		delete(described, name)
	}
	for name := range described {
		t.Errorf("%s is described, and is no route", name)
	}
}

func TestAnswersAreAsDescribed(t *testing.T) {
	s := newSite(t, setup{auditors: true, model: layModel(t)})
	doc, answered := s.describedAPI(), map[*openapi3.Operation]bool{}
	// check takes an operation as "METHOD path", and what to put in place of its parameters.
	check := func(u *user, launch, operation string, status int, body string, fill ...string) answer {
		t.Helper()
		method, address, _ := strings.Cut(operation, " ")
		path, _, _ := strings.Cut(address, "?")
		described := doc.Paths.Value(path).GetOperation(method)
		key := map[bool]string{true: auditorKey, false: testKey}[strings.HasPrefix(path, "/audit/")]
		address = strings.NewReplacer(append(fill, s.url+"/l/{launch}/", launch)...).Replace(s.url + address)
		got := u.send(method, address, body, "Authorization: Bearer "+key).want(status)
		response := described.Responses.Value(strconv.Itoa(status))
		if answered[described] = answered[described] || response != nil; response == nil {
			response = described.Responses.Default()
		}
		kind, _, _ := mime.ParseMediaType(got.header.Get("Content-Type"))
		switch content := response.Value.Content[kind]; {
		case content == nil && (got.body != "" || len(response.Value.Content) > 0):
			t.Errorf("%s answered %d with %q, which is not described", operation, status, kind)
		case content != nil && content.Schema.Value.Type.Is("object"):
			closeObjects(content.Schema)
			if err := content.Schema.Value.VisitJSON(decode[any](t, got.body)); err != nil {
				t.Errorf("%s: %.600s", operation, err)
			}
		}
		return got
	}

	s.reviewer("rivera").approve("Bring your pill box.").want(http.StatusOK)
	for _, p := range s.patients {
		for _, role := range []string{"clinician", "proxy"} {
			u, page := s.launch(p.ID, role)
			check(u, page.url, "GET /l/{launch}/chart", 200, "")
		}
	}
	clinician, sidebar := s.launch("rivera", "clinician")
	summary := check(clinician, sidebar.url, "POST /l/{launch}/summaries", 200, `{"type":"changes"}`).summary()
	check(clinician, sidebar.url, "POST /l/{launch}/flags", 204, `{"summary":"`+summary.ID+`","sentence":0,"reason":"Wrong"}`)

	u, page := s.launch("rivera", "patient")
	has(t, check(u, page.url, "POST /l/{launch}/summaries", 200, "").body, `"review"`)
	const consent = `{"resourceType":"Consent","status":"active","scope":{"coding":[{"code":"patient-privacy"}]}}`
	record := s.outsideRecord("rivera", outsideOrder)
	text, err := json.Marshal(map[string]any{"record": json.RawMessage(record), "text": "Takes allopurinol. Has gout."})
	must(t, err)
	for _, c := range []struct {
		operation string
		status    int
		body, id  string
	}{
		{"POST /api/v1/summaries", 200, record, ""}, {"POST /api/v1/summaries", 400, fixture.Bundle()[:20], ""}, {"POST /api/v1/checks", 200, string(text), ""},
		{"GET /l/{launch}/session", 200, "", ""}, {"POST /l/{launch}/session", 200, "", ""}, {"POST /l/{launch}/summaries", 403, `{"audience":"clinician"}`, ""},
		{"POST /l/{launch}/fhir/Bundle/$import", 200, record, ""}, {"POST /l/{launch}/fhir/Bundle/$import", 400, "", ""}, {"GET /l/{launch}/chart", 200, "", ""},
		{"GET /l/{launch}/fhir/metadata", 200, "", ""}, {"GET /l/{launch}/fhir/{type}?_count=1", 200, "", ""}, {"GET /l/{launch}/fhir/{type}?x=1", 400, "", ""},
		{"GET /l/{launch}/fhir/{type}/{id}", 200, "", "rivera-warfarin"}, {"GET /l/{launch}/fhir/Patient/{id}/$phr-export", 200, "", "rivera"},
		{"GET /l/{launch}/fhir/Bundle/$phr-export?outputFormat=phr", 200, "", ""}, {"GET /l/{launch}/fhir/Bundle/$phr-export?outputFormat=sphr", 200, "", ""},
		{"POST /l/{launch}/fhir/Consent", 201, consent, ""}, {"PUT /l/{launch}/fhir/Consent/{id}", 200, consent, phr.PreferencesID},
		{"DELETE /l/{launch}/fhir/Consent/{id}", 204, "", phr.PreferencesID},
		{"GET /audit/export", 200, "", ""}, {"GET /audit/export?format=csv", 200, "", ""}, {"GET /audit/export?format=pdf", 400, "", ""},
		{"GET /audit/integrity", 200, "", ""}, {"GET /audit/withheld", 200, "", ""}, {"GET /.well-known/jwks.json", 200, "", ""}, {"GET /openapi.json", 200, "", ""},
	} {
		check(u, page.url, c.operation, c.status, c.body, "{type}", "MedicationRequest", "{id}", c.id)
	}
	imports := decode[struct{ Imports []phr.Import }](t, check(u, page.url, "GET /l/{launch}/imports", 200, "").body).Imports
	check(u, page.url, "DELETE /l/{launch}/imports/{id}", 204, "", "{id}", imports[0].ID)

	for path, item := range doc.Paths.Map() {
		for method, operation := range item.Operations() {
			if !answered[operation] {
				t.Errorf("no answer of %s %s was checked", method, path)
			}
		}
	}
}
