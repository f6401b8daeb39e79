package main

import (
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/smartapp/smartapp/internal/fixture"
	"github.com/smartapp/smartapp/internal/sandbox"
	"github.com/smartapp/smartapp/internal/testenv"
)

func onPostgres(t *testing.T) string { return "SMARTAPP_DATABASE_URL=" + testenv.Postgres(t) }

// numbered is a record that no other request has, so that its prompt is its own.
func numbered(n int64) string {
	return fixture.Bundle(fixture.Resource("MedicationRequest", "m",
		fmt.Sprintf(`"status":"active","intent":"order","medicationCodeableConcept":{"text":"warfarin %d mg oral tablet"}`, n)))
}

// heldModel answers once release is closed, and counts the calls that gave up first.
func heldModel(t *testing.T) (model *fixture.Model, release chan struct{}, abandoned *atomic.Int64) {
	release, abandoned = make(chan struct{}), new(atomic.Int64)
	return fixture.NewModel(t, func(w http.ResponseWriter, call fixture.Call) {
		select {
		case <-release:
			fixture.Says(takesWarfarin)(w, call)
		case <-call.Request.Context().Done():
			abandoned.Add(1)
		}
	}), release, abandoned
}

func TestTwoReplicasStartTogetherAndShareALaunch(t *testing.T) {
	t.Parallel()
	d := deploy(t, sandbox.OAuth{}, withModel(fixture.NewModel(t, fixture.Says(takesWarfarin)), onPostgres(t))...)
	replicas, c := d.up(2), newCaller(t)
	page := c.launch(d, "rivera", "clinician").want(http.StatusOK)
	has(t, page.body, "RIVERA, Ana")
	for range replicas {
		has(t, c.post(page.url+"summaries", "").want(http.StatusOK).body, takesWarfarin.Text)
	}
	if c.get(d.url+"/.well-known/jwks.json").want(http.StatusOK).body != c.get(d.url+"/.well-known/jwks.json").body {
		t.Error("the replicas publish different keys")
	}
	c.post(page.url+"sign-out", "").want(http.StatusOK)
	for range replicas {
		lacks(t, c.get(page.url+"chart").body, "warfarin")
	}
	for _, r := range replicas {
		if status := r.stop(syscall.SIGTERM); status != 0 {
			t.Errorf("status %d:\n%s", status, r.log())
		}
		if log := r.log(); strings.Contains(log, `"route":"/launch"`) == strings.Contains(log, `"route":"/callback"`) {
			t.Errorf("this replica did not take just one end of the launch:\n%s", log)
		}
		lacks(t, r.log(), "rivera", "warfarin")
		for line := range strings.Lines(r.log()) {
			if entry := decode[map[string]any](t, line); entry["msg"] == "request" && entry["request_id"] == nil {
				t.Errorf("no request id in %s", line)
			}
		}
	}
	has(t, d.run(0, "audit", "verify").out, "verifies")
}

func TestKillingAReplicaUnderLoadLosesNoEntry(t *testing.T) {
	t.Parallel()
	const writers, killAt, total = 6, 30, 90
	var victim atomic.Pointer[replica]
	var killed atomic.Bool
	model := fixture.NewModel(t, func(w http.ResponseWriter, call fixture.Call) {
		// Odd records go to the victim, which so dies with a prompt sent and not answered.
		if call.Number >= killAt && regexp.MustCompile(`(?i)warfarin \d*[13579] mg`).MatchString(call.User) && killed.CompareAndSwap(false, true) {
			victim.Load().stop(syscall.SIGKILL)
		}
		fixture.Says(takesWarfarin)(w, call)
	})
	d := deploy(t, sandbox.OAuth{}, withModel(model, onPostgres(t))...)
	replicas := d.up(2)
	victim.Store(replicas[1])
	urls := []string{replicas[0].url("/api/v1/summaries"), replicas[1].url("/api/v1/summaries")}
	replies, c := make([]reply, total), newCaller(t)
	var next atomic.Int64
	var group sync.WaitGroup
	for range writers {
		group.Go(func() {
			for n := next.Add(1); n <= total; n = next.Add(1) {
				replies[n-1] = c.post(urls[n%2], numbered(n))
			}
		})
	}
	group.Wait()

	entries := d.auditLog()
	logged := func(action, text string) bool {
		return slices.ContainsFunc(entries, func(e auditEntry) bool { return e.Action == action && strings.Contains(string(e.Content), text) })
	}
	answered := [2]int{}
	for i, r := range replies {
		if r.status != http.StatusOK {
			continue
		}
		answered[(i+1)%2]++
		if id := decode[struct{ ID string }](t, r.body).ID; id == "" || !logged("view", id) {
			t.Errorf("the summary %q was answered, and is not in the log", id)
		}
	}
	if answered[0] != total/2 || answered[1] == 0 || answered[1] == total/2 {
		t.Errorf("the survivor answered %d and the victim %d, of %d each", answered[0], answered[1], total/2)
	}
	for _, call := range model.Calls() {
		if !logged("prompt", strings.TrimSpace(call.Body)) {
			t.Errorf("prompt %d reached the model, and is not in the log", call.Number)
		}
	}
	has(t, d.run(0, "audit", "verify").out, "verifies")
}

func TestALostDatabaseFailsClosedThenRecovers(t *testing.T) {
	t.Parallel()
	proxy, model := testenv.NewProxy(t, testenv.Postgres(t)), fixture.NewModel(t, fixture.Says(takesWarfarin))
	d := deploy(t, sandbox.OAuth{}, withModel(model, "SMARTAPP_DATABASE_URL="+proxy.URL, "SMARTAPP_SUMMARY_REUSE=0")...)
	d.up(1)
	c := newCaller(t)
	page := c.launch(d, "rivera", "clinician").want(http.StatusOK)
	summarize := func() reply { return c.post(d.url+"/api/v1/summaries", numbered(5)) }
	outage := func(fault func(), asks ...func() reply) {
		calls := len(model.Calls())
		fault()
		for _, ask := range asks {
			refused := ask().want(http.StatusServiceUnavailable)
			has(t, refused.header.Get("Retry-After"), "5")
			lacks(t, refused.body, "rivera", "warfarin")
		}
		c.get(d.url + "/readyz").want(http.StatusServiceUnavailable)
		c.get(d.url + "/healthz").want(http.StatusOK)
		if len(model.Calls()) > calls {
			t.Error("a prompt left without being logged")
		}
		proxy.Mend()
		eventually(t, "the replica is ready", func() bool { return c.get(d.url+"/readyz").status == http.StatusOK })
		for _, ask := range asks {
			has(t, ask().want(http.StatusOK).body, "warfarin")
		}
	}
	outage(proxy.Cut, summarize, func() reply { return c.get(page.url) }, func() reply { return c.post(page.url+"summaries", "") },
		func() reply { return c.launch(d, "rivera", "patient") })
	outage(proxy.Hang, summarize)
	has(t, d.run(0, "audit", "verify").out, "verifies")
}

func TestAHungModelOrEHRTiesUpNothing(t *testing.T) {
	t.Parallel()
	model, release, abandoned := heldModel(t)
	d := deploy(t, sandbox.OAuth{}, withModel(model, onPostgres(t), "SMARTAPP_MODEL_TIMEOUT=3s", "SMARTAPP_MODEL_MAX_CALLS=1")...)
	d.program = d.with("SMARTAPP_EHR_ISSUER=", "SMARTAPP_EHR_CLIENT_ID=", "SMARTAPP_CONFIG="+d.write("config.toml",
		fmt.Sprintf("[[ehr]]\nissuer = '%s/fhir'\nclient_id = 'smartapp-demo'\nsearch.timeout_seconds = 3\n", d.ehrURL)))
	d.up(1)
	c := newCaller(t)
	has(t, c.post(d.url+"/api/v1/summaries", numbered(5)).want(http.StatusOK).body, `"writer":"rules"`, "warfarin")
	eventually(t, "the model's connection is closed", func() bool { return abandoned.Load() == 1 })

	d.stall.Store(regexp.MustCompile(`/AllergyIntolerance$`))
	has(t, c.launch(d, "rivera", "clinician").want(http.StatusOK).body, "Allergies could not be read", "warfarin")
	d.stall.Store(regexp.MustCompile(`/fhir/[A-Z]`))
	c.launch(d, "rivera", "clinician").want(http.StatusBadGateway)
	d.stall.Store(regexp.MustCompile(`/token$`))
	if refused := c.launch(d, "rivera", "clinician"); refused.status < http.StatusInternalServerError {
		t.Errorf("a hung token endpoint gave status %d", refused.status)
	}
	eventually(t, "only the scrape is open", func() bool {
		metrics := c.get(d.url + "/metrics").body
		return strings.Contains(metrics, "smartapp_http_requests_open 1\n") && strings.Contains(metrics, "smartapp_database_connections_in_use 0\n")
	})

	// The one slot for the model is free again.
	close(release)
	has(t, c.post(d.url+"/api/v1/summaries", numbered(5)).want(http.StatusOK).body, takesWarfarin.Text)
}

func TestRequestsPastTheCapAreRefusedUntilThereIsRoom(t *testing.T) {
	t.Parallel()
	model, release, _ := heldModel(t)
	d := deploy(t, sandbox.OAuth{}, withModel(model, onPostgres(t), "SMARTAPP_MAX_REQUESTS=2", "SMARTAPP_SUMMARY_REUSE=0")...)
	d.up(1)
	c, answers := newCaller(t), make(chan reply, 4)
	page := c.launch(d, "rivera", "clinician").want(http.StatusOK)
	// The API fills its room first, which leaves the EHR its own. The types differ, or requests would share a call.
	for _, ask := range []func(string) reply{
		func(kind string) reply { return c.post(d.url+"/api/v1/summaries?type="+kind, numbered(5)) },
		func(kind string) reply { return c.post(page.url+"summaries", `{"type":"`+kind+`"}`) },
	} {
		for _, kind := range []string{"brief", "detailed"} {
			calls := len(model.Calls())
			go func() { answers <- ask(kind) }()
			eventually(t, "the model is asked", func() bool { return len(model.Calls()) > calls })
		}
		has(t, ask("brief").want(http.StatusServiceUnavailable).header.Get("Retry-After"), "5")
	}
	has(t, c.launch(d, "rivera", "clinician").want(http.StatusServiceUnavailable).body, "too busy")
	c.post(page.url+"session", "").want(http.StatusOK)
	c.get(d.url + "/readyz").want(http.StatusOK)

	close(release)
	for range cap(answers) {
		(<-answers).want(http.StatusOK)
	}
	c.get(page.url).want(http.StatusOK)
	c.post(d.url+"/api/v1/summaries", numbered(5)).want(http.StatusOK)
}

func TestSIGTERMDrains(t *testing.T) {
	t.Parallel()
	model, release, _ := heldModel(t)
	p := newProgram(t, withModel(model, onPostgres(t), "SMARTAPP_API_KEY="+apiKey, "SMARTAPP_SECRET_KEY="+secretKey("k"))...)
	c, answers := newCaller(t), make(chan reply, 1)
	interrupt := func(r *replica) {
		address, calls := r.url("/api/v1/summaries"), len(model.Calls())
		go func() { answers <- c.post(address, numbered(5)) }()
		eventually(t, "the model is asked", func() bool { return len(model.Calls()) > calls })
		check(t, r.cmd.Process.Signal(syscall.SIGTERM))
	}

	// A request that outlasts the drain is cut off, and still leaves its entry.
	hasty := p.with("SMARTAPP_DRAIN_TIMEOUT=1s").replica("")
	interrupt(hasty)
	if got := <-answers; hasty.status() == 0 || got.status != 0 {
		t.Errorf("status %d, and the answer %d", hasty.status(), got.status)
	}
	if entries := p.auditLog(); len(entries) < 2 || entries[1].Action != "response" || entries[1].Outcome != "failed" {
		t.Errorf("the log has no failed response: %d entries", len(entries))
	}

	r := p.with("SMARTAPP_DRAIN_DELAY=3s").replica("")
	ready := r.url("/readyz")
	interrupt(r)
	eventually(t, "it says that it is stopping", func() bool { return c.get(ready).status == http.StatusServiceUnavailable })
	eventually(t, "it stops listening", func() bool { return c.get(ready).status == 0 })
	close(release)
	has(t, (<-answers).want(http.StatusOK).body, takesWarfarin.Text)
	if status := r.status(); status != 0 {
		t.Errorf("status %d:\n%s", status, r.log())
	}
	has(t, r.log(), fmt.Sprintf(`"msg":"checkpoint","entries":%d,`, len(p.auditLog())))
}
