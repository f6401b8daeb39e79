// Package testenv finds what some tests need beyond Go: Postgres, Chromium, Node
// and the shared test material. A test skips without them, and fails when CI=true.
package testenv

import (
	"context"
	"crypto/rand"
	"database/sql"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	_ "github.com/jackc/pgx/v5/stdlib" // registers the "pgx" driver
)

func missing(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("CI") == "true" {
		t.Fatalf("CI needs %s", what)
	}
	t.Skipf("needs %s", what)
}

// Postgres returns the URL of a new, empty database that is dropped after the test.
func Postgres(t testing.TB) string {
	t.Helper()
	adminURL := os.Getenv("SMARTAPP_TEST_DATABASE_URL")
	if adminURL == "" {
		missing(t, "Postgres: set SMARTAPP_TEST_DATABASE_URL to a role that may create databases")
	}
	address, err := url.Parse(adminURL)
	if err != nil {
		t.Fatal("SMARTAPP_TEST_DATABASE_URL is not a URL")
	}
	admin, err := sql.Open("pgx", adminURL)
	if err != nil {
		t.Fatal(err)
	}
	name := "smartapp_test_" + strings.ToLower(rand.Text())
	if _, err := admin.ExecContext(t.Context(), "CREATE DATABASE "+name); err != nil {
		t.Fatalf("create a test database: %v", err)
	}
	t.Cleanup(func() {
		// The test's own context has ended by now.
		if _, err := admin.ExecContext(context.Background(), "DROP DATABASE "+name+" WITH (FORCE)"); err != nil {
			t.Errorf("drop the test database: %v", err)
		}
		_ = admin.Close()
	})
	address.Path = "/" + name
	return address.String()
}

// Chromium returns the path of a Chromium or Chrome program.
func Chromium(t testing.TB) string {
	t.Helper()
	for _, name := range []string{os.Getenv("SMARTAPP_TEST_CHROMIUM"), "chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	missing(t, "Chromium on PATH or in SMARTAPP_TEST_CHROMIUM")
	return ""
}

// Shared returns a path inside the folder "shared" that lies beside the checkout.
func Shared(t testing.TB, elem ...string) string {
	t.Helper()
	path := filepath.Join(append([]string{moduleRoot(t), "..", "shared"}, elem...)...)
	if _, err := os.Stat(path); err != nil {
		missing(t, "the test material at "+path)
	}
	return path
}

func moduleRoot(t testing.TB) string {
	t.Helper()
	dir, err := os.Getwd()
	if err != nil {
		t.Fatal(err)
	}
	for {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
		parent := filepath.Dir(dir)
		if parent == dir {
			t.Fatal("no go.mod above the test's folder")
		}
		dir = parent
	}
}

// Node returns a command that runs a script of internal/testenv/node, the one
// folder of the npm packages that smartapp is tested against. It ends with the test.
func Node(t testing.TB, script string, args ...string) *exec.Cmd {
	t.Helper()
	dir := filepath.Join(moduleRoot(t), "internal", "testenv", "node")
	node, err := exec.LookPath("node")
	if _, absent := os.Stat(filepath.Join(dir, "node_modules")); err != nil || absent != nil {
		missing(t, `Node.js 20 or later, and "npm ci" run in `+dir)
	}
	cmd := exec.CommandContext(t.Context(), node, append([]string{script}, args...)...)
	cmd.Dir = dir
	return cmd
}
