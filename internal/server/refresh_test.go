package server

import (
	"net/http"
	"net/url"
	"path"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/smartapp/smartapp/internal/testenv"
)

func TestReplicasRefreshOnceAmongThem(t *testing.T) {
	for _, database := range []string{"SQLite", "Postgres"} {
		t.Run(database, func(t *testing.T) {
			t.Parallel()
			d := deployment{replicas: 3}
			if database == "Postgres" {
				d.databaseURL = testenv.Postgres(t)
			}
			// The sandbox revokes a grant whose refresh token is used twice.
			h := &hospital{habits: map[string]habit{tokenPath: when(isRefresh, func(h *hospital, w http.ResponseWriter, r *http.Request) {
				time.Sleep(100 * time.Millisecond) // so that the others have to wait
				h.ServeHTTP(w, r)
			})}}
			u, page := d.start(t, h).visit(h)
			for round := 1; round <= 3; round++ {
				h.EndAccessTokens()
				pages := make([]answer, 9)
				var tabs sync.WaitGroup
				for i := range pages {
					tabs.Go(func() { pages[i] = u.get(page.url) })
				}
				tabs.Wait()
				for _, loaded := range pages {
					loaded.shows("Peanut")
				}
				equal(t, "refreshes", h.refreshes(), round)
			}
		})
	}
}

func TestNothingIsShownOnceTheEHRWillNotRenewALaunch(t *testing.T) {
	t.Parallel()
	h := &hospital{}
	s := connected(t, h)
	u, page := s.visit(h)
	h.EndSessions()
	has(t, u.get(page.url).want(http.StatusForbidden).body, "invalid_grant", "again from the EHR")
	u.get(page.url+"chart").problem(http.StatusForbidden, "no longer")
	equal(t, "refreshes", h.refreshes(), 1)
	has(t, s.serviceLog.String(), "invalid_grant")
}

func TestTheCachedRecordGoesWithTheRightToReadIt(t *testing.T) {
	t.Parallel()
	h := &hospital{habits: map[string]habit{tokenPath: changing(fields{"refresh_token": nil})}}
	u, page := connected(t, h).visit(h)
	h.EndAccessTokens()
	u.get(page.url).want(http.StatusForbidden)
	u.get(page.url+"chart").problem(http.StatusForbidden, "no longer")
}

func TestA401ForOneTypeCostsOnlyThatTypeThoughRefreshIsRefused(t *testing.T) {
	t.Parallel()
	h := &hospital{habits: map[string]habit{
		"/MedicationDispense": replying(http.StatusUnauthorized, nil),
		tokenPath:             when(isRefresh, replying(http.StatusBadRequest, fields{"error": "unauthorized_client"})),
	}}
	u, page := connected(t, h).visit(h)
	has(t, u.get(page.url).want(http.StatusOK).section("allergies"), "Peanut")
	equal(t, "refreshes", h.refreshes(), 1)
}

func TestARefreshForAnotherPatientEndsTheLaunch(t *testing.T) {
	t.Parallel()
	h := &hospital{habits: map[string]habit{tokenPath: when(isRefresh, changing(fields{"patient": "q"}))}}
	u, page := connected(t, h).visit(h)
	h.EndAccessTokens()
	refused := u.get(page.url).want(http.StatusNotFound)
	has(t, refused.body, "another patient")
	lacks(t, refused.body, "Quill", "Peanut", "Latex")
	u.get(page.url+"chart").problem(http.StatusNotFound, "expired")
	equal(t, "revocations", len(h.requests("/auth/revoke")), 1)
}

func TestATokenThatIsAlwaysRefusedIsRefreshedOnce(t *testing.T) {
	t.Parallel()
	h := &hospital{habits: map[string]habit{"/AllergyIntolerance": replying(http.StatusUnauthorized, nil)}}
	_, page := connected(t, h).visit(h)
	has(t, page.want(http.StatusOK).section("allergies"), `class="unread"`)
	equal(t, "refreshes", h.refreshes(), 1)
}

func TestSignOut(t *testing.T) {
	for name, revocation := range map[string]map[string]habit{"revoked": nil, "the EHR fails": {"/auth/revoke": replying(http.StatusBadGateway, nil)}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			h := &hospital{habits: revocation}
			s := deployment{replicas: 2}.start(t, h)
			u, page := s.visit(h)
			other := u.get(h.launchURL("q", "clinician"))
			cookie := "Cookie: " + u.cookie(page.url).String()
			has(t, page.body, `action="sign-out"`)
			s.newUser().post(page.url+"sign-out", "").want(http.StatusForbidden)
			u.post(page.url+"sign-out", "", "Sec-Fetch-Site: cross-site").want(http.StatusForbidden)
			u.get(page.url).shows("Peanut")

			has(t, u.post(page.url+"sign-out", "").want(http.StatusOK).body, "signed out")
			for range 2 {
				u.send(http.MethodGet, page.url+"chart", "", cookie).problem(http.StatusNotFound, "signed out")
			}
			address, err := url.Parse(page.url)
			must(t, err)
			equal(t, "cookies left", len(u.client.Jar.Cookies(address)), 0)
			for _, kind := range []string{cachedRecord, cachedConsents, "launch", "access", "renewal"} {
				_, found, err := s.config.DB.Get(t.Context(), kind, strings.Split(address.Path, "/")[2])
				must(t, err)
				equal(t, kind+" is still stored", found, false)
			}
			equal(t, "revocations", len(h.requests("/auth/revoke")), 1)
			equal(t, "a warning", strings.Contains(s.serviceLog.String(), "did not revoke"), revocation != nil)
			has(t, s.audited(), "launch:signed-out")
			u.get(other.url).shows("Latex")
		})
	}
}

func TestSignOutDuringARefreshLeavesNoToken(t *testing.T) {
	t.Parallel()
	var signOut atomic.Pointer[func()]
	h := &hospital{habits: map[string]habit{tokenPath: when(isRefresh, func(h *hospital, w http.ResponseWriter, r *http.Request) {
		(*signOut.Load())()
		h.ServeHTTP(w, r)
	})}}
	u, page := connected(t, h).visit(h)
	signOut.Store(new(func() { u.post(page.url+"sign-out", "") }))
	h.EndAccessTokens()
	lacks(t, u.get(page.url).want(http.StatusNotFound).body, "Peanut")
	equal(t, "revocations", len(h.requests("/auth/revoke")), 1)
}

func TestAnUnclassifiedErrorIsNotBlamedOnTheDatabase(t *testing.T) {
	s := newSite(t, setup{})
	s.engine.GET("/fault", s.api(func(*gin.Context) error { return http.ErrNoLocation }))
	failed := s.newUser().get(s.url + "/fault")
	failed.problem(http.StatusInternalServerError, "service log")
	lacks(t, failed.body, "database", "Location")
	equal(t, "Retry-After", failed.header.Get("Retry-After"), "")
	has(t, s.serviceLog.String(), http.ErrNoLocation.Error())
}

func TestOnlyUseKeepsALaunchOpen(t *testing.T) {
	t.Parallel()
	h := &hospital{}
	s := deployment{idle: 30 * time.Minute}.start(t, h)
	u, page := s.visit(h)
	lastUsed := func(ago time.Duration) {
		stored := `{"at":"` + time.Now().Add(-ago).Format(time.RFC3339) + `"}`
		must(t, s.config.DB.Put(t.Context(), "use", path.Base(page.url), []byte(stored), time.Now().Add(time.Hour)))
	}
	minutesLeft := func(method string) int {
		return (decode[sessionState](t, u.send(method, page.url+"session", "").want(http.StatusOK).body).SecondsLeft + 59) / 60
	}
	lastUsed(20 * time.Minute)
	u.get(page.url + "style.css").want(http.StatusOK)
	equal(t, "after looking", minutesLeft(http.MethodGet), 10)
	equal(t, "after use", minutesLeft(http.MethodPost), 30)
	lastUsed(30 * time.Minute)
	has(t, u.get(page.url).want(http.StatusNotFound).body, "not used for a while")
	equal(t, "revocations", len(h.requests("/auth/revoke")), 1)
}
