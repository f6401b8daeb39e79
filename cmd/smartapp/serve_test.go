package main

import (
	"net/http"
	"net/http/cookiejar"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/smartapp/smartapp/internal/demo"
	"github.com/smartapp/smartapp/internal/fixture"
	"github.com/smartapp/smartapp/internal/sandbox"
	"github.com/smartapp/smartapp/internal/testenv"
)

// visit follows redirects, keeping cookies, and returns the page that it ends on.
func visit(t *testing.T, url string, status int) string {
	t.Helper()
	return request(t, http.MethodGet, url, "", "", status)
}

func request(t *testing.T, method, url, key, body string, status int) string {
	t.Helper()
	jar, err := cookiejar.New(nil)
	if err != nil {
		t.Fatal(err)
	}
	r, err := http.NewRequestWithContext(t.Context(), method, url, strings.NewReader(body))
	if err != nil {
		t.Fatal(err)
	}
	if key != "" {
		r.Header.Set("Authorization", "Bearer "+key)
	}
	// A spare connection that never sends a request would delay the service's stop.
	response, err := (&http.Client{Jar: jar, Transport: &http.Transport{DisableKeepAlives: true}}).Do(r)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	page := readAll(t, response.Body)
	if response.StatusCode != status {
		t.Fatalf("%s: want status %d, got %d\n%s", url, status, response.StatusCode, page)
	}
	return page
}

func TestServeWithNoEHRIsTheAPIAlone(t *testing.T) {
	t.Parallel()
	p := newProgram(t, "SMARTAPP_API_KEY_FILE=key")
	p.write("key", "from-a-file\n")
	address := p.start("serve")
	has(t, request(t, http.MethodPost, address+"/api/v1/summaries", "from-a-file", fixture.Bundle(), http.StatusOK), `"writer":"rules"`)
	for _, path := range []string{"", "/", "/launch?patient=rivera&role=clinician", "/fhir/metadata", "/auth/authorize"} {
		visit(t, address+"/sandbox"+path, http.StatusNotFound)
	}
	lacks(t, visit(t, address, http.StatusOK), "sandbox")
	has(t, visit(t, address+"/launch?launch=x&iss="+address+"/sandbox/fhir", http.StatusForbidden), "unknown issuer")
}

func TestServeLaunchesFromAnEHROnAnotherPort(t *testing.T) {
	t.Parallel()
	// Each side needs the other's address, so the sandbox is made once the app has a port.
	var ehr atomic.Pointer[sandbox.EHR]
	front := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { ehr.Load().ServeHTTP(w, r) }))
	t.Cleanup(front.Close)
	address := newProgram(t, "SMARTAPP_EHR_ISSUER="+front.URL+"/ehr/fhir", "SMARTAPP_EHR_CLIENT_ID=smartapp-demo").start("serve")
	patients, err := demo.Patients(nil, nil)
	if err != nil {
		t.Fatal(err)
	}
	made, err := sandbox.New(sandbox.Config{BaseURL: front.URL + "/ehr", AppURL: address, Patients: patients, PublicClient: true})
	if err != nil {
		t.Fatal(err)
	}
	ehr.Store(made)
	has(t, visit(t, front.URL+"/ehr/launch?patient=rivera&role=clinician", http.StatusOK), "RIVERA, Ana", "penicillin", "Rules-written")
	visit(t, address+"/sandbox/", http.StatusNotFound)
}

func TestDemoWithPublicRecords(t *testing.T) {
	t.Parallel()
	args := []string{"demo"}
	for _, name := range []string{"epic-ips-sandbox.json", "epic-ips-sandbox.json", "ips-hl7-no-information.json", "va-lighthouse-sandbox.json"} {
		args = append(args, "--record", testenv.Shared(t, "records", name))
	}
	address := newProgram(t).start(args...)
	list := visit(t, address, http.StatusOK)
	has(t, list, "Ana Rivera", "James Judge", "Name not recorded")
	if n := strings.Count(list, "epic-ips-sandbox.json"); n != 1 {
		t.Errorf("a file given twice is listed %d times", n)
	}
	open := func(page, id string) string {
		return visit(t, address+"/sandbox/"+page+"?role=clinician&patient="+id, http.StatusOK)
	}
	has(t, open("launch", "eHXQnz7TxegLxLL92d2JKTw3"), "penicillin", "metformin")
	gaps := open("launch", "AAA1234")
	has(t, gaps, "could not be read")
	lacks(t, gaps, "No current allergies", "No current medicines", "No known")
	has(t, open("launch", "mock1012666073V986297"), "Name not recorded")
	has(t, open("chart", "mock1012666073V986297"), "no readable Patient")
}

func TestDemoRefusesRecordsThatItCannotTellApart(t *testing.T) {
	t.Parallel()
	p := newProgram(t, "SMARTAPP_LISTEN=127.0.0.1:0")
	has(t, p.run(2, "demo", "--record", p.record(), "--record", p.write("same-id.json", fixture.Bundle())).err, "record.json and same-id.json", "same patient id")
	has(t, p.run(2, "demo", "--record", p.write("notes.txt", "Dear doctor")).err, "notes.txt", "not FHIR")
	two := p.run(2, "demo", "--record", p.record(`{"resourceType":"Patient","id":"p"}`, `{"resourceType":"Patient","id":"q"}`)).err
	has(t, two, "record.json holds 2 patients")
	lacks(t, two, "--patient")
}

func TestDemoPrefersYourRecordToASampleWithItsID(t *testing.T) {
	t.Parallel()
	p := newProgram(t)
	address := p.start("demo", "--record", p.write("mine.json", `{"resourceType":"Patient","id":"rivera","name":[{"family":"Mine"}]}`))
	page := visit(t, address+"/sandbox/launch?role=clinician&patient=rivera", http.StatusOK)
	has(t, page, "<h1>Mine</h1>")
	lacks(t, page, "warfarin")
}
