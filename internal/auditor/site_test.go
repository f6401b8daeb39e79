package auditor_test

import (
	"bytes"
	"database/sql"
	"encoding/json"
	"html"
	"log/slog"
	"net/http"
	"net/http/cookiejar"
	"net/http/httptest"
	"net/url"
	"path/filepath"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/internal/apikey"
	"github.com/smartapp/smartapp/internal/demo"
	"github.com/smartapp/smartapp/internal/ehr"
	"github.com/smartapp/smartapp/internal/expect"
	"github.com/smartapp/smartapp/internal/fixture"
	"github.com/smartapp/smartapp/internal/review"
	"github.com/smartapp/smartapp/internal/sandbox"
	"github.com/smartapp/smartapp/internal/secret"
	"github.com/smartapp/smartapp/internal/server"
	"github.com/smartapp/smartapp/internal/store"
	"github.com/smartapp/smartapp/summarizer"
)

const (
	auditorKey = "key-of-an-auditor"
	plainKey   = "key-for-the-api"
	markup     = `<img src=x onerror="document.title='ran'"><b id=injected>`
)

// site is the whole service over real HTTP, as the demo has it, with a scripted model.
type site struct {
	t            testing.TB
	url, dataDir string
	db           *store.DB
	config       server.Config
	service      atomic.Pointer[server.Server]
}

type setup struct {
	dataDir, databaseURL string
	oauth                sandbox.OAuth
	// limited keeps the demo's limit on what its auditor sees.
	limited bool
}

// script has one wrong dose and one invention. The repair mends the dose.
func script(w http.ResponseWriter, call fixture.Call) {
	lines := []fixture.Line{{Text: "Has type 2 diabetes.", Cites: []string{"diabetes"}}, {Text: "Takes metformin 850 mg.", Cites: []string{"metformin"}}, {Text: "Had a stroke " + markup + "."}}
	if strings.Contains(call.User, `"draft"`) {
		lines[1].Text = "Takes metformin."
	}
	fixture.Says(lines...)(w, call)
}

func openDB(t testing.TB, with setup) *store.DB {
	t.Helper()
	key, err := secret.LoadOrCreate(with.dataDir)
	must(t, err)
	db, err := store.Open(t.Context(), store.Options{DatabaseURL: with.databaseURL, DataDir: with.dataDir, Key: key})
	must(t, err)
	t.Cleanup(func() { _ = db.Close() })
	return db
}

func newSite(t testing.TB, with setup) *site {
	t.Helper()
	if with.dataDir == "" {
		with.dataDir = t.TempDir()
	}
	app := httptest.NewUnstartedServer(nil)
	s := &site{t: t, url: "http://" + app.Listener.Addr().String(), dataDir: with.dataDir, db: openDB(t, with)}
	patients, err := demo.Patients(nil, nil)
	must(t, err)
	hospital, err := sandbox.New(sandbox.Config{BaseURL: s.url + "/sandbox", AppURL: s.url, Patients: patients, OAuth: with.oauth})
	must(t, err)
	model := &summarizer.Model{Name: "scripted", BaseURL: fixture.NewModel(t, script).URL}
	writer, err := summarizer.New(summarizer.Config{Log: s.db.AuditLog(), Store: s.db, Model: model})
	must(t, err)
	s.config = server.Config{
		PublicURL: s.url, DB: s.db, Summarizer: writer, Logger: slog.New(slog.DiscardHandler),
		Sandbox: hospital.WithStaff(), EHRs: []ehr.Settings{ehr.Registered(hospital.Client())}, Auditors: demo.Auditors(hospital),
		APIKey: plainKey, APIKeys: apikey.Keys{apikey.New("siem", auditorKey, apikey.Auditor)},
	}
	if !with.limited {
		s.config.Auditors.Sees = nil
	}
	s.restart()
	app.Config.Handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { s.service.Load().ServeHTTP(w, r) })
	app.Start()
	t.Cleanup(app.Close)
	return s
}

// restart applies s.config, and forgets all that is not in the database.
func (s *site) restart() {
	service, err := server.New(s.config)
	must(s.t, err)
	s.service.Store(service)
}

// summarize launches as a clinician, and returns the id of the summary.
func (s *site) summarize(patient string) string {
	s.t.Helper()
	u := s.user()
	page := u.get("/sandbox/launch?role=clinician&patient=" + patient).want(http.StatusOK)
	return expect.JSON[struct{ ID string }](s.t, u.post(page.path+"summaries", nil).want(http.StatusOK).body).ID
}

func (s *site) rivera() string { return s.url + "/sandbox/fhir/Patient/rivera" }

func (s *site) append(event audit.Event, content any) {
	s.t.Helper()
	var err error
	event.Content, err = json.Marshal(content)
	must(s.t, err)
	must(s.t, s.db.AuditLog().Append(s.t.Context(), event))
}

func (s *site) flag(id, reason string) {
	s.t.Helper()
	s.append(audit.Event{Action: review.FlagAction, Outcome: review.Flagged, Actor: "Practitioner/flagger", Patient: s.rivera(), Request: id},
		review.FlagEntry{Summary: id, Sentence: "Takes metformin.", Writer: summarizer.ByModel, Facts: []string{"M3"}, Reason: reason})
}

// tamper does what the owner of the database can.
func (s *site) tamper(statements string) {
	s.t.Helper()
	db, err := sql.Open("sqlite", filepath.Join(s.dataDir, "smartapp.db")+"?_pragma=busy_timeout(10000)")
	must(s.t, err)
	defer db.Close()
	for _, trigger := range []string{"entries_no_update", "entries_no_delete", "contents_no_update", "contents_erasure", "head_advances"} {
		statements = "DROP TRIGGER IF EXISTS audit_" + trigger + ";" + statements
	}
	_, err = db.ExecContext(s.t.Context(), statements)
	must(s.t, err)
}

type entry struct {
	Seq                                      int64
	Action, Outcome, Actor, Patient, Request string
	Content                                  json.RawMessage
}

func (s *site) entries() (all []entry) {
	s.t.Helper()
	var export bytes.Buffer
	must(s.t, s.db.AuditLog().Export(s.t.Context(), &export))
	for line := range strings.Lines(export.String()) {
		all = append(all, expect.JSON[entry](s.t, line))
	}
	return all
}

func (s *site) lastEntry() entry {
	all := s.entries()
	return all[len(all)-1]
}

// user is a client with cookies of its own.
type user struct {
	*site
	client *http.Client
	header http.Header
}

func (s *site) user() *user {
	jar, err := cookiejar.New(nil)
	must(s.t, err)
	return &user{s, &http.Client{Jar: jar}, http.Header{}}
}

func (s *site) withKey(key string) *user {
	u := s.user()
	u.header.Set("Authorization", "Bearer "+key)
	return u
}

func (s *site) auditor() *user {
	s.t.Helper()
	u := s.user()
	u.signIn("Auditor").want(http.StatusOK)
	return u
}

func (u *user) signIn(account string) answer {
	u.t.Helper()
	return u.get(u.get("/audit/sign-in").link(account))
}

type answer struct {
	t          testing.TB
	status     int
	header     http.Header
	path, body string
}

func (u *user) get(path string) answer { return u.send(http.MethodGet, path, "") }

func (u *user) post(path string, form url.Values) answer {
	return u.send(http.MethodPost, path, form.Encode())
}

func (u *user) send(method, path, body string) answer {
	u.t.Helper()
	if strings.HasPrefix(path, "/") {
		path = u.url + path
	}
	header := u.header.Clone()
	header.Set("Content-Type", "application/x-www-form-urlencoded")
	reply := expect.Answer(u.t, u.client, method, path, body, header)
	return answer{u.t, reply.Status, reply.Header, reply.URL.RequestURI(), reply.Body}
}

func (a answer) want(status int) answer {
	a.t.Helper()
	if a.status != status {
		a.t.Fatalf("%s: want status %d, got %d\n%s", a.path, status, a.status, a.text())
	}
	return a
}

var tags = regexp.MustCompile(`<[^>]*>`)

func (a answer) text() string { return html.UnescapeString(tags.ReplaceAllString(a.body, "")) }

// link is the address of the link with exactly these words, or "".
func (a answer) link(words string) string {
	if found := regexp.MustCompile(`<a [^>]*href="([^"]*)"[^>]*>` + words + "</a>").FindStringSubmatch(a.body); found != nil {
		return html.UnescapeString(found[1])
	}
	return ""
}

// has and lacks look at the text, without its tags.
func (a answer) has(parts ...string) answer   { a.t.Helper(); return a.holds(true, parts) }
func (a answer) lacks(parts ...string) answer { a.t.Helper(); return a.holds(false, parts) }

func (a answer) holds(wanted bool, parts []string) answer {
	a.t.Helper()
	text := a.text()
	for _, part := range parts {
		if strings.Contains(text, part) != wanted {
			a.t.Errorf("%s: want %q to be there: %v\n%.3000s", a.path, part, wanted, text)
		}
	}
	return a
}

var must = expect.NoError
