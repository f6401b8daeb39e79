package launch

import (
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/smartapp/smartapp/auth"
	"github.com/smartapp/smartapp/internal/sandbox"
	"github.com/smartapp/smartapp/internal/secret"
	"github.com/smartapp/smartapp/internal/store"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// world is the sandbox EHR and a small app, each on its own server, over a real store.
type world struct {
	ehr, app *httptest.Server
	config   Config
	db       *store.DB
	manager  *Manager

	ehrRequests, tokenRequests atomic.Int64
	ahead                      atomic.Int64 // how far the app's clock has been moved on
}

type options struct {
	publicClient, https bool
	idle                time.Duration
	// tokenError, while it holds an OAuth error code, is the token endpoint's answer.
	tokenError *atomic.Pointer[string]
	// editTokens changes the fields of the token response.
	editTokens func(fields map[string]json.RawMessage)
}

func newWorld(t *testing.T, opts options) *world {
	t.Helper()
	w := &world{ehr: httptest.NewUnstartedServer(nil), app: httptest.NewUnstartedServer(nil)}
	appURL, start := "http://"+w.app.Listener.Addr().String(), w.app.Start
	if opts.https {
		appURL, start = "https://"+w.app.Listener.Addr().String(), w.app.StartTLS
	}
	ehr := must(sandbox.New(sandbox.Config{
		BaseURL: "http://" + w.ehr.Listener.Addr().String(), AppURL: appURL, PublicClient: opts.publicClient,
		Patients: []sandbox.Patient{samplePatient("ana"), samplePatient("ben")},
	}))
	w.db = must(store.Open(t.Context(), store.Options{DataDir: t.TempDir(), Key: must(secret.LoadOrCreate(t.TempDir()))}))
	t.Cleanup(func() { _ = w.db.Close() })
	w.config = Config{PublicURL: appURL, EHRs: []auth.EHR{ehr.Client()}, Store: w.db, IdleTimeout: opts.idle}
	w.manager = must(New(w.config))
	w.manager.now = func() time.Time { return time.Now().Add(time.Duration(w.ahead.Load())) }

	w.ehr.Config.Handler, w.app.Config.Handler = w.watch(ehr, opts), w.routes()
	w.ehr.Start()
	start()
	t.Cleanup(w.ehr.Close)
	t.Cleanup(w.app.Close)
	return w
}

func samplePatient(id string) sandbox.Patient {
	return sandbox.Patient{ID: id, Resources: []json.RawMessage{[]byte(`{"resourceType":"Patient","id":"` + id + `"}`)}}
}

func (w *world) watch(ehr http.Handler, opts options) http.HandlerFunc {
	return func(rw http.ResponseWriter, r *http.Request) {
		w.ehrRequests.Add(1)
		if r.Method == http.MethodPost {
			w.tokenRequests.Add(1)
		}
		if r.Method == http.MethodPost && opts.tokenError != nil && opts.tokenError.Load() != nil {
			rw.Header().Set("Content-Type", "application/json")
			rw.WriteHeader(http.StatusBadRequest)
			_, _ = io.WriteString(rw, `{"error":"`+*opts.tokenError.Load()+`"}`)
			return
		}
		if !strings.HasSuffix(r.URL.Path, "/token") || opts.editTokens == nil {
			ehr.ServeHTTP(rw, r)
			return
		}
		recorded := httptest.NewRecorder()
		ehr.ServeHTTP(recorded, r)
		var fields map[string]json.RawMessage
		_ = json.Unmarshal(recorded.Body.Bytes(), &fields)
		opts.editTokens(fields)
		rw.Header().Set("Content-Type", "application/json")
		_ = json.NewEncoder(rw).Encode(fields)
	}
}

// result is the app's answer: the launch and its Patient as the EHR gave it, or a refusal.
type result struct {
	Launch  *Launch
	Patient json.RawMessage
	Refusal *Error

	status int
	header http.Header
}

func (w *world) routes() http.Handler {
	mux := http.NewServeMux()
	handle := func(pattern string, serve func(http.ResponseWriter, *http.Request) error) {
		mux.HandleFunc(pattern, func(rw http.ResponseWriter, r *http.Request) {
			err := serve(rw, r)
			if refusal, ok := errors.AsType[*Error](err); ok {
				rw.WriteHeader(refusal.Status)
				_ = json.NewEncoder(rw).Encode(result{Refusal: refusal})
			} else if err != nil {
				rw.WriteHeader(http.StatusServiceUnavailable)
			}
		})
	}
	handle("GET /launch", func(rw http.ResponseWriter, r *http.Request) error {
		address, err := w.manager.Begin(rw, r)
		if err == nil {
			http.Redirect(rw, r, address, http.StatusFound)
		}
		return err
	})
	handle("GET /callback", func(rw http.ResponseWriter, r *http.Request) error {
		l, cookie, err := w.manager.Complete(rw, r)
		if err == nil {
			http.SetCookie(rw, cookie)
			http.Redirect(rw, r, w.launchURL(l.ID), http.StatusFound)
		}
		return err
	})
	handle("GET /l/{id}/", func(rw http.ResponseWriter, r *http.Request) error {
		l, err := w.manager.Open(r, r.PathValue("id"))
		if err != nil {
			return err
		}
		resp, err := l.Client().Get(l.Issuer + "/Patient/" + l.PatientID)
		if err != nil {
			return err
		}
		defer resp.Body.Close()
		return json.NewEncoder(rw).Encode(result{Launch: l, Patient: must(io.ReadAll(resp.Body))})
	})
	return mux
}

func (w *world) startURL(patient string, role Role) string {
	return w.ehr.URL + "/launch?patient=" + patient + "&role=" + string(role)
}

func (w *world) launchURL(id string) string { return w.config.PublicURL + "/l/" + id + "/" }

type browser struct{ http.Client }

func (w *world) browser() *browser {
	return &browser{http.Client{Jar: must(cookiejar.New(nil)), Transport: w.app.Client().Transport}}
}

// visit follows redirects to the end.
func (b *browser) visit(address string) result { return get(b.Client, address) }

// step makes one request only.
func (b *browser) step(address string) result {
	client := b.Client
	client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return get(client, address)
}

// until follows redirects up to the one that leads to path, and returns its target.
func (b *browser) until(path, address string) string {
	for {
		address = b.step(address).header.Get("Location")
		if address == "" || must(url.Parse(address)).Path == path {
			return address
		}
	}
}

func get(client http.Client, address string) result {
	resp, err := client.Get(address)
	if err != nil {
		panic(err)
	}
	defer resp.Body.Close()
	r := result{status: resp.StatusCode, header: resp.Header}
	_ = json.NewDecoder(resp.Body).Decode(&r) // a redirect has no JSON
	return r
}

func (r result) wantPatient(t *testing.T, id string) *Launch {
	t.Helper()
	if r.Launch == nil || r.Launch.PatientID != id || string(r.Patient) != string(samplePatient(id).Resources[0]) {
		t.Fatalf("want %s's record, got HTTP %d, launch %+v, patient %s, refusal %+v", id, r.status, r.Launch, r.Patient, r.Refusal)
	}
	return r.Launch
}

func (r result) wantRefusal(t *testing.T, status int, code, text string) {
	t.Helper()
	if r.Refusal == nil || r.status != status || r.Refusal.Code != code || !strings.Contains(r.Refusal.Message, text) {
		t.Fatalf("want %d %s mentioning %q, got HTTP %d, refusal %#v", status, code, text, r.status, r.Refusal)
	}
}
