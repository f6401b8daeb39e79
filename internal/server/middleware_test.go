package server

import (
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/gin-gonic/gin"
	"golang.org/x/time/rate"
)

func TestCrossSiteWritesAreRefused(t *testing.T) {
	s := newSite(t, setup{})
	u, page := s.launch("rivera", "clinician")
	for _, header := range []string{"Sec-Fetch-Site: cross-site", "Sec-Fetch-Site: same-site", "Origin: " + s.ehrURL, "Origin: null"} {
		u.post(page.url+"summaries", "", header).problem(http.StatusForbidden, "another site")
		u.post(s.url+"/api/v1/summaries", warfarinRecord, withTestKey, header).problem(http.StatusForbidden, "another site")
	}
	u.post(page.url+"summaries", "", "Sec-Fetch-Site: same-origin", "Origin: "+s.url).want(http.StatusOK)
}

func TestNothingIsCachedAndOnlyTheEHRMayFrame(t *testing.T) {
	s := newSite(t, setup{})
	u, page := s.launch("rivera", "clinician")
	for _, a := range []answer{page, u.get(page.url + "chart"), u.get(s.url + "/launch"), u.get(s.url + "/nowhere")} {
		has(t, a.header.Get("Cache-Control"), "no-store")
		has(t, a.header.Get("Referrer-Policy"), "no-referrer")
		has(t, a.header.Get("Content-Security-Policy"), "default-src 'none'", "frame-ancestors 'self' "+s.ehrURL)
	}
}

func TestUnknownRoutesAndProbes(t *testing.T) {
	s := newSite(t, setup{})
	u := s.newUser()
	u.get(s.url+"/nowhere").problem(http.StatusNotFound, "nothing")
	u.get(s.url+"/api/v1/summaries").problem(http.StatusMethodNotAllowed, "method")
	has(t, u.get(s.url+"/").want(http.StatusOK).body, "from a patient")
	for _, path := range []string{"/healthz", "/readyz"} {
		u.get(s.url + path).want(http.StatusOK)
		u.send(http.MethodHead, s.url+path, "").want(http.StatusOK)
	}
}

func TestAPanicIsLoggedWithoutItsValue(t *testing.T) {
	s := newSite(t, setup{})
	s.engine.GET("/panic", func(*gin.Context) { panic("Ana Rivera") })
	s.newUser().get(s.url+"/panic").problem(http.StatusInternalServerError, "service log")
	has(t, s.serviceLog.String(), `"msg":"panic"`)
	lacks(t, s.serviceLog.String(), "Rivera")
}

func TestRateLimitRefillsAndForgets(t *testing.T) {
	limiter, now := newRateLimiter(0), time.Now()
	allowed := func(client string) (n int) {
		for limiter.allow(client, now) {
			n++
		}
		return n
	}
	if a, b := allowed("a"), allowed("b"); a != 5000 || b != 5000 {
		t.Errorf("bursts of %d and %d were allowed", a, b)
	}
	if now = now.Add(time.Second); allowed("a") != requestsPerSecond {
		t.Error("a second did not restore a second's requests")
	}
	if limiter.allow("a", now.Add(time.Hour)); len(limiter.buckets) != 1 {
		t.Errorf("%d addresses are remembered", len(limiter.buckets))
	}
}

func TestTheRateLimitGoesByTheConnectionsAddress(t *testing.T) {
	s := newSite(t, setup{})
	s.limiter.buckets["127.0.0.1"] = rate.NewLimiter(0, 0) // spent, and never refilled
	refused := s.newUser().send(http.MethodGet, s.url+"/launch", "", "X-Forwarded-For: 127.0.0.2")
	refused.problem(http.StatusTooManyRequests, "Too many")
	has(t, refused.header.Get("Retry-After"), "1")

	w := httptest.NewRecorder()
	s.ServeHTTP(w, httptest.NewRequestWithContext(t.Context(), http.MethodGet, "/readyz", nil))
	if w.Code != http.StatusOK {
		t.Errorf("another address got status %d", w.Code)
	}
}
