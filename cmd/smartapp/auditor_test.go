package main

import (
	"crypto/sha256"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/smartapp/smartapp/internal/fixture"
)

func TestExportTakesAFormatAndFilters(t *testing.T) {
	t.Parallel()
	p := newProgram(t)
	p.run(0, "summarize", p.record())
	id := strings.TrimPrefix(p.auditLog()[0].Patient, "Patient/")
	csv := p.run(0, "audit", "export", "--format", "csv", "--patient", id, "--action", "view", "--from", "2020-01-01").out
	has(t, csv, "seq,time,action", `"view","summary"`)
	lacks(t, csv, "verdict", "warfarin")
	has(t, p.run(0, "audit", "export", "--format", "fhir").out, `{"resourceType":"AuditEvent","id":"2"`)
	if all := p.run(0, "audit", "export").out; p.run(0, "audit", "export", "--before", "99").out != all || p.run(0, "audit", "export", "--patient", "other").out != "" {
		t.Error("a filter changed the lines, or kept another patient's")
	}
	has(t, p.run(2, "audit", "export", "--from", "monday").err, `"from" must be a day`)
	has(t, p.run(2, "audit", "export", "--format", "xls").err, "csv")
}

func TestKeysInTheConfigFileHaveRolesAndNames(t *testing.T) {
	t.Parallel()
	const ward, siem = "the-key-of-the-ward", "the-key-of-the-monitor"
	p := newProgram(t)
	app := p.start("serve", "--config", p.write("app.toml", fmt.Sprintf(
		"[[api_key]]\nname = 'ward'\nroles = ['api']\nkey = %q\n[[api_key]]\nname = 'siem'\nroles = ['auditor']\nkey_sha256 = '%x'", ward, sha256.Sum256([]byte(siem)))))
	call := func(method, path, key string, status int) string {
		request, err := http.NewRequestWithContext(t.Context(), method, app+path, strings.NewReader(fixture.Bundle()))
		if err != nil {
			t.Fatal(err)
		}
		request.Header.Set("Authorization", "Bearer "+key)
		response, err := http.DefaultClient.Do(request)
		if err != nil {
			t.Fatal(err)
		}
		defer response.Body.Close()
		if response.StatusCode != status {
			t.Errorf("%s with %s: got %d, want %d", path, key, response.StatusCode, status)
		}
		return readAll(t, response.Body)
	}
	call(http.MethodPost, "/api/v1/summaries", ward, http.StatusOK)
	call(http.MethodPost, "/api/v1/summaries", siem, http.StatusForbidden)
	call(http.MethodGet, "/audit/export", ward, http.StatusForbidden)
	has(t, call(http.MethodGet, "/audit/export?action=view", siem, http.StatusOK), `"actor":"api-key:ward"`)
	has(t, p.run(1, "doctor", "--config", p.write("bad.toml", "[[api_key]]\nname = 'ward'")).out, "roles must")
}
