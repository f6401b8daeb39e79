package auth

import (
	"net/http"
	"net/http/httptest"
	"sync"
	"testing"
	"time"
)

func TestDiscoveryIsSharedKeptAndRenewed(t *testing.T) {
	p := newProvider(t)
	c, now := p.client(), time.Now()
	c.discovery.now = func() time.Time { return now }
	release := make(chan struct{})
	p.route(smartPath, func(w http.ResponseWriter, r *http.Request) {
		<-release
		answer(http.StatusOK, p.smart())(w, r)
	})
	var launches sync.WaitGroup
	for range 10 {
		launches.Go(func() { must(c.discover(t.Context())) })
	}
	time.Sleep(20 * time.Millisecond)
	close(release)
	launches.Wait()
	if p.count(smartPath) != 1 {
		t.Errorf("ten launches made %d requests", p.count(smartPath))
	}

	p.route(smartPath, answer(http.StatusOK, with(p.smart(), object{"token_endpoint": "/moved"})))
	now = now.Add(cacheLife)
	moved := must(c.discover(t.Context()))
	p.route(smartPath, nil)
	now = now.Add(cacheGrace)
	if kept, err := c.discover(t.Context()); moved.TokenURL != p.URL+"/moved" || err != nil || kept.TokenURL != moved.TokenURL {
		t.Errorf("got %s, and during an outage %s, %v", moved.TokenURL, kept.TokenURL, err)
	}
	now = now.Add(cacheLife)
	if _, err := c.discover(t.Context()); err == nil {
		t.Error("a document outlived its grace")
	}
}

func TestAWithdrawnKeyIsNotKeptThroughAnOutage(t *testing.T) {
	p := newProvider(t)
	c, now := p.client(), time.Now()
	c.ehrKeys.now = func() time.Time { return now }
	must(c.signingKeys(t.Context(), p.URL+keysPath))
	p.route(keysPath, nil)
	must(c.signingKeys(t.Context(), p.URL+keysPath))
	now = now.Add(cacheLife)
	_, err := c.signingKeys(t.Context(), p.URL+keysPath)
	wantError(t, err, http.StatusBadGateway, "ehr_failed", "signing keys")
}

func TestExtraHeadersStayWithTheEHR(t *testing.T) {
	p := newProvider(t)
	other := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("X-Gateway-Key") != "" {
			t.Error("the header followed a redirect to another origin")
		}
		answer(http.StatusOK, p.smart())(w, r)
	}))
	defer other.Close()
	p.route(smartPath, http.RedirectHandler(other.URL, http.StatusFound).ServeHTTP)
	ehr := EHR{Issuer: p.URL + "/fhir/R4", ClientID: testClientID, Options: &Options{Headers: map[string]string{"X-Gateway-Key": "hush"}}}
	must(must(NewClient(ehr, testRedirect)).discover(t.Context()))
}
