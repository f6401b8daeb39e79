package main

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/smartapp/smartapp/internal/fixture"
)

// asProgram makes the test binary act as smartapp, so that tests see real exit
// statuses, signals and variables.
const asProgram = "RUN_AS_SMARTAPP"

// patience ends a test that has hung.
const patience = 2 * time.Minute

func TestMain(m *testing.M) {
	if os.Getenv(asProgram) != "" {
		main()
	}
	os.Exit(m.Run())
}

// program runs smartapp in a home folder of its own, with only the settings in env.
type program struct {
	t    *testing.T
	home string
	env  []string
}

func newProgram(t *testing.T, env ...string) program { return program{t, t.TempDir(), env} }

func (p program) with(env ...string) program {
	p.env = slices.Concat(p.env, env)
	return p
}

func (p program) dataDir() string { return filepath.Join(p.home, "smartapp") }

func (p program) command(args ...string) *exec.Cmd {
	p.t.Helper()
	self, err := os.Executable()
	if err != nil {
		p.t.Fatal(err)
	}
	// The test's own context would kill a service before its clean-up could stop it.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(p.t.Context()), patience)
	p.t.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, self, args...)
	cmd.Dir = p.home
	cmd.Env = append([]string{asProgram + "=1", "HOME=" + p.home, "XDG_DATA_HOME=" + p.home, "GOCOVERDIR=" + p.t.TempDir()}, p.env...)
	return cmd
}

// write makes a file in the folder that the program runs in.
func (p program) write(name, content string) string {
	p.t.Helper()
	if err := os.WriteFile(filepath.Join(p.home, name), []byte(content), 0o600); err != nil {
		p.t.Fatal(err)
	}
	return name
}

// record writes the file of a woman who takes warfarin and is allergic to peanuts.
func (p program) record(more ...string) string {
	return p.write("record.json", fixture.Bundle(append(more,
		fixture.Resource("AllergyIntolerance", "a", `"code":{"text":"Peanut"},"clinicalStatus":{"coding":[{"code":"active"}]}`),
		fixture.Resource("MedicationRequest", "m", `"status":"active","intent":"order","medicationCodeableConcept":{"text":"warfarin 5 mg oral tablet"}`),
	)...))
}

type output struct{ out, err string }

// run fails the test unless the program ends with the given status.
func (p program) run(status int, args ...string) output {
	p.t.Helper()
	return p.pipe("", status, args...)
}

func (p program) pipe(stdin string, status int, args ...string) output {
	p.t.Helper()
	var out, errOut bytes.Buffer
	cmd := p.command(args...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = strings.NewReader(stdin), &out, &errOut
	if err := cmd.Run(); cmd.ProcessState.ExitCode() != status {
		p.t.Fatalf("smartapp %s: want status %d, got %v\n%s%s", strings.Join(args, " "), status, err, &out, &errOut)
	}
	return output{out.String(), errOut.String()}
}

// start runs demo or serve on a free port until the test ends, and returns its address.
func (p program) start(args ...string) string {
	p.t.Helper()
	var errOut bytes.Buffer
	cmd := p.command(append(args, "--listen", "127.0.0.1:0")...)
	cmd.Stderr = &errOut
	out, err := cmd.StdoutPipe()
	if err != nil {
		p.t.Fatal(err)
	}
	if err := cmd.Start(); err != nil {
		p.t.Fatal(err)
	}
	p.t.Cleanup(func() {
		_ = cmd.Process.Signal(os.Interrupt) // Wait reports a program that had already ended
		if err := cmd.Wait(); err != nil {
			p.t.Errorf("smartapp %s did not stop cleanly: %v\n%s", args[0], err, &errOut)
		}
	})
	line, _ := bufio.NewReader(out).ReadString('\n')
	start := strings.Index(line, "http://127.0.0.1:")
	if start < 0 {
		p.t.Fatalf("smartapp %s printed no address: %q", args[0], line)
	}
	return strings.TrimSuffix(line[start:], "/\n")
}

type auditEntry struct {
	Action, Actor, Patient, Outcome string
	Content                         json.RawMessage
}

func (p program) auditLog() []auditEntry {
	p.t.Helper()
	var entries []auditEntry
	for line := range strings.Lines(p.run(0, "audit", "export").out) {
		entries = append(entries, decode[auditEntry](p.t, line))
	}
	return entries
}

func decode[T any](t *testing.T, text string) T {
	t.Helper()
	var value T
	if err := json.Unmarshal([]byte(text), &value); err != nil {
		t.Fatalf("%v in %s", err, text)
	}
	return value
}

func readAll(t *testing.T, r io.Reader) string {
	t.Helper()
	content, err := io.ReadAll(r)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

// has and lacks ignore case.
func has(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(strings.ToLower(text), strings.ToLower(part)) {
			t.Errorf("%q is missing from:\n%s", part, text)
		}
	}
}

func lacks(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if strings.Contains(strings.ToLower(text), strings.ToLower(part)) {
			t.Errorf("%q must not be in:\n%s", part, text)
		}
	}
}
