package launch

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"net/http/httptest"
	"strconv"
	"sync/atomic"
	"testing"
	"time"
)

func (w *world) advance(d time.Duration) { w.ahead.Add(int64(d)) }

func (w *world) wantTokenRequests(t *testing.T, when string, want int64) {
	t.Helper()
	if got := w.tokenRequests.Load(); got != want {
		t.Errorf("%s: %d token requests, want %d", when, got, want)
	}
}

// started is a launch whose tokens last 570 seconds, and whose token endpoint answers with failure while that is set.
func started(t *testing.T, idle time.Duration) (w *world, b *browser, address string, failure *atomic.Pointer[string]) {
	failure = new(atomic.Pointer[string])
	w = newWorld(t, options{idle: idle, tokenError: failure, editTokens: func(fields map[string]json.RawMessage) { fields["expires_in"] = []byte("570") }})
	b = w.browser()
	return w, b, w.launchURL(b.visit(w.startURL("ana", Clinician)).wantPatient(t, "ana").ID), failure
}

func (w *world) request(b *browser, address string) (r *http.Request, id string) {
	r = httptest.NewRequest(http.MethodGet, address, nil)
	r.AddCookie(b.Jar.Cookies(r.URL)[0])
	return r, r.URL.Path[len("/l/") : len(r.URL.Path)-1]
}

func TestRefreshIsEarlyAndEndsAtEightHours(t *testing.T) {
	w, b, address, _ := started(t, 0)
	w.advance(400 * time.Second)
	b.visit(address).wantPatient(t, "ana")
	w.wantTokenRequests(t, "with time to spare", 1)
	w.advance(60 * time.Second)
	b.visit(address).wantPatient(t, "ana")
	b.visit(address).wantPatient(t, "ana")
	w.wantTokenRequests(t, "in the last two minutes", 2)
	w.advance(7 * time.Hour)
	b.visit(address).wantPatient(t, "ana")
	w.wantTokenRequests(t, "long after", 3)
	w.advance(time.Hour)
	b.visit(address).wantRefusal(t, 404, "launch_ended", "expired")
}

func TestAFailedRefreshKeepsTheLaunch(t *testing.T) {
	w, b, address, failure := started(t, 0)
	failure.Store(new("temporarily_unavailable"))
	w.advance(500 * time.Second)
	b.visit(address).wantPatient(t, "ana")
	w.advance(100 * time.Second)
	b.visit(address).wantRefusal(t, 502, "ehr_failed", "Try again")
	failure.Store(nil)
	w.advance(failurePause)
	b.visit(address).wantPatient(t, "ana")
}

func TestARefusedRefreshEndsTheLaunchWithItsToken(t *testing.T) {
	w, b, address, failure := started(t, 0)
	failure.Store(new("invalid_grant"))
	w.advance(500 * time.Second)
	b.visit(address).wantPatient(t, "ana")
	b.visit(address).wantPatient(t, "ana")
	w.advance(70 * time.Second)
	b.visit(address).wantRefusal(t, 404, "launch_ended", "expired")
	w.wantTokenRequests(t, "in all", 2)
}

func TestAReplicaThatDiesWhileRefreshingCostsOnlyThatLaunch(t *testing.T) {
	w, b, address, _ := started(t, 0)
	r, id := w.request(b, address)
	if _, found, err := take[renewalRecord](t.Context(), w.db, id); !found || err != nil {
		t.Fatal(found, err)
	}
	w.advance(500 * time.Second)
	b.visit(address).wantPatient(t, "ana")
	w.manager.now = func() time.Time { return time.Now().Add(time.Duration(w.ahead.Add(int64(time.Second)))) }
	w.advance(100 * time.Second)
	_, err := must(w.manager.Open(r, id)).Token(t.Context())
	if refusal, ok := errors.AsType[*Error](err); !ok || refusal.Code != "access_ended" {
		t.Errorf("got %v", err)
	}
	w.wantTokenRequests(t, "in all", 1)
}

func TestACallerWhoLeavesDoesNotLoseTheRefreshToken(t *testing.T) {
	ctx, leave := context.WithCancel(t.Context())
	defer leave()
	var answers atomic.Int64
	w := newWorld(t, options{editTokens: func(map[string]json.RawMessage) {
		if answers.Add(1) == 2 {
			leave()
		}
	}})
	b := w.browser()
	address := w.launchURL(b.visit(w.startURL("ana", Clinician)).wantPatient(t, "ana").ID)
	l := must(w.manager.Open(w.request(b, address)))
	must(l.Refresh(ctx, must(l.Token(ctx))))
	w.advance(time.Hour)
	b.visit(address).wantPatient(t, "ana")
	w.wantTokenRequests(t, "in all", 3)
}

func TestIdleExpiry(t *testing.T) {
	w, b, address, _ := started(t, 30*time.Minute)
	for range 3 {
		w.advance(29 * time.Minute)
		b.visit(address).wantPatient(t, "ana")
	}
	w.advance(29 * time.Minute)
	r, id := w.request(b, address)
	if left := must(w.manager.Peek(r, id)).IdleExpires.Sub(w.manager.now()); left > time.Minute {
		t.Errorf("after a peek, %v is left", left)
	}
	w.browser().visit(address).wantRefusal(t, 403, "other_browser", "another browser")
	w.advance(time.Minute)
	b.visit(address).wantRefusal(t, 404, "launch_ended", "not used for a while")
	if _, found, err := load[renewalRecord](t.Context(), w.db, id); found || err != nil {
		t.Errorf("the refresh token is still stored: %v", err)
	}
}

func TestALaunchStoredByTheFirstReleaseOpens(t *testing.T) {
	w, b, address, _ := started(t, 30*time.Minute)
	_, id := w.request(b, address)
	rec, _, _ := load[launchRecord](t.Context(), w.db, id)
	expires := time.Now().Add(time.Hour)
	stored := `{"issuer":"` + rec.Issuer + `","cookie_digest":"` + rec.CookieDigest + `","patient_id":"ana","user":"Practitioner/d","role":"clinician",` +
		`"scope":"launch","need_patient_banner":true,"access_token":"` + rec.AccessToken + `","expires":` + strconv.Quote(expires.Format(time.RFC3339)) + `}`
	if err := w.db.Put(t.Context(), "launch", id, []byte(stored), expires); err != nil {
		t.Fatal(err)
	}
	b.visit(address).wantPatient(t, "ana")
	w.advance(30 * time.Minute)
	b.visit(address).wantRefusal(t, 404, "launch_ended", "not used for a while")
}
