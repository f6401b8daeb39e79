package main

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/cookiejar"
	"slices"
	"strings"
	"testing"

	"github.com/smartapp/smartapp/internal/fixture"
	"github.com/smartapp/smartapp/internal/testenv"
	"github.com/smartapp/smartapp/launch"
)

const awkwardSecret = "a+b/c== d%"

// independentEHR starts oidc-provider and Medplum's router. They serve once the app is registered.
func independentEHR(t *testing.T) (address string, register func(app string, resources []json.RawMessage)) {
	var log bytes.Buffer
	cmd := testenv.Node(t, "ehr.js")
	cmd.Stderr = &log
	in, inErr := cmd.StdinPipe()
	out, outErr := cmd.StdoutPipe()
	if inErr != nil || outErr != nil || cmd.Start() != nil {
		t.Fatal("node did not start")
	}
	t.Cleanup(func() {
		if _ = cmd.Wait(); t.Failed() { // the test's end kills it
			t.Log(&log)
		}
	})
	lines := bufio.NewScanner(out)
	if !lines.Scan() {
		t.Fatal("the EHR printed no address")
	}
	return lines.Text(), func(app string, resources []json.RawMessage) {
		scopes := []string{"openid", "launch", "launch/patient", "online_access", "offline_access"}
		for _, name := range launch.Access().Types {
			scopes = append(scopes, "patient/"+name+".rs")
		}
		err := json.NewEncoder(in).Encode(struct {
			App       string            `json:"app"`
			Secret    string            `json:"secret"`
			Scopes    []string          `json:"scopes"`
			Resources []json.RawMessage `json:"resources"`
		}{app, awkwardSecret, scopes, resources})
		if err != nil || !lines.Scan() {
			t.Fatal("the EHR did not become ready")
		}
	}
}

// twoPatients have enough conditions for three pages, and a medicine that is named by reference.
func twoPatients() (resources []json.RawMessage, conditions int) {
	const active = `,"clinicalStatus":{"coding":[{"code":"active"}]}`
	all := []string{
		`{"resourceType":"Patient","id":"p","name":[{"family":"Quill"}],"birthDate":"1960-02-03"}`,
		`{"resourceType":"Patient","id":"q","name":[{"family":"Other"}]}`,
		fixture.Resource("AllergyIntolerance", "a", `"code":{"text":"Peanut"}`+active),
		strings.Replace(fixture.Resource("AllergyIntolerance", "b", `"code":{"text":"Latex"}`+active), "Patient/p", "Patient/q", 1),
		`{"resourceType":"Medication","id":"m","code":{"text":"warfarin 5 mg oral tablet"}}`,
		fixture.Resource("MedicationRequest", "r", `"status":"active","intent":"order","medicationReference":{"reference":"Medication/m"}`),
	}
	for ; conditions < 25; conditions++ {
		all = append(all, fixture.Resource("Condition", fmt.Sprint("c", conditions), fmt.Sprintf(`"code":{"text":"Finding %c"}`, 'A'+conditions)+active))
	}
	for _, resource := range all {
		resources = append(resources, []byte(resource))
	}
	return resources, conditions
}

// call returns the body and the address at which a request ended, which must be with a 200.
func call(t *testing.T, client *http.Client, method, address string) (body, final string) {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), method, address, nil)
	if err != nil {
		t.Fatal(err)
	}
	response, err := client.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	if body = readAll(t, response.Body); response.StatusCode != http.StatusOK {
		t.Fatalf("%s %s: status %d\n%s", method, response.Request.URL, response.StatusCode, body)
	}
	return body, response.Request.URL.String()
}

func TestAgainstIndependentServers(t *testing.T) {
	t.Parallel()
	ehr, register := independentEHR(t)
	var config string
	clients := map[string]string{
		"public": "", "secret": `client_secret_file = "secret"`,
		"RS384": `client_auth = "private_key_jwt"`, "ES384": "client_auth = \"private_key_jwt\"\nsigning_algorithm = \"ES384\"",
	}
	for id, more := range clients {
		config += fmt.Sprintf("[[ehr]]\nissuer = \"%s/fhir/%s\"\nclient_id = %[2]q\n%s\n", ehr, id, more)
	}
	p := newProgram(t, "SMARTAPP_CONFIG=smartapp.toml")
	p.write("smartapp.toml", config)
	p.write("secret", awkwardSecret)
	app := p.start("serve")
	resources, conditions := twoPatients()
	register(app, resources)
	has(t, p.with("SMARTAPP_PUBLIC_URL="+app).run(0, "doctor").out, "JWKS URL answers", "Failed: 0")

	var want []string
	for id := range clients {
		for role, start := range map[string]string{"clinician": "/launch?launch=p&iss=", "patient": "/launch/standalone?iss="} {
			jar, _ := cookiejar.New(nil) // it has no way to fail
			user := &http.Client{Jar: jar}
			page, address := call(t, user, http.MethodGet, app+start+ehr+"/fhir/"+id)
			for range 2 {
				call(t, user, http.MethodPost, ehr+"/control/end-access-tokens")
				page, _ = call(t, user, http.MethodGet, address)
			}
			has(t, page, "Quill", "Peanut", "warfarin")
			lacks(t, page, "Latex", "could not be read", "incomplete:")
			body, _ := call(t, user, http.MethodGet, address+"chart")
			chart := decode[struct {
				Conditions []json.RawMessage
				Warnings   []string
			}](t, body)
			if len(chart.Conditions) != conditions || role == "clinician" && len(chart.Warnings) > 0 {
				t.Errorf("%s, %s: %d conditions of %d, warnings %q", id, role, len(chart.Conditions), conditions, chart.Warnings)
			}
			body, _ = call(t, user, http.MethodPost, address+"summaries")
			has(t, body, `"audience":"`+role+`"`, "peanut", "warfarin")
			call(t, user, http.MethodPost, address+"sign-out")
			want = append(want, id+" authorization_code", id+" refresh_token", id+" refresh_token", id+" revoked")
		}
	}
	body, _ := call(t, http.DefaultClient, http.MethodGet, ehr+"/control/events")
	if got := decode[[]string](t, body); !slices.Equal(got, want) {
		t.Errorf("oidc-provider saw\n%q, want\n%q", got, want)
	}
	p.run(0, "audit", "verify")
}
