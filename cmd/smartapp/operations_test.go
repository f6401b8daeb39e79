package main

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/smartapp/smartapp/internal/config"
)

func TestVersion(t *testing.T) {
	t.Parallel()
	has(t, newProgram(t).run(0, "--version").out, "smartapp "+version())
}

func TestBadOperationsSettingsAreNamed(t *testing.T) {
	t.Parallel()
	p := newProgram(t, "SMARTAPP_LISTEN=127.0.0.1:0")
	bad := []string{"SMARTAPP_TRUSTED_PROXIES=proxy", "SMARTAPP_RATE_LIMIT=0", "SMARTAPP_MAX_REQUESTS=0", "SMARTAPP_READ_TIMEOUT=0s", "SMARTAPP_WRITE_TIMEOUT=0s",
		"SMARTAPP_DRAIN_DELAY=-1s", "SMARTAPP_DRAIN_TIMEOUT=0s", "SMARTAPP_CHECKPOINT_EVERY=1ms", "SMARTAPP_CHECKPOINT_DIR=absent",
		"SMARTAPP_AUDIT_RETENTION_DAYS=999999", "SMARTAPP_TLS_CERT=alone", "SMARTAPP_METRICS_KEY_FILE=absent"}
	for _, command := range []string{"serve", "doctor"} {
		got := p.with(bad...).run(2, command).err
		for _, setting := range bad {
			name, _, _ := strings.Cut(setting, "=")
			has(t, got, name)
		}
	}
	has(t, p.with("SMARTAPP_TRUSTED_PROXIES=0.0.0.0/0", "SMARTAPP_TLS_CERT=a", "SMARTAPP_TLS_KEY=b").run(2, "serve").err, "any client", "no such file")
}

func TestDoctorTriesTheCheckpointFolder(t *testing.T) {
	t.Parallel()
	p, folder := newProgram(t), t.TempDir()
	p.with("SMARTAPP_CHECKPOINT_DIR="+folder).run(0, "doctor")
	if left, err := os.ReadDir(folder); err != nil || len(left) > 0 {
		t.Errorf("the folder holds %v: %v", left, err)
	}
	// Modes do not bind root, but the limit on a path's length does.
	for os.Mkdir(filepath.Join(folder, "deeper"), 0o700) == nil {
		folder = filepath.Join(folder, "deeper")
	}
	has(t, p.with("SMARTAPP_CHECKPOINT_DIR="+folder).run(2, "doctor").err, "SMARTAPP_CHECKPOINT_DIR cannot be written")
}

func TestOperationsSettingsReachTheService(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	r, c := newProgram(t, "SMARTAPP_API_KEY="+apiKey, "SMARTAPP_CHECKPOINT_EVERY=1s", "SMARTAPP_CHECKPOINT_DIR="+folder,
		"SMARTAPP_METRICS_KEY=scrape", "SMARTAPP_TRUSTED_PROXIES=127.0.0.1").replica(""), newCaller(t)
	// Only the schedule can explain the second file.
	for _, entries := range []int{2, 4} {
		c.post(r.url("/api/v1/summaries"), numbered(5)).want(http.StatusOK)
		eventually(t, "a checkpoint is written", func() bool {
			_, err := os.Stat(filepath.Join(folder, fmt.Sprintf("%019d.checkpoint", entries)))
			return err == nil
		})
	}

	c.get(r.url("/metrics")).want(http.StatusUnauthorized)
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, r.url("/metrics"), nil)
	check(t, err)
	request.Header = http.Header{"Authorization": {"Bearer scrape"}, "X-Request-Id": {"from-the-proxy"}}
	response, err := c.client.Do(request)
	check(t, err)
	defer response.Body.Close()
	has(t, readAll(t, response.Body), "smartapp_build_info")
	has(t, response.Header.Get("X-Request-Id"), "from-the-proxy")

	if got := operations(&config.Operations{AuditRetentionDays: 2}).Retention; got != 48*time.Hour {
		t.Errorf("two days' retention is %s", got)
	}
}

func TestAnAnswerPastTheWriteTimeoutIsDropped(t *testing.T) {
	t.Parallel()
	model, _, _ := heldModel(t)
	r := newProgram(t, withModel(model, "SMARTAPP_API_KEY="+apiKey, "SMARTAPP_WRITE_TIMEOUT=1s", "SMARTAPP_MODEL_TIMEOUT=2s")...).replica("")
	has(t, newCaller(t).post(r.url("/api/v1/summaries"), numbered(5)).want(0).body, "EOF")
}

// certify writes a new certificate for loopback, and returns a caller that trusts it alone.
func (p program) certify() caller {
	public, private, err := ed25519.GenerateKey(nil)
	check(p.t, err)
	template := &x509.Certificate{IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, NotAfter: time.Now().Add(time.Hour)}
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	check(p.t, err)
	key, err := x509.MarshalPKCS8PrivateKey(private)
	check(p.t, err)
	encoded, roots := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}), x509.NewCertPool()
	roots.AppendCertsFromPEM(encoded)
	p.write("cert.pem", string(encoded))
	p.write("key.pem", string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})))
	return caller{p.t, &http.Client{Transport: &http.Transport{DisableKeepAlives: true, TLSClientConfig: &tls.Config{RootCAs: roots}}}}
}

func TestTLSIsServedAndRenewedWithoutARestart(t *testing.T) {
	t.Parallel()
	p := newProgram(t, "SMARTAPP_TLS_CERT=cert.pem", "SMARTAPP_TLS_KEY=key.pem")
	first, r := p.certify(), p.replica("")
	address := "https://" + r.host() + "/readyz"
	has(t, first.get(address).want(http.StatusOK).header.Get("Strict-Transport-Security"), "max-age=")
	first.get(r.url("/readyz")).want(http.StatusBadRequest)

	p.write("cert.pem", "half written")
	first.get(address).want(http.StatusOK)
	p.certify().get(address).want(http.StatusOK)
	has(t, first.get(address).want(0).body, "certificate")
	has(t, p.with("SMARTAPP_PUBLIC_URL=http://localhost").run(2, "serve", "--listen", "127.0.0.1:0").err, "must begin with https")
}

func TestSlowAndHastyClientsAreLimited(t *testing.T) {
	t.Parallel()
	r := newProgram(t, "SMARTAPP_API_KEY="+apiKey, "SMARTAPP_READ_TIMEOUT=1s", "SMARTAPP_RATE_LIMIT=1").replica("")
	for _, unfinished := range []string{"GET / HTTP/1.1\r\n", "POST /api/v1/summaries HTTP/1.1\r\nHost: a\r\nAuthorization: Bearer " + apiKey + "\r\nContent-Length: 99\r\n\r\n{"} {
		conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", r.host())
		check(t, err)
		defer conn.Close()
		check(t, conn.SetDeadline(time.Now().Add(patience/4)))
		_, err = io.WriteString(conn, unfinished)
		check(t, err)
		lacks(t, readAll(t, conn), "200 OK")
	}
	c := newCaller(t)
	got := c.get(r.url("/")).want(http.StatusOK)
	for i := 0; i < 100 && got.status == http.StatusOK; i++ {
		got = c.get(r.url("/"))
	}
	has(t, got.want(http.StatusTooManyRequests).header.Get("Retry-After"), "1")
	time.Sleep(time.Second)
	c.get(r.url("/")).want(http.StatusOK)
}
