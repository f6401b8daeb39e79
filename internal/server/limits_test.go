package server

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	"golang.org/x/time/rate"
)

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
	s.ServeHTTP(w, httptest.NewRequestWithContext(t.Context(), http.MethodGet, "/", nil))
	if w.Code != http.StatusOK {
		t.Errorf("another address got status %d", w.Code)
	}
}

func TestLaunchesFromAllAddressesShareALimit(t *testing.T) {
	s := newSite(t, setup{})
	s.begun = rate.NewLimiter(0, 2) // never refilled
	u, page := s.launch("rivera", "clinician")
	if got := s.from("192.0.2.1:1", "/launch/standalone").Code; got != http.StatusFound {
		t.Errorf("the second launch got status %d", got)
	}
	for _, target := range []string{"/launch/standalone", "/launch?launch=x&iss=" + s.config.EHRs[0].Issuer} {
		if got := s.from("192.0.2.2:1", target); got.Code != http.StatusServiceUnavailable || got.Header().Get("Retry-After") == "" {
			t.Errorf("%s got status %d and %v", target, got.Code, got.Header())
		}
	}
	u.get(page.url).want(http.StatusOK)
}

func TestAPullUsesTheConnectionsOfTheOneBefore(t *testing.T) {
	// Each pull is held until it has this many requests open, and so as many connections.
	const together = 8
	var mu sync.Mutex
	var peers []map[string]bool
	var full chan struct{}
	s := newSite(t, setup{ehr: func(next http.Handler, w http.ResponseWriter, r *http.Request) {
		if strings.HasPrefix(r.Header.Get("Authorization"), "Bearer ") {
			mu.Lock()
			seen, wait := peers[len(peers)-1], full
			if !seen[r.RemoteAddr] && len(seen) == together-1 {
				close(full)
			}
			seen[r.RemoteAddr] = true
			mu.Unlock()
			select {
			case <-wait:
			case <-r.Context().Done():
			}
		}
		next.ServeHTTP(w, r)
	}})
	for range 2 {
		mu.Lock()
		peers, full = append(peers, map[string]bool{}), make(chan struct{})
		mu.Unlock()
		s.launch("rivera", "clinician")
	}
	again := 0
	for peer := range peers[1] {
		if peers[0][peer] {
			again++
		}
	}
	if again < together {
		t.Errorf("%d connections were used again", again)
	}
}
