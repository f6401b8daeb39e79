package server

import (
	"encoding/json"
	"io"
	"log/slog"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/smartapp/smartapp/internal/ehr"
	"github.com/smartapp/smartapp/internal/fixture"
	"github.com/smartapp/smartapp/internal/sandbox"
	"github.com/smartapp/smartapp/internal/secret"
	"github.com/smartapp/smartapp/internal/store"
	"github.com/smartapp/smartapp/summarizer"
)

// hospital is a sandbox with habits of its own, and the app's settings for it.
// Its patients are "p", who is allergic to allergen, and "q", who is allergic to latex.
type hospital struct {
	oauth    sandbox.OAuth
	public   bool
	allergen string
	// host is 127.0.0.1, as the app's is, unless set.
	host string
	// habits stand in front of the sandbox, by the end of the request's path.
	habits   map[string]habit
	settings func(h *hospital, s *ehr.Settings)

	*sandbox.EHR
	url  string
	mu   sync.Mutex
	seen []*http.Request
}

type habit func(h *hospital, w http.ResponseWriter, r *http.Request)

const (
	discoveryPath = "/smart-configuration"
	tokenPath     = "/auth/token"
	authorizePath = "/auth/authorize"
)

func (h *hospital) serve(w http.ResponseWriter, r *http.Request) {
	_ = r.ParseForm() // the sandbox then finds the form already read
	h.mu.Lock()
	h.seen = append(h.seen, r.Clone(r.Context()))
	h.mu.Unlock()
	for suffix, behave := range h.habits {
		if strings.HasSuffix(r.URL.Path, suffix) {
			behave(h, w, r)
			return
		}
	}
	h.ServeHTTP(w, r)
}

func (h *hospital) requests(suffix string) []*http.Request {
	h.mu.Lock()
	defer h.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(h.seen), func(r *http.Request) bool { return !strings.HasSuffix(r.URL.Path, suffix) })
}

func isRefresh(r *http.Request) bool { return r.PostForm.Get("grant_type") == "refresh_token" }

func (h *hospital) refreshes() int {
	return len(slices.DeleteFunc(h.requests(tokenPath), func(r *http.Request) bool { return !isRefresh(r) }))
}

func (h *hospital) scope() string { return h.requests(authorizePath)[0].Form.Get("scope") }

func (h *hospital) launchURL(patient, role string) string {
	return h.url + "/launch?patient=" + patient + "&role=" + role
}

// fields are loose JSON, since real servers send the wrong types. In a change, nil removes a field.
type fields = map[string]any

// editing changes the sandbox's JSON answer.
func editing(edit func(h *hospital, r *http.Request, body fields)) habit {
	return func(h *hospital, w http.ResponseWriter, r *http.Request) {
		recorded, body := httptest.NewRecorder(), fields{}
		h.ServeHTTP(recorded, r)
		_ = json.Unmarshal(recorded.Body.Bytes(), &body)
		if recorded.Code == http.StatusOK {
			edit(h, r, body)
		}
		maps.DeleteFunc(body, func(_ string, value any) bool { return value == nil })
		replying(recorded.Code, body)(h, w, r)
	}
}

func changing(changes fields) habit {
	return editing(func(_ *hospital, _ *http.Request, body fields) { maps.Copy(body, changes) })
}

func replying(status int, body fields) habit {
	return func(_ *hospital, w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		w.WriteHeader(status)
		_ = json.NewEncoder(w).Encode(body)
	}
}

// when is one habit for some requests, and the plain sandbox for the rest.
func when(applies func(*http.Request) bool, then habit) habit {
	return func(h *hospital, w http.ResponseWriter, r *http.Request) {
		if applies(r) {
			then(h, w, r)
		} else {
			h.ServeHTTP(w, r)
		}
	}
}

func allergicPatient(id, allergen string) sandbox.Patient {
	allergy := fixture.Resource("AllergyIntolerance", "a", `"code":{"text":"`+allergen+`"},"clinicalStatus":{"coding":[{"code":"active"}]}`)
	return sandbox.Patient{ID: id, Resources: []json.RawMessage{
		[]byte(`{"resourceType":"Patient","id":"` + id + `","name":[{"family":"Quill","given":["` + strings.ToUpper(id) + `"]}],"birthDate":"1960-02-03"}`),
		[]byte(strings.ReplaceAll(allergy, "Patient/p", "Patient/"+id)),
	}}
}

// deployment is how the app is run for some hospitals.
type deployment struct {
	// replicas take requests in turn. Each has its own connection to the database.
	replicas    int
	databaseURL string
	idle        time.Duration
	https       bool
	// proxy, if set, stands in front of the app.
	proxy func(next http.Handler, w http.ResponseWriter, r *http.Request)
}

func connected(t *testing.T, hospitals ...*hospital) *site {
	t.Helper()
	return deployment{}.start(t, hospitals...)
}

func (d deployment) start(t *testing.T, hospitals ...*hospital) *site {
	t.Helper()
	app := httptest.NewUnstartedServer(nil)
	s := &site{t: t, url: "http://" + app.Listener.Addr().String(), dataDir: t.TempDir(), serviceLog: &notes{}}
	start := app.Start
	if d.https {
		s.url, start = "https://"+app.Listener.Addr().String(), app.StartTLS
	}
	parts := Config{PublicURL: s.url, IdleTimeout: d.idle, Logger: slog.New(slog.NewJSONHandler(s.serviceLog, nil))}
	for _, h := range hospitals {
		parts.EHRs = append(parts.EHRs, h.open(t, s.url))
	}
	key, err := secret.LoadOrCreate(s.dataDir)
	must(t, err)
	var replicas []*Server
	for range max(d.replicas, 1) {
		db, err := store.Open(t.Context(), store.Options{DatabaseURL: d.databaseURL, DataDir: s.dataDir, Key: key})
		must(t, err)
		t.Cleanup(func() { _ = db.Close() })
		parts.DB = db
		parts.Summarizer, err = summarizer.New(summarizer.Config{Log: db.AuditLog()})
		must(t, err)
		s.Server, err = New(parts)
		must(t, err)
		replicas = append(replicas, s.Server)
	}
	var turn atomic.Int64
	app.Config.ErrorLog = slog.NewLogLogger(slog.NewTextHandler(io.Discard, nil), slog.LevelError)
	app.Config.Handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if next := replicas[int(turn.Add(1))%len(replicas)]; d.proxy != nil {
			d.proxy(next, w, r)
		} else {
			next.ServeHTTP(w, r)
		}
	})
	start()
	t.Cleanup(app.Close)
	return s
}

func (h *hospital) open(t *testing.T, appURL string) ehr.Settings {
	front := httptest.NewUnstartedServer(http.HandlerFunc(h.serve))
	h.url = "http://" + front.Listener.Addr().String()
	if h.host != "" {
		h.url = strings.Replace(h.url, "127.0.0.1", h.host, 1)
	}
	if h.allergen == "" {
		h.allergen = "Peanut"
	}
	var err error
	h.EHR, err = sandbox.New(sandbox.Config{
		BaseURL: h.url, AppURL: appURL, PublicClient: h.public, OAuth: h.oauth,
		Patients: []sandbox.Patient{allergicPatient("p", h.allergen), allergicPatient("q", "Latex")},
	})
	must(t, err)
	front.Start()
	t.Cleanup(front.Close)
	settings := ehr.Registered(h.Client())
	if h.oauth.KeyClient {
		settings.ClientAuth = "private_key_jwt"
	}
	if h.settings != nil {
		h.settings(h, &settings)
	}
	must(t, settings.Settle())
	return settings
}

// visit is a clinician's launch of patient p, to wherever it ends.
func (s *site) visit(h *hospital) (*user, answer) {
	s.t.Helper()
	u := s.newUser()
	return u, u.get(h.launchURL("p", "clinician"))
}

// shows checks that a page is the whole record of someone with this allergy.
func (a answer) shows(allergen string) answer {
	a.t.Helper()
	has(a.t, a.want(http.StatusOK).section("allergies"), allergen)
	lacks(a.t, a.body, "could not be read")
	return a
}

func (s *site) standaloneURL(h *hospital) string {
	return s.url + "/launch/standalone?iss=" + url.QueryEscape(h.Client().Issuer)
}

// signIn answers the sandbox's sign-in page.
func (u *user) signIn(page answer, patient, role string) answer {
	u.t.Helper()
	has(u.t, page.want(http.StatusOK).body, "Sign in")
	return u.get(page.url + "&patient=" + patient + "&role=" + role)
}

func (s *site) auditExport() string {
	var export strings.Builder
	must(s.t, s.config.DB.AuditLog().Export(s.t.Context(), &export))
	return export.String()
}
