package server

import (
	"net/http"
	"net/http/httptest"
	"net/url"
	"path"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/smartapp/smartapp/internal/fixture"
)

func (u *user) cookie(address string) *http.Cookie {
	parsed, err := url.Parse(address)
	must(u.t, err)
	return u.client.Jar.Cookies(parsed)[0]
}

func (u *user) callback() string {
	return u.visited[slices.IndexFunc(u.visited, func(address string) bool { return strings.Contains(address, "/callback?") })]
}

func TestALaunchOpensOnlyWithItsOwnCookie(t *testing.T) {
	s := newSite(t, setup{})
	_, page := s.launch("rivera", "clinician")
	other, otherPage := s.launch("okafor", "clinician")
	before := s.audited()
	for _, headers := range [][]string{nil, {"Cookie: " + other.cookie(otherPage.url).String()}} {
		u := s.newUser()
		refused := u.send(http.MethodGet, page.url, "", headers...).want(http.StatusForbidden)
		has(t, refused.body, "another browser")
		lacks(t, refused.body, "Rivera", "Okafor")
		u.send(http.MethodGet, page.url+"chart", "", headers...).problem(http.StatusForbidden, "another browser")
		u.post(page.url+"summaries", "", headers...).problem(http.StatusForbidden, "another browser")
	}
	other.get(s.url+"/l/"+strings.Repeat("A", 26)+"/chart").problem(http.StatusNotFound, "never existed")
	if after := s.audited(); after != before+strings.Repeat(" launch:refused", 6) {
		t.Errorf("want six refusals and no more in the log, got %s", strings.TrimPrefix(after, before))
	}
}

func TestTwoChartsInOneBrowserStayApart(t *testing.T) {
	s := newSite(t, setup{})
	u, first := s.launch("rivera", "clinician")
	second := u.get(s.launchURL("okafor", "clinician")).want(http.StatusOK)
	has(t, u.get(first.url).body, "Rivera", "warfarin")
	lacks(t, everything(u, first), "Okafor", "peanut")
	lacks(t, everything(u, second), "Rivera", "warfarin")
}

func TestRefusedLaunchesSayWhyAndAreAudited(t *testing.T) {
	stranger := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { t.Error("an unknown issuer was contacted") }))
	t.Cleanup(stranger.Close)
	s := newSite(t, setup{})
	u, _ := s.launch("rivera", "clinician")
	has(t, u.get(u.callback()).want(http.StatusBadRequest).body, "already used")
	has(t, u.get(s.url+"/launch?launch=x&iss="+stranger.URL).want(http.StatusForbidden).body, "unknown issuer")
	has(t, u.get(s.url+"/launch").want(http.StatusBadRequest).body, "iss parameter")
	if n := strings.Count(s.audited(), "launch:refused"); n != 3 {
		t.Errorf("%d refusals were audited, not 3", n)
	}
}

func TestAnUnreadablePatientShowsNothing(t *testing.T) {
	var status atomic.Int32
	s := newSite(t, setup{ehr: func(next http.Handler, w http.ResponseWriter, r *http.Request) {
		if strings.HasSuffix(r.URL.Path, "/Patient/rivera") {
			w.WriteHeader(int(status.Load()))
			return
		}
		next.ServeHTTP(w, r)
	}})
	for fromEHR, want := range map[int32]int{http.StatusUnauthorized: http.StatusForbidden, http.StatusNotFound: http.StatusBadGateway} {
		status.Store(fromEHR)
		page := s.newUser().get(s.launchURL("rivera", "clinician")).want(want)
		has(t, page.body, "EHR")
		lacks(t, page.body, "warfarin", "allerg")
	}
	if got, want := s.audited(), "launch:ok pull:started pull:failed launch:ok pull:started pull:failed"; got != want {
		t.Errorf("the log has %s, not %s", got, want)
	}
}

func TestTheServiceLogHoldsNoPatientDataOrSecret(t *testing.T) {
	var tokens notes
	s := newSite(t, setup{
		model: fixture.NewModel(t, func(w http.ResponseWriter, call fixture.Call) {
			http.Error(w, call.User, http.StatusInternalServerError)
		}),
		ehr: func(next http.Handler, w http.ResponseWriter, r *http.Request) {
			if token, ok := strings.CutPrefix(r.Header.Get("Authorization"), "Bearer "); ok {
				_, _ = tokens.Write([]byte(token + "\n"))
			}
			next.ServeHTTP(w, r)
		},
	})
	u, page := s.launch("rivera", "clinician")
	shown := everything(u, page)
	u.get(u.callback()).want(http.StatusBadRequest)
	u.get(page.url + "warfarin").want(http.StatusNotFound)
	u.post(page.url+"summaries", `{"type":"warfarin"}`).want(http.StatusBadRequest)
	s.newUser().get(page.url).want(http.StatusForbidden)
	u.post(s.url+"/api/v1/summaries?patient=rivera", warfarinRecord, withTestKey).want(http.StatusBadRequest)
	callback, err := url.Parse(u.callback())
	must(t, err)

	log, token := s.serviceLog.String(), strings.Fields(tokens.String())[0]
	has(t, log, "/l/:launch/summaries", "used_state")
	lacks(t, log, "rivera", "warfarin", "DEMO-", "Quill", testKey, token, path.Base(page.url), u.cookie(page.url).Value,
		callback.Query().Get("code"), callback.Query().Get("state"))
	lacks(t, shown, token)
}
