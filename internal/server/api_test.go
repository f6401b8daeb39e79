package server

import (
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"testing"

	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/guardrails"
	"github.com/smartapp/smartapp/internal/fixture"
	"github.com/smartapp/smartapp/prompts"
)

const withTestKey = "Authorization: Bearer " + testKey

var (
	apiPaths       = []string{"/api/v1/summaries", "/api/v1/checks"}
	warfarinRecord = fixture.Bundle(fixture.Resource("MedicationRequest", "m",
		`"status":"active","intent":"order","authoredOn":"2024-05-01","medicationCodeableConcept":{"text":"warfarin 5 mg oral tablet"}`))
	twoPatients = fixture.Bundle(`{"resourceType":"Patient","id":"p","gender":"female"}`, `{"resourceType":"Patient","id":"q","gender":"male"}`,
		fixture.Resource("Condition", "c", `"code":{"text":"Asthma"}`), `{"resourceType":"Condition","id":"d","subject":{"reference":"Patient/q"},"code":{"text":"Gout"}}`)
)

func checkBody(text string) string {
	return `{"record":` + warfarinRecord + `,"text":` + strconv.Quote(text) + `}`
}

func TestTheAPINeedsItsKey(t *testing.T) {
	s := newSite(t, setup{})
	u, _ := s.launch("rivera", "clinician")
	for _, path := range apiPaths {
		for _, header := range []string{"Accept: */*", "Authorization: Bearer", "Authorization: Bearer wrong", withTestKey + "x", "Authorization: Basic " + testKey} {
			refused := u.post(s.url+path, warfarinRecord, header)
			refused.problem(http.StatusUnauthorized, "API key")
			has(t, refused.header.Get("WWW-Authenticate"), "Bearer")
		}
	}
}

func TestTheAPIIsOffWithoutAKey(t *testing.T) {
	s := newSite(t, setup{noAPI: true})
	for _, path := range apiPaths {
		s.newUser().post(s.url+path, warfarinRecord, "Authorization: Bearer ").problem(http.StatusUnauthorized, "SMARTAPP_API_KEY")
	}
}

func TestSummariesByAPI(t *testing.T) {
	s := newSite(t, setup{})
	post := func(query, body string) answer {
		return s.newUser().post(s.url+"/api/v1/summaries"+query, body, withTestKey)
	}
	plain := post("", warfarinRecord).want(http.StatusOK)
	has(t, plain.body, "warfarin", `"sources":["MedicationRequest/m"]`, `"warnings":[]`, `"withheld":0`, `"writer":"rules"`, `"audience":"clinician"`, "not for diagnosis")
	has(t, s.audited(), "view:summary")
	if got := post("?audience=patient&type=detailed&as_of=2024-06-01", warfarinRecord).summary(); got.Audience != prompts.Patient || got.Type != prompts.Detailed || got.AsOf != "2024-06-01" {
		t.Errorf("got a %s summary for a %s as of %s", got.Type, got.Audience, got.AsOf)
	}
	has(t, post("?patient=p", twoPatients).want(http.StatusOK).body, "asthma")
	lacks(t, post("?patient=q", twoPatients).want(http.StatusOK).body, "asthma")

	for query, words := range map[string]string{"?audience=nurse": "audience", "?type=long": "type", "?as_of=June": "as_of", "?as_of=2026-02-30": "as_of", "?patient=z": "no patient"} {
		post(query, warfarinRecord).problem(http.StatusBadRequest, words)
	}
	for body, words := range map[string]string{"": "empty", "hello": "FHIR", `{"a":1}`: "FHIR", warfarinRecord[:200]: "cannot be read", twoPatients: "2 patients"} {
		post("", body).problem(http.StatusBadRequest, words)
	}
}

func TestChecksByAPI(t *testing.T) {
	s := newSite(t, setup{})
	post := func(body string) answer { return s.newUser().post(s.url+"/api/v1/checks", body, withTestKey) }
	got := decode[struct{ Sentences []struct{ Verdict string } }](t, post(checkBody("Takes warfarin 5 mg. Takes warfarin 50 mg.")).want(http.StatusOK).body).Sentences
	if len(got) != 2 || got[0].Verdict != "supported" || got[1].Verdict != "unsupported" {
		t.Errorf("the verdicts are %v", got)
	}
	if got := s.audited(); got != "verdict:checked" {
		t.Errorf("the log has %s", got)
	}
	with := func(member string) string { return "{" + member + "," + checkBody("Takes warfarin.")[1:] }
	for body, words := range map[string]string{
		"": "JSON object", "[]": "JSON object", `{"text":"x"}`: "JSON object", checkBody("Takes warfarin.") + "{}": "JSON object",
		with(`"asof":"2020-01-01"`): "as_of", with(`"as_of":"June"`): "as_of", checkBody(" "): "Nothing was checked", `{"record":{},"text":"x"}`: "cannot be read",
	} {
		post(body).problem(http.StatusBadRequest, words)
	}
	post(checkBody(strings.Repeat("a", guardrails.MaxText+1))).problem(http.StatusRequestEntityTooLarge, "1 MiB")
}

func TestOversizedBodiesAreRefusedUnread(t *testing.T) {
	s := newSite(t, setup{})
	for _, path := range apiPaths {
		body := strings.NewReader(warfarinRecord)
		request, w := httptest.NewRequestWithContext(t.Context(), http.MethodPost, path, body), httptest.NewRecorder()
		request.ContentLength = fhir.MaxBytes + 1
		request.Header.Set("Authorization", "Bearer "+testKey)
		s.ServeHTTP(w, request)
		answer{t, w.Code, w.Header(), path, w.Body.String()}.problem(http.StatusRequestEntityTooLarge, "256 MiB")
		if body.Len() != len(warfarinRecord) {
			t.Errorf("%s read the body", path)
		}
	}
}
