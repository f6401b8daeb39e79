package auditor_test

import (
	"bufio"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/smartapp/smartapp/internal/auditor"
	"github.com/smartapp/smartapp/internal/sandbox"
	"github.com/smartapp/smartapp/internal/testenv"
)

func TestOnlyAuditorsGetIn(t *testing.T) {
	t.Parallel()
	s := newSite(t, setup{})
	id := s.summarize("rivera")
	s.flag(id, "Stopped in May.")
	denied := map[*user]int{s.user(): 401, s.withKey("wrong"): 401, s.withKey(plainKey): 403}
	for _, role := range []string{"clinician", "patient", "proxy"} {
		u := s.user()
		u.get("/sandbox/launch?patient=rivera&role=" + role).want(http.StatusOK)
		denied[u] = 401
	}
	unlisted := s.user()
	unlisted.signIn("Receptionist, who is not an auditor").want(http.StatusForbidden).has("demo-receptionist")
	if e := s.lastEntry(); e.Action != "access" || e.Outcome != "refused" || e.Actor != "auditor:demo-receptionist" {
		t.Errorf("the refusal was logged as %+v", e)
	}
	denied[unlisted] = 401

	form := url.Values{"through": {"1000"}, "verdict": {"upheld"}, "checkpoint": {s.withKey(auditorKey).post("/audit/checkpoints", nil).body}}
	for _, route := range []string{
		"GET /", "GET /export", "GET /entries/1", "GET /entries/1/content", "GET /requests/" + id, "GET /requests/" + id + "/content", "GET /flags",
		"GET /withheld", "GET /integrity", "POST /requests/" + id + "/verdicts", "POST /integrity", "POST /comparisons", "POST /checkpoints",
	} {
		method, path, _ := strings.Cut(route, " ")
		for u, status := range denied {
			u.send(method, "/audit"+path, form.Encode()).want(status).lacks("rivera", "entry 1")
		}
		for _, u := range []*user{s.auditor(), s.withKey(auditorKey)} {
			header := u.send(method, "/audit"+path, form.Encode()).want(http.StatusOK).header
			if !strings.HasSuffix(header.Get("Content-Security-Policy"), "frame-ancestors 'none'") || header.Get("Cache-Control") != "no-store" {
				t.Errorf("%s has the headers %v", route, header)
			}
		}
	}
	s.withKey(auditorKey).post("/api/v1/summaries", nil).want(http.StatusForbidden)
	s.auditor().post("/api/v1/summaries", nil).want(http.StatusUnauthorized)
	crossSite := s.auditor()
	crossSite.header.Set("Sec-Fetch-Site", "cross-site")
	crossSite.post("/audit/requests/"+id+"/verdicts", form).want(http.StatusForbidden)
}

func TestASignInReturnsToItsPageAndWorksOnce(t *testing.T) {
	t.Parallel()
	s := newSite(t, setup{})
	for next, want := range map[string]string{
		"/audit/?patient=a%2Fb": "/audit/?patient=a%2Fb", "//elsewhere.invalid/audit/": "/audit/", "/audit/../healthz": "/audit/", "/audit/%2e%2e/healthz": "/audit/",
	} {
		u := s.user()
		if got := u.get(u.get("/audit/sign-in?next=" + url.QueryEscape(next)).link("Auditor")).want(http.StatusOK).path; got != want {
			t.Errorf("next=%s led to %s", next, got)
		}
	}
	u := s.user()
	choice := u.get(u.get("/audit/flags").want(http.StatusUnauthorized).link("Sign in")).link("Auditor")
	s.user().get(choice).want(http.StatusBadRequest).has("another browser")
	u.get(choice).want(http.StatusOK).has("Flagged summaries")
	u.get(choice).want(http.StatusBadRequest).has("already used")
}

func TestTheIDTokenDecidesWhoIsListed(t *testing.T) {
	t.Parallel()
	var extra atomic.Pointer[jwt.MapClaims]
	s := newSite(t, setup{oauth: sandbox.OAuth{EditIDToken: func(_, claims jwt.MapClaims) {
		for name, value := range *extra.Load() {
			claims[name] = value
		}
	}}})
	s.config.Auditors.Subjects, s.config.Auditors.Emails = []string{"listed"}, []string{"kim@example.org"}
	for _, c := range []struct {
		claims jwt.MapClaims
		status int
		words  string
	}{
		{jwt.MapClaims{"sub": "listed"}, 200, "auditor:listed"},
		{jwt.MapClaims{"email": "Kim@Example.org", "email_verified": true}, 200, "auditor:kim@example.org"},
		{jwt.MapClaims{"email": "kim@example.org", "email_verified": "true"}, 200, "auditor:kim@example.org"},
		{jwt.MapClaims{"email": "kim@example.org", "email_verified": false}, 403, "not an auditor"},
		{jwt.MapClaims{"email": "kim@example.org"}, 403, "not an auditor"},
		{jwt.MapClaims{"email": "\u212aim@example.org", "email_verified": true}, 403, "not an auditor"},
		{jwt.MapClaims{"sub": "listed", "nonce": "other"}, 403, "sign-in's nonce"},
		{jwt.MapClaims{"sub": "listed", "aud": "smartapp-demo"}, 403, "another audience"},
		{jwt.MapClaims{"sub": "listed", "iss": s.url + "/sandbox/auth"}, 403, "another issuer"},
		{jwt.MapClaims{"sub": "listed", "exp": 1}, 403, "has expired"},
	} {
		extra.Store(&c.claims)
		s.user().signIn("Auditor").want(c.status).has(c.words).lacks("EHR's")
	}
}

func TestASessionEnds(t *testing.T) {
	t.Parallel()
	s := newSite(t, setup{})
	u := s.auditor()
	address, _ := url.Parse(s.url + "/audit/")
	cookies := u.client.Jar.Cookies(address)
	s.restart()
	u.get("/audit/").want(http.StatusOK)
	u.post("/audit/sign-out", nil).want(http.StatusOK).has("signed out")
	if e := s.lastEntry(); e.Outcome != "signed-out" {
		t.Errorf("the sign-out was logged as %+v", e)
	}
	u.client.Jar.SetCookies(address, cookies)
	u.post("/audit/requests/R/verdicts", url.Values{"comment": {"A long thought."}}).want(http.StatusUnauthorized).has("session has ended", "A long thought.")

	// Another list or provider does not honour it.
	u, demo := s.auditor(), *s.config.Auditors
	for _, other := range []auditor.Provider{
		{Issuer: demo.Issuer, ClientID: demo.ClientID, Subjects: []string{"another"}}, {Issuer: s.url + "/other", ClientID: demo.ClientID, Subjects: demo.Subjects},
	} {
		s.config.Auditors = &other
		s.restart()
		u.get("/audit/").want(http.StatusUnauthorized)
	}
	u.get("/audit/sign-in").want(http.StatusBadGateway).has("sign-in service's OpenID configuration could not be read")
	s.config.Auditors = nil
	s.restart()
	u.get("/audit/").want(http.StatusUnauthorized).has("No sign-in for auditors is set up")

	s.config.Auditors, s.config.IdleTimeout = &demo, 50*time.Millisecond
	s.restart()
	u = s.user()
	u.signIn("Auditor")
	time.Sleep(100 * time.Millisecond)
	u.get("/audit/").want(http.StatusUnauthorized).has("session has ended")
}

// oidc-provider gives the email address only at its UserInfo endpoint, as the standard has it.
func TestSignInAtAnIndependentProvider(t *testing.T) {
	t.Parallel()
	s := newSite(t, setup{})
	provider := testenv.Node(t, "staff.js", s.url+"/audit/callback")
	out, err := provider.StdoutPipe()
	must(t, err)
	must(t, provider.Start())
	t.Cleanup(func() { _ = provider.Wait() }) // the test's context ends it
	issuer, err := bufio.NewReader(out).ReadString('\n')
	must(t, err)
	for _, method := range []string{"client_secret_basic", "client_secret_post", "none"} {
		s.config.Auditors = &auditor.Provider{Issuer: strings.TrimSpace(issuer), ClientID: method, ClientAuth: method, Emails: []string{"kim@example.org"}}
		if method != "none" {
			s.config.Auditors.ClientSecret = "a secret+with/odd:marks"
		}
		s.restart()
		s.user().get("/audit/sign-in").want(http.StatusOK).has("auditor:kim@example.org")
	}
}
