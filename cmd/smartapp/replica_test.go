package main

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/http/httptest"
	"net/http/httputil"
	"os/exec"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/smartapp/smartapp/internal/demo"
	"github.com/smartapp/smartapp/internal/fixture"
	"github.com/smartapp/smartapp/internal/sandbox"
)

const apiKey = "key-of-the-tests"

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for end := time.Now().Add(patience / 2); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(end) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

// replica is one serve process, which a test may stop as it likes.
type replica struct {
	t     *testing.T
	cmd   *exec.Cmd
	ended chan struct{}

	mu     sync.Mutex
	stderr bytes.Buffer
}

// replica does not wait for the process to listen. A path names another build of smartapp.
func (p program) replica(path string) *replica {
	r := &replica{t: p.t, cmd: p.command("serve", "--listen", "127.0.0.1:0"), ended: make(chan struct{})}
	if r.cmd.Stderr = r; path != "" {
		r.cmd.Path = path
	}
	check(p.t, r.cmd.Start())
	go func() {
		_ = r.cmd.Wait() // status reports it
		close(r.ended)
	}()
	p.t.Cleanup(func() { r.stop(syscall.SIGKILL) })
	return r
}

func (r *replica) Write(p []byte) (int, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.stderr.Write(p)
}

func (r *replica) log() string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.stderr.String()
}

var listening = regexp.MustCompile(`"msg":"listening","address":"([^"]+)"`)

func (r *replica) host() string {
	r.t.Helper()
	eventually(r.t, "the replica listens", func() bool {
		select {
		case <-r.ended:
			r.t.Fatalf("the replica ended:\n%s", r.log())
		default:
		}
		return listening.MatchString(r.log())
	})
	return listening.FindStringSubmatch(r.log())[1]
}

func (r *replica) url(path string) string { return "http://" + r.host() + path }

func (r *replica) stop(signal syscall.Signal) int {
	_ = r.cmd.Process.Signal(signal) // it may have ended already
	return r.status()
}

func (r *replica) status() int {
	<-r.ended
	return r.cmd.ProcessState.ExitCode()
}

// deployment is an EHR, and a balancer that gives each request to the next replica.
type deployment struct {
	program
	url, ehrURL string
	hosts       atomic.Pointer[[]string]
	// stall, if set, names the EHR's paths that never answer.
	stall atomic.Pointer[regexp.Regexp]
}

func deploy(t *testing.T, oauth sandbox.OAuth, env ...string) *deployment {
	d := &deployment{}
	var turn atomic.Int64
	balancer := httptest.NewServer(&httputil.ReverseProxy{Transport: &http.Transport{DisableKeepAlives: true}, Rewrite: func(r *httputil.ProxyRequest) {
		hosts := *d.hosts.Load()
		r.Out.URL.Scheme, r.Out.URL.Host = "http", hosts[int(turn.Add(1))%len(hosts)]
	}})
	t.Cleanup(balancer.Close)
	front := httptest.NewUnstartedServer(nil)
	d.url, d.ehrURL = balancer.URL, "http://"+front.Listener.Addr().String()+"/ehr"
	patients, err := demo.Patients(nil, nil)
	check(t, err)
	ehr, err := sandbox.New(sandbox.Config{BaseURL: d.ehrURL, AppURL: d.url, Patients: patients, PublicClient: true, OAuth: oauth})
	check(t, err)
	front.Config.Handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if stall := d.stall.Load(); stall != nil && stall.MatchString(r.URL.Path) {
			_, _ = io.Copy(io.Discard, r.Body) // or the caller's leaving goes unnoticed
			<-r.Context().Done()
			return
		}
		ehr.ServeHTTP(w, r)
	})
	front.Start()
	t.Cleanup(front.Close)
	d.program = newProgram(t, "SMARTAPP_PUBLIC_URL="+d.url, "SMARTAPP_SECRET_KEY="+secretKey("k"), "SMARTAPP_API_KEY="+apiKey,
		"SMARTAPP_EHR_ISSUER="+d.ehrURL+"/fhir", "SMARTAPP_EHR_CLIENT_ID=smartapp-demo").with(env...)
	return d
}

func withModel(model *fixture.Model, env ...string) []string {
	return append(env, "SMARTAPP_MODEL=scripted", "OPENAI_BASE_URL="+model.URL)
}

// up starts replicas all at once, and sends the traffic to them.
func (d *deployment) up(count int) (replicas []*replica) {
	for range count {
		replicas = append(replicas, d.replica(""))
	}
	d.balance(replicas...)
	return replicas
}

func (d *deployment) balance(replicas ...*replica) {
	var hosts []string
	for _, r := range replicas {
		hosts = append(hosts, r.host())
	}
	d.hosts.Store(&hosts)
}

// caller keeps cookies, and bears the API key.
type caller struct {
	t      *testing.T
	client *http.Client
}

func newCaller(t *testing.T) caller {
	jar, err := cookiejar.New(nil)
	check(t, err)
	return caller{t, &http.Client{Jar: jar, Timeout: patience, Transport: &http.Transport{DisableKeepAlives: true}}}
}

// reply has status 0 if the exchange failed.
type reply struct {
	t         *testing.T
	status    int
	url, body string
	header    http.Header
}

func (c caller) send(method, address, body string) reply {
	request, err := http.NewRequestWithContext(c.t.Context(), method, address, strings.NewReader(body))
	if err != nil {
		return reply{t: c.t, body: err.Error()}
	}
	request.Header.Set("Content-Type", "application/json")
	if body != "" && body[0] != '{' {
		request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	}
	if strings.Contains(address, "/api/") {
		request.Header.Set("Authorization", "Bearer "+apiKey)
	}
	response, err := c.client.Do(request)
	if err != nil {
		return reply{t: c.t, body: err.Error()}
	}
	defer response.Body.Close()
	content, err := io.ReadAll(response.Body)
	if err != nil {
		return reply{t: c.t, body: err.Error()}
	}
	return reply{c.t, response.StatusCode, response.Request.URL.String(), string(content), response.Header}
}

func (c caller) get(address string) reply        { return c.send(http.MethodGet, address, "") }
func (c caller) post(address, body string) reply { return c.send(http.MethodPost, address, body) }

func (c caller) launch(d *deployment, patient, role string) reply {
	return c.get(fmt.Sprintf("%s/launch?patient=%s&role=%s", d.ehrURL, patient, role))
}

func (r reply) want(status int) reply {
	r.t.Helper()
	if r.status != status {
		r.t.Fatalf("%s: want status %d, got %d\n%s", r.url, status, r.status, r.body)
	}
	return r
}
