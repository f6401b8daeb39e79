package main

import (
	"bytes"
	"context"
	"errors"
	"maps"
	"net"
	"net/http"
	"net/http/cookiejar"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync"
	"time"

	"github.com/smartapp/smartapp/internal/demo"
	"github.com/smartapp/smartapp/internal/sandbox"
)

// latency is how long the EHR and the model take over every answer.
const latency = 100 * time.Millisecond

// slowly holds back each answer until latency has passed since the request came.
func slowly(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		due, held := time.After(latency), httptest.NewRecorder()
		next.ServeHTTP(held, r)
		<-due
		maps.Copy(w.Header(), held.Header())
		w.WriteHeader(held.Code)
		_, _ = held.Body.WriteTo(w) // fails only when the client has gone
	})
}

// site is smartapp beside a slow EHR that holds the record, both on loopback.
type site struct {
	app     *service
	ehr     *sandbox.EHR
	server  *httptest.Server
	patient string

	mu    sync.Mutex
	asked []*url.URL // of the FHIR API, with a token
}

func (b *bench) openSite(ctx context.Context, settings ...string) (*site, error) {
	patients, err := demo.Patients([]string{b.recordPath}, nil)
	if err != nil {
		return nil, err
	}
	// Each must be told the other's address before it starts.
	free, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	s := &site{server: httptest.NewUnstartedServer(nil), patient: patients[0].ID}
	listen := free.Addr().String()
	_ = free.Close()
	s.ehr, err = sandbox.New(sandbox.Config{BaseURL: "http://" + s.server.Listener.Addr().String(), AppURL: "http://" + listen, Patients: patients[:1]})
	if err != nil {
		s.server.Close()
		return nil, err
	}
	s.server.Config.Handler = slowly(http.HandlerFunc(s.serveEHR))
	s.server.Start()
	client := s.ehr.Client()
	s.app, err = b.serve(ctx, listen, append(settings,
		"SMARTAPP_EHR_ISSUER="+client.Issuer, "SMARTAPP_EHR_CLIENT_ID="+client.ClientID, "SMARTAPP_EHR_CLIENT_SECRET="+client.ClientSecret)...)
	if err != nil {
		s.server.Close()
		return nil, err
	}
	return s, nil
}

func (s *site) close() {
	s.app.stop()
	s.server.Close()
}

func (s *site) serveEHR(w http.ResponseWriter, r *http.Request) {
	if strings.HasPrefix(r.Header.Get("Authorization"), "Bearer ") {
		s.mu.Lock()
		s.asked = append(s.asked, r.URL)
		s.mu.Unlock()
	}
	s.ehr.ServeHTTP(w, r)
}

// takeAsked returns the FHIR requests since it was last called.
func (s *site) takeAsked() []*url.URL {
	s.mu.Lock()
	defer s.mu.Unlock()
	asked := s.asked
	s.asked = nil
	return asked
}

// pulledInFull fails if any pull left something out, which is quicker and still ends at a page.
func (s *site) pulledInFull(ctx context.Context) error {
	metrics, err := send(ctx, http.DefaultClient, http.MethodGet, s.app.url+"/metrics", "", nil)
	pulls := func(outcome string) bool {
		return bytes.Contains(metrics.body, []byte(`action="pull",outcome="`+outcome+`"`))
	}
	if err == nil && (!pulls("ok") || pulls("partial")) {
		err = errors.New("a pull did not read the whole record")
	}
	return err
}

// launchURL is the address that the EHR opens for a clinician. Making it takes no round trip.
func (s *site) launchURL() string {
	query := url.Values{"patient": {s.patient}, "role": {"clinician"}}
	redirect := httptest.NewRecorder()
	s.ehr.ServeHTTP(redirect, httptest.NewRequest(http.MethodGet, "/launch?"+query.Encode(), nil))
	return redirect.Header().Get("Location")
}

// open follows a launch to its page, as a new browser would.
func (s *site) open(ctx context.Context) (*http.Client, answer, error) {
	jar, _ := cookiejar.New(nil) // never fails
	browser := &http.Client{Jar: jar}
	page, err := send(ctx, browser, http.MethodGet, s.launchURL(), "", nil)
	if err == nil && (!strings.HasPrefix(page.url, s.app.url+"/l/") || !bytes.Contains(page.body, []byte("Allergies"))) {
		err = errors.New("the launch did not end at a page of facts")
	}
	return browser, page, err
}
