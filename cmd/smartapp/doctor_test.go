package main

import (
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/smartapp/smartapp/internal/fixture"
	"github.com/smartapp/smartapp/internal/sandbox"
)

// emptyEHR serves a sandbox, and fails the test if it is sent a credential or asked for a record.
func emptyEHR(t *testing.T, edit *strings.Replacer) string {
	server := httptest.NewUnstartedServer(nil)
	address := "http://" + server.Listener.Addr().String()
	ehr, err := sandbox.New(sandbox.Config{BaseURL: address, AppURL: address})
	if err != nil {
		t.Fatal(err)
	}
	server.Config.Handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method != http.MethodGet || r.Header.Get("Authorization") != "" || strings.Contains(r.URL.Path, "Patient") {
			t.Errorf("the EHR got %s %s", r.Method, r.URL)
		}
		recorded := httptest.NewRecorder()
		ehr.ServeHTTP(recorded, r)
		w.WriteHeader(recorded.Code)
		_, _ = edit.WriteString(w, recorded.Body.String())
	})
	server.Start()
	t.Cleanup(server.Close)
	return address + "/fhir"
}

func TestDoctorPassesAndSaysWhatToRegister(t *testing.T) {
	t.Parallel()
	var questions atomic.Int32
	model := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if questions.Add(1); r.Header.Get("X-Gateway") != "hush" {
			t.Error("the model's extra header was not sent")
		}
		fixture.Complete(w, `{"ready":true}`, "stop")
	}))
	t.Cleanup(model.Close)
	p := newProgram(t, "SMARTAPP_PUBLIC_URL=https://app.invalid")
	has(t, p.run(0, "doctor").out, "No EHR is set", "https://app.invalid/launch", "MedicationDispense", "not set up yet", "rules write")
	if _, err := os.Stat(p.dataDir()); err == nil {
		t.Error("doctor made the data folder")
	}
	p.run(0, "keys", "show")
	got := p.with("SMARTAPP_EHR_ISSUER="+emptyEHR(t, strings.NewReplacer()), "SMARTAPP_EHR_CLIENT_ID=app", "SMARTAPP_EHR_CLIENT_SECRET=hush",
		"SMARTAPP_MODEL=m", "OPENAI_BASE_URL="+model.URL, "SMARTAPP_MODEL_HEADERS=X-Gateway=hush").run(0, "doctor").out
	has(t, got, "https://app.invalid/launch\n", "https://app.invalid/callback\n", "client_secret_basic", "launch openid fhirUser online_access patient/Patient.rs",
		"also launch/patient", "FHIR 4.0.1", "secret key opens it", "m answered", "Warnings: 0. Failed: 0.")
	lacks(t, got, "hush")
	if questions.Load() != 1 {
		t.Errorf("the model was called %d times", questions.Load())
	}
}

func TestDoctorReportsEveryFailureWithItsMend(t *testing.T) {
	t.Parallel()
	closed := listen(t)
	_ = closed.Close()
	gone := closed.Addr().String()
	model := fixture.NewModel(t, func(w http.ResponseWriter, _ fixture.Call) { http.Error(w, "hush", http.StatusUnauthorized) })
	p := newProgram(t, "SMARTAPP_DATABASE_URL=postgres://app:hush@"+gone+"/app", "SMARTAPP_SECRET_KEY="+secretKey("a"),
		"SMARTAPP_PUBLIC_URL=http://"+gone, "SMARTAPP_IDLE_TIMEOUT=0s", "SMARTAPP_MODEL=m", "OPENAI_BASE_URL="+model.URL, "OPENAI_API_KEY=hush")
	old := emptyEHR(t, strings.NewReplacer("4.0.1", `3.0.2\u001b[2J`, `"client-confidential-asymmetric",`, ""))
	got := p.run(1, "doctor", "--config", p.write("ehrs.toml", `
		[[ehr]]
		name = "Gone"
		issuer = "http://`+gone+`/fhir"
		client_id = "app"
		preset = "athenahealth"
		search.absent = ["MedicationStatement"]
		[[ehr]]
		issuer = "`+old+`"
		client_id = "app"
		client_auth = "private_key_jwt"`))
	has(t, got.out, "SMARTAPP_IDLE_TIMEOUT", "cannot reach the database", "Check SMARTAPP_DATABASE_URL", "refused the API key", "Check OPENAI_BASE_URL",
		"EHR Gone", "[ehr.endpoints]", "ah-practice", "never read: MedicationStatement", "FHIR 3.0.2", "client-confidential-asymmetric", "JWKS URL does not answer", "Failed: 5.")
	lacks(t, got.out+got.err, "hush", "\x1b")
	has(t, newProgram(t, "SMARTAPP_SECRET_KEY=hush").run(1, "doctor").out, "SMARTAPP_SECRET_KEY")
}

func TestDoctorOffersNoRefusedAddressForRegistration(t *testing.T) {
	t.Parallel()
	for _, address := range []string{"https://app.invalid/path", "http://app.invalid"} {
		got := newProgram(t, "SMARTAPP_PUBLIC_URL="+address).run(1, "doctor").out
		has(t, got, "$SMARTAPP_PUBLIC_URL/callback")
		lacks(t, got, address+"/")
	}
}

func TestKeysAreShownAndRotated(t *testing.T) {
	t.Parallel()
	p := newProgram(t)
	show := func() (ids []string) {
		for _, key := range decode[struct{ Keys []struct{ Kid string } }](t, p.run(0, "keys", "show").out).Keys {
			ids = append(ids, key.Kid)
		}
		return ids
	}
	p.run(2, "keys", "rotate") // a mistyped folder must not look like a rotation
	first := show()
	p.run(0, "keys", "rotate")
	both := show()
	published, _ := call(t, http.DefaultClient, http.MethodGet, p.start("serve")+"/.well-known/jwks.json")
	has(t, published, append(both, first...)...)
	p.run(0, "keys", "rotate", "--now")
	last := show()
	lacks(t, strings.Join(last, " "), both...)
	if len(first) != 2 || len(both) != 4 || len(last) != 2 {
		t.Errorf("the sets have %d, %d and %d keys", len(first), len(both), len(last))
	}
}
