package server

import (
	"bytes"
	"html"
	"log/slog"
	"net/http"
	"net/http/cookiejar"
	"net/http/httptest"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/smartapp/smartapp/internal/apikey"
	"github.com/smartapp/smartapp/internal/demo"
	"github.com/smartapp/smartapp/internal/ehr"
	"github.com/smartapp/smartapp/internal/expect"
	"github.com/smartapp/smartapp/internal/fixture"
	"github.com/smartapp/smartapp/internal/sandbox"
	"github.com/smartapp/smartapp/internal/secret"
	"github.com/smartapp/smartapp/internal/store"
	"github.com/smartapp/smartapp/internal/web"
	"github.com/smartapp/smartapp/summarizer"
)

const testKey, auditorKey = "key-for-tests", "auditor-key-for-tests"

// setup is how a site differs from the plain demo.
type setup struct {
	model                *fixture.Model
	databaseURL          string
	records              []string
	patientDrafts, noAPI bool
	// auditors lets an auditor sign in, or use auditorKey.
	auditors bool
	// ehr, if set, stands in front of the sandbox.
	ehr func(next http.Handler, w http.ResponseWriter, r *http.Request)
}

// site is the service over real HTTP, with a real database and the sandbox on another port.
type site struct {
	*Server
	t           *testing.T
	url, ehrURL string
	dataDir     string
	serviceLog  *notes
	patients    []sandbox.Patient
}

func newSite(t *testing.T, with setup) *site {
	t.Helper()
	t.Parallel()
	app, front := httptest.NewUnstartedServer(nil), httptest.NewUnstartedServer(nil)
	s := &site{t: t, url: "http://" + app.Listener.Addr().String(), ehrURL: "http://" + front.Listener.Addr().String(), dataDir: t.TempDir(), serviceLog: &notes{}}
	var err error
	s.patients, err = demo.Patients(with.records, nil)
	must(t, err)
	sandboxEHR, err := sandbox.New(sandbox.Config{BaseURL: s.ehrURL + "/sandbox", AppURL: s.url, Patients: s.patients})
	must(t, err)
	key, err := secret.LoadOrCreate(s.dataDir)
	must(t, err)
	db, err := store.Open(t.Context(), store.Options{DatabaseURL: with.databaseURL, DataDir: s.dataDir, Key: key})
	must(t, err)
	t.Cleanup(func() { _ = db.Close() })
	writing := summarizer.Config{Log: db.AuditLog()}
	if with.model != nil {
		writing.Model = &summarizer.Model{Name: "scripted", BaseURL: with.model.URL}
	}
	parts := Config{
		PublicURL: s.url, EHRs: []ehr.Settings{ehr.Registered(sandboxEHR.Client())}, DB: db, APIKey: testKey,
		UnreviewedPatientDrafts: with.patientDrafts, Logger: slog.New(slog.NewJSONHandler(s.serviceLog, nil)),
	}
	if with.noAPI {
		parts.APIKey = ""
	}
	if with.auditors {
		parts.Auditors, parts.APIKeys = demo.Auditors(sandboxEHR), apikey.Keys{apikey.New("audit", auditorKey, apikey.Auditor)}
	}
	parts.Summarizer, err = summarizer.New(writing)
	must(t, err)
	s.Server, err = New(parts)
	must(t, err)
	app.Config.Handler, front.Config.Handler = s.Server, sandboxEHR.WithStaff()
	if with.ehr != nil {
		front.Config.Handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { with.ehr(sandboxEHR, w, r) })
	}
	for _, server := range []*httptest.Server{app, front} {
		server.Start()
		t.Cleanup(server.Close)
	}
	return s
}

// notes gathers text from several goroutines.
type notes struct {
	mu   sync.Mutex
	text strings.Builder
}

func (n *notes) Write(p []byte) (int, error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.text.Write(p)
}

func (n *notes) String() string {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.text.String()
}

// audited lists the log's entries as action:outcome.
func (s *site) audited() string {
	s.t.Helper()
	var export bytes.Buffer
	must(s.t, s.config.DB.AuditLog().Export(s.t.Context(), &export))
	var steps []string
	for line := range strings.Lines(export.String()) {
		entry := decode[struct{ Action, Outcome string }](s.t, line)
		steps = append(steps, entry.Action+":"+entry.Outcome)
	}
	return strings.Join(steps, " ")
}

// user is a client with cookies of its own.
type user struct {
	t      *testing.T
	client *http.Client
	// visited holds the addresses that redirects led to.
	visited []string
}

func (s *site) newUser() *user {
	jar, err := cookiejar.New(nil)
	must(s.t, err)
	u := &user{t: s.t}
	u.client = &http.Client{Jar: jar, CheckRedirect: func(r *http.Request, _ []*http.Request) error {
		u.visited = append(u.visited, r.URL.String())
		return nil
	}}
	return u
}

func (s *site) launchURL(patient, role string) string {
	return s.ehrURL + "/sandbox/launch?patient=" + patient + "&role=" + role
}

// launch returns a new user and the page that their launch ended on.
func (s *site) launch(patient, role string) (*user, answer) {
	s.t.Helper()
	u := s.newUser()
	return u, u.get(s.launchURL(patient, role)).want(http.StatusOK)
}

type answer struct {
	t         *testing.T
	status    int
	header    http.Header
	url, body string
}

func (u *user) get(url string) answer {
	u.t.Helper()
	return u.send(http.MethodGet, url, "")
}

// post takes headers as "Name: value".
func (u *user) post(url, body string, headers ...string) answer {
	u.t.Helper()
	return u.send(http.MethodPost, url, body, headers...)
}

func (u *user) send(method, url, body string, headers ...string) answer {
	u.t.Helper()
	header := http.Header{}
	for _, line := range headers {
		name, value, _ := strings.Cut(line, ": ")
		header.Set(name, value)
	}
	reply := expect.Answer(u.t, u.client, method, url, body, header)
	return answer{u.t, reply.Status, reply.Header, reply.URL.String(), reply.Body}
}

func (a answer) want(status int) answer {
	a.t.Helper()
	if a.status != status {
		a.t.Fatalf("%s: want status %d, got %d\n%.2000s", a.url, status, a.status, a.body)
	}
	return a
}

// problem checks that the answer is problem+json, with a detail that holds the words.
func (a answer) problem(status int, words string) {
	a.t.Helper()
	p := decode[web.Problem](a.t, a.want(status).body)
	if kind := a.header.Get("Content-Type"); kind != "application/problem+json" || p.Status != status || p.Title == "" {
		a.t.Errorf("%s: not problem+json: %s %s", a.url, kind, a.body)
	}
	has(a.t, p.Detail, words)
}

func (a answer) summary() summarizer.Summary {
	a.t.Helper()
	return decode[summarizer.Summary](a.t, a.want(http.StatusOK).body)
}

// section is the HTML of one section of a page.
func (a answer) section(id string) string {
	a.t.Helper()
	found := regexp.MustCompile(`(?s)<section id="` + id + `".*?</section>`).FindString(a.body)
	if found == "" {
		a.t.Fatalf("the page has no section %q", id)
	}
	return html.UnescapeString(found)
}

var must, has, lacks = expect.NoError, expect.Has, expect.Lacks

func decode[T any](t *testing.T, text string) T { t.Helper(); return expect.JSON[T](t, text) }

func equal[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	expect.Equal(t, what, got, want)
}
