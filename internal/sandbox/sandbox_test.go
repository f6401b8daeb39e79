package sandbox

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/oauth2"
)

// No test follows a redirect, so nothing is ever sent to the app's address.
const (
	testApp      = "https://app.invalid"
	testVerifier = "a-verifier-that-is-at-least-43-characters-long"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func raw(resourceType, id, fields string) json.RawMessage {
	return fmt.Appendf(nil, `{"resourceType":%q,"id":%q%s}`, resourceType, id, fields)
}

func testPatients() []Patient {
	ana := Patient{
		ID: "ana", Name: "Ana <b>Rivera</b>", BirthDate: "1958-03-04", Gender: "female", About: "Many results",
		Chart: []ChartSection{{Title: "Problems", Lines: []string{"Asthma"}}},
		Resources: []json.RawMessage{
			raw("Patient", "ana", ""),
			raw("Condition", "c1", `,"code":{"text":"Asthma"}`),
			raw("Medication", "m1", ""),
			raw("Medication", "unused", ""),
			raw("MedicationRequest", "r1", `,"medicationReference":{"reference":"Medication/m1"}`),
			raw("MedicationRequest", "r2", `,"medicationReference":{"reference":"Medication/m1"}`),
			raw("MedicationRequest", "r3", `,"medicationReference":{"reference":"Condition/c1"}`),
			raw("MedicationStatement", "s1", `,"medicationReference":{"reference":"Medication/m1"}`),
		},
	}
	for i := range 120 {
		ana.Resources = append(ana.Resources, raw("Observation", fmt.Sprint("o", i), ""))
	}
	ben := Patient{ID: "ben", Denied: []string{"Observation"}, Resources: []json.RawMessage{
		raw("Patient", "ben", ""),
		raw("Condition", "c1", `,"code":{"text":"Gout"}`),
	}}
	return []Patient{ana, ben}
}

// running is a sandbox mounted at /sandbox/ on a server.
type running struct {
	*EHR
	ahead atomic.Int64 // how far its clock has been moved on
}

func start(t *testing.T, public bool) *running {
	server := httptest.NewUnstartedServer(nil)
	s := &running{EHR: must(New(Config{
		BaseURL: "http://" + server.Listener.Addr().String() + "/sandbox/", AppURL: testApp, Patients: testPatients(), PublicClient: public,
	}))}
	s.now = func() time.Time { return time.Now().Add(time.Duration(s.ahead.Load())) }
	server.Config.Handler = s.EHR
	server.Start()
	t.Cleanup(server.Close)
	return s
}

type reply struct {
	status int
	header http.Header
	body   string
}

func send(req *http.Request) reply {
	resp, err := http.DefaultTransport.RoundTrip(req)
	if err != nil {
		panic(err)
	}
	defer resp.Body.Close()
	return reply{resp.StatusCode, resp.Header, string(must(io.ReadAll(resp.Body)))}
}

func get(address, token string) reply {
	req := must(http.NewRequest(http.MethodGet, address, nil))
	if token != "" {
		req.Header.Set("Authorization", "Bearer "+token)
	}
	return send(req)
}

func (r reply) redirectQuery() url.Values { return must(url.Parse(r.header.Get("Location"))).Query() }

func decode[T any](r reply) T {
	var value T
	return must(value, json.Unmarshal([]byte(r.body), &value))
}

func (s *running) authorizeQuery(patient, scope string) url.Values {
	launch := get(s.baseURL+"/launch?role=clinician&patient="+patient, "").redirectQuery()
	return url.Values{
		"response_type": {"code"}, "client_id": {clientID}, "redirect_uri": {testApp + "/callback"}, "state": {"s1"},
		"aud": launch["iss"], "launch": launch["launch"], "scope": {"launch " + scope},
		"code_challenge_method": {"S256"}, "code_challenge": {oauth2.S256ChallengeFromVerifier(testVerifier)},
	}
}

func (s *running) ask(query url.Values) reply {
	return get(s.authURL()+"/authorize?"+query.Encode(), "")
}

func (s *running) tokenForm(query url.Values) url.Values {
	return url.Values{
		"grant_type": {"authorization_code"}, "code": s.ask(query).redirectQuery()["code"],
		"redirect_uri": {testApp + "/callback"}, "code_verifier": {testVerifier},
	}
}

func (s *running) post(form url.Values, secret string) reply {
	req := must(http.NewRequest(http.MethodPost, s.authURL()+"/token", strings.NewReader(form.Encode())))
	req.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	if secret != "" {
		req.SetBasicAuth(clientID, secret)
	}
	return send(req)
}

func (s *running) grant(patient, scope string) tokenResponse {
	return decode[tokenResponse](s.post(s.tokenForm(s.authorizeQuery(patient, scope)), s.clientSecret))
}

func TestBadConfig(t *testing.T) {
	ana := testPatients()[0]
	for want, patients := range map[string][]Patient{
		"patient 2 has the same id": {ana, ana},
		"no Patient resource":       {{ID: "other", Resources: ana.Resources}},
		"resource 1 is not":         {{ID: "ana", Resources: []json.RawMessage{raw("Patient", "", "")}}},
	} {
		if _, err := New(Config{BaseURL: testApp, AppURL: testApp, Patients: patients}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, err := New(Config{BaseURL: "/sandbox", AppURL: testApp}); err == nil {
		t.Error("accepted a relative base URL")
	}
}

func TestTicketsAreBounded(t *testing.T) {
	now, all := time.Now(), newTickets[int](time.Hour)
	oldest, second := all.issue(0, now), all.issue(1, now)
	for i := range maxTickets - 1 {
		all.issue(i, now)
	}
	_, hasOldest := all.get(oldest, now)
	_, hasSecond := all.get(second, now)
	if hasOldest || !hasSecond || len(all.byName) != maxTickets {
		t.Errorf("oldest kept: %t, second kept: %t, size %d", hasOldest, hasSecond, len(all.byName))
	}
}
