package server

import (
	"database/sql"
	"net/http"
	"path/filepath"
	"testing"

	"github.com/smartapp/smartapp/internal/fixture"
	"github.com/smartapp/smartapp/internal/testenv"
)

func warfarinModel(t *testing.T) *fixture.Model {
	return fixture.NewModel(t, fixture.Says(fixture.Line{Text: "Takes warfarin 5 mg.", Cites: []string{"warfarin"}}))
}

// withholdsThenRecovers asks for everything during an outage, and again after it.
func withholdsThenRecovers(s *site, model *fixture.Model, outage func(on bool)) {
	t := s.t
	u, page := s.launch("rivera", "clinician")
	askAll := func() []answer {
		return []answer{
			u.get(page.url), u.get(page.url + "chart"), u.post(page.url+"summaries", ""), u.post(page.url+"summaries", "", asPage),
			u.post(s.url+"/api/v1/summaries", warfarinRecord, withTestKey), u.post(s.url+"/api/v1/checks", checkBody("Takes warfarin."), withTestKey),
			s.newUser().get(s.launchURL("rivera", "patient")),
		}
	}
	outage(true)
	for _, a := range askAll() {
		has(t, a.want(http.StatusServiceUnavailable).body, "database", "nothing is shown")
		lacks(t, a.body, "Rivera", "warfarin", "penicillin", "127.0.0.1")
	}
	if n := len(model.Calls()); n > 0 {
		t.Errorf("%d prompts left without being logged", n)
	}
	lacks(t, s.serviceLog.String(), "Rivera", "warfarin", filepath.Base(page.url))

	outage(false)
	for _, a := range askAll() {
		has(t, a.want(http.StatusOK).body, "warfarin")
	}
	_, err := s.config.DB.AuditLog().Verify(t.Context(), nil)
	must(t, err)
}

func TestNothingIsShownOrSentWhileTheDatabaseIsCut(t *testing.T) {
	database := testenv.NewProxy(t, testenv.Postgres(t))
	model := warfarinModel(t)
	s := newSite(t, setup{model: model, databaseURL: database.URL})
	withholdsThenRecovers(s, model, func(on bool) {
		map[bool]func(){true: database.Cut, false: database.Mend}[on]()
		s.newUser().get(s.url + "/healthz").want(http.StatusOK)
		s.newUser().get(s.url + "/readyz").want(map[bool]int{true: http.StatusServiceUnavailable, false: http.StatusOK}[on])
	})
}

// refuseEntries makes the site's SQLite refuse the audit entries that match a
// condition, until the function returned is called.
func refuseEntries(s *site, condition string) (allow func()) {
	db, err := sql.Open("sqlite", filepath.Join(s.dataDir, "smartapp.db")+"?_pragma=busy_timeout(10000)")
	must(s.t, err)
	_, err = db.ExecContext(s.t.Context(), `CREATE TRIGGER refuse BEFORE INSERT ON audit_entries WHEN `+condition+` BEGIN SELECT RAISE(ABORT, 'disk full'); END`)
	must(s.t, err)
	return func() {
		defer db.Close()
		_, err = db.ExecContext(s.t.Context(), `DROP TRIGGER refuse`)
		must(s.t, err)
	}
}

func TestNothingIsShownOrSentWhileTheLogIsUnwritable(t *testing.T) {
	model := warfarinModel(t)
	s := newSite(t, setup{model: model})
	var allow func()
	withholdsThenRecovers(s, model, func(on bool) {
		if on {
			allow = refuseEntries(s, "true")
		} else {
			allow()
		}
	})
}

func TestAnyStepThatCannotBeLoggedWithholdsTheResult(t *testing.T) {
	s := newSite(t, setup{model: warfarinModel(t)})
	u, page := s.launch("rivera", "clinician")
	for _, action := range []string{"launch", "pull", "view"} {
		allow := refuseEntries(s, "NEW.action = '"+action+"'")
		lacks(t, s.newUser().get(s.launchURL("rivera", "clinician")).want(http.StatusServiceUnavailable).body, "Rivera")
		allow()
	}
	for _, action := range []string{"prompt", "response", "verdict", "view"} {
		allow := refuseEntries(s, "NEW.action = '"+action+"'")
		u.post(page.url+"summaries", "").problem(http.StatusServiceUnavailable, "audit log")
		allow()
	}
}
