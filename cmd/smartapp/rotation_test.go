package main

import (
	"net/http"
	"os"
	"path/filepath"
	"testing"
)

func TestReplicasFollowARotationOrStopServing(t *testing.T) {
	t.Parallel()
	p := newProgram(t, onPostgres(t), "SMARTAPP_API_KEY="+apiKey)
	old, next := "SMARTAPP_SECRET_KEY="+secretKey("k"), "SMARTAPP_NEW_SECRET_KEY="+secretKey("n")
	told, untold := p.with(old, next).replica(""), p.with(old).replica("")
	withFile, c := p.with("SMARTAPP_SECRET_KEY_FILE="+p.write("key", secretKey("k"))).replica(""), newCaller(t)
	answers := func(status int, replicas ...*replica) {
		t.Helper()
		for _, r := range replicas {
			c.post(r.url("/api/v1/summaries"), numbered(5)).want(status)
			c.get(r.url("/readyz")).want(status)
		}
	}
	answers(http.StatusOK, told, untold, withFile)
	p.with(old, next).run(0, "keys", "rotate-secret")
	answers(http.StatusOK, told)
	answers(http.StatusServiceUnavailable, untold, withFile)
	has(t, untold.log(), "the secret key was rotated")

	p.write("key", secretKey("n"))
	answers(http.StatusOK, withFile, p.with(old, next).replica(""))
	has(t, p.with("SMARTAPP_SECRET_KEY="+secretKey("n")).run(0, "audit", "verify").out, "verifies")
}

func TestAKeyInTheDataFolderIsRotatedInPlace(t *testing.T) {
	t.Parallel()
	p := newProgram(t)
	has(t, p.run(2, "keys", "rotate-secret").err, "no audit log")
	p.run(0, "summarize", p.record())
	path := filepath.Join(p.dataDir(), "secret.key")
	old, err := os.ReadFile(path)
	check(t, err)
	ready := p.replica("").url("/readyz")
	has(t, p.run(0, "keys", "rotate-secret").out, path)
	newCaller(t).get(ready).want(http.StatusOK)
	has(t, p.with("SMARTAPP_SECRET_KEY="+string(old)).run(2, "audit", "verify").err, "does not match")

	// As if the last step had not happened.
	check(t, os.Rename(path, path+".new"))
	check(t, os.WriteFile(path, old, 0o600))
	p.run(0, "keys", "rotate-secret")
	has(t, p.run(0, "audit", "export").out, "warfarin", "key-rotation")
}
