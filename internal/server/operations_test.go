package server

import (
	"context"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"os"
	"path"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"golang.org/x/time/rate"
)

// from answers a request that comes from an address of the test's choosing, without a network.
func (s *site) from(remote, target string, headers ...string) *httptest.ResponseRecorder {
	r, w := httptest.NewRequestWithContext(s.t.Context(), http.MethodGet, target, nil), httptest.NewRecorder()
	r.RemoteAddr = remote
	for _, header := range headers {
		name, value, _ := strings.Cut(header, ": ")
		r.Header.Add(name, value)
	}
	s.ServeHTTP(w, r)
	return w
}

func TestMetricsAndLogsCountTheWorkAndNameNobody(t *testing.T) {
	s := newSite(t, setup{model: warfarinModel(t)})
	s.config.Logger = NewLogger(s.serviceLog, slog.LevelDebug)
	u, page := s.launch("rivera", "clinician")
	summary := u.post(page.url+"summaries", "").want(http.StatusOK)
	u.send("RIVERA", s.url+"/Rivera?name=Rivera", "").want(http.StatusNotFound)

	metrics := u.get(s.url + "/metrics").want(http.StatusOK).body
	has(t, metrics, `smartapp_http_requests_total{method="POST",route="/l/:launch/summaries",status="200"} 1`,
		`smartapp_http_requests_total{method="OTHER",route="",status="404"} 1`, `smartapp_audit_entries_total{action="prompt",outcome="sent"} 1`,
		"smartapp_audit_append_failures_total 0", "go_goroutines")
	id := summary.header.Get(requestIDHeader)
	has(t, s.serviceLog.String(), `"request_id":"`+id+`"`)
	if id == page.header.Get(requestIDHeader) {
		t.Errorf("two requests have the id %q", id)
	}
	lacks(t, metrics+s.serviceLog.String(), "rivera", "Rivera", "RIVERA", "warfarin", path.Base(page.url))
}

func TestWhoMayReadMetrics(t *testing.T) {
	s := newSite(t, setup{})
	const local, remote, public = "127.0.0.1:1", "192.0.2.1:1", "https://app.invalid"
	for _, c := range []struct {
		publicURL, key, peer, sent string
		status                     int
	}{
		{s.url, "", local, "", 200}, {s.url, "", remote, "", 401}, {public, "", local, "", 401}, {public, "", local, testKey, 401},
		{s.url, "scrape", local, "", 401}, {public, "scrape", remote, testKey, 401}, {public, "scrape", remote, "scrape", 200},
	} {
		s.config.PublicURL, s.config.MetricsKey = c.publicURL, c.key
		if got := s.from(c.peer, "/metrics", "Authorization: Bearer "+c.sent).Code; got != c.status {
			t.Errorf("%+v gave %d", c, got)
		}
	}
}

func TestOnlyATrustedProxyNamesTheClient(t *testing.T) {
	s := newSite(t, setup{})
	s.config.TrustedProxies = []netip.Prefix{netip.MustParsePrefix("10.0.0.0/8")}
	for _, c := range []struct{ peer, forwarded, client string }{
		{"192.0.2.1:1", "192.0.2.9", "192.0.2.1"},
		{"10.0.0.1:1", "192.0.2.2", "192.0.2.2"},
		{"10.0.0.1:1", "192.0.2.9, 192.0.2.3:4711, 10.0.0.2", "192.0.2.3"},
		{"[::ffff:10.0.0.1]:1", "[2001:db8::1]:80", "2001:db8::1"},
		{"10.0.0.4:1", "192.0.2.9, unknown", "10.0.0.4"},
		{"10.0.0.5:1", "", "10.0.0.5"},
	} {
		got := s.from(c.peer, "/launch?launch=x&iss=https://ehr.invalid", "X-Forwarded-For: 192.0.2.8",
			"X-Forwarded-For: "+c.forwarded, "X-Request-Id: from-the-proxy")
		var export strings.Builder
		must(t, s.config.DB.AuditLog().Export(t.Context(), &export))
		has(t, export.String(), `"client":"`+c.client+`"`)
		lacks(t, export.String(), "192.0.2.9", "192.0.2.8")
		if kept := got.Header().Get(requestIDHeader) == "from-the-proxy"; kept == (c.peer == "192.0.2.1:1") {
			t.Errorf("%s got the id %s", c.peer, got.Header().Get(requestIDHeader))
		}
	}
	lacks(t, s.from("10.0.0.1:1", "/", `X-Request-Id: Ana "Rivera"`).Header().Get(requestIDHeader), "Rivera")

	s.limiter.buckets["2001:db8::/64"] = rate.NewLimiter(0, 0) // spent, and never refilled
	for target, want := range map[[2]string]int{{"2001:db8::7", "/"}: 429, {"2001:db8::7", "/healthz"}: 200, {"2001:db8::7", "/readyz"}: 200, {"2001:db8:1::7", "/"}: 200} {
		if got := s.from("10.0.0.1:1", target[1], "X-Forwarded-For: "+target[0]).Code; got != want {
			t.Errorf("%v gave %d", target, got)
		}
	}
}

func TestReadinessFollowsTheAuditLogWithoutTraffic(t *testing.T) {
	s := newSite(t, setup{})
	u := s.newUser()
	allow := refuseEntries(s, "true")
	u.post(s.url+"/api/v1/summaries", warfarinRecord, withTestKey).want(http.StatusServiceUnavailable)
	u.get(s.url+"/readyz").problem(http.StatusServiceUnavailable, "audit log")
	has(t, u.get(s.url+"/metrics").body, "smartapp_audit_append_failures_total 2")
	allow()
	u.get(s.url + "/readyz").want(http.StatusOK)
	u.get(s.url + "/readyz").want(http.StatusOK)
	if got := s.audited(); got != "service:recovered" {
		t.Errorf("the log holds %s", got)
	}
}

func TestScheduledTasksEraseAndSign(t *testing.T) {
	s := newSite(t, setup{})
	u := s.newUser()
	u.post(s.url+"/api/v1/summaries", warfarinRecord, withTestKey).want(http.StatusOK)
	s.config.Retention = time.Hour
	must(t, s.erase(t.Context()))
	lacks(t, s.audited(), "erasure")

	s.config.Retention, s.config.CheckpointEvery, s.config.CheckpointDir = time.Nanosecond, time.Hour, t.TempDir()
	stop := s.startTasks(t.Context())
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	for strings.Count(u.get(s.url+"/metrics").body, "smartapp_task_last_success_timestamp_seconds{") < 3 && ctx.Err() == nil {
		time.Sleep(20 * time.Millisecond)
	}
	stop()
	signed, err := os.ReadFile(filepath.Join(s.config.CheckpointDir, "0000000000000000003.checkpoint"))
	must(t, err)
	if report, err := s.config.DB.AuditLog().Verify(t.Context(), signed); err != nil || report.Erased != 2 {
		t.Errorf("the report is %+v: %v", report, err)
	}
	has(t, s.serviceLog.String(), `"msg":"checkpoint","entries":3`, `"msg":"erased","entries":2`)
}
