package main

import (
	"net"
	"net/http"
	"os"
	"strings"
	"testing"

	"github.com/smartapp/smartapp/internal/fixture"
)

func TestHelp(t *testing.T) {
	t.Parallel()
	p := newProgram(t, "SMARTAPP_API_KEY=hush", "SMARTAPP_SECRET_KEY=hush", "OPENAI_API_KEY=hush")
	for command, words := range map[string][]string{
		"":             {"demo", "serve", "chart", "summarize", "check", "audit verify", "Exit status"},
		"demo":         {"--record", "--listen"},
		"serve":        {"SMARTAPP_EHR_ISSUER", "SMARTAPP_DATABASE_URL", "OPENAI_BASE_URL"},
		"chart":        {"--as-of", "--patient", "--json"},
		"summarize":    {"--audience", "--type"},
		"check":        {"--each-line", "Example"},
		"audit verify": {"--checkpoint", "SMARTAPP_DATA_DIR"},
	} {
		help := p.run(0, append(strings.Fields(command), "--help")...).out
		has(t, help, words...)
		lacks(t, help, "hush")
	}
}

func TestBadUsageExitsWith2AndNamesTheCause(t *testing.T) {
	t.Parallel()
	p := newProgram(t)
	p.record()
	p.write("notes.txt", "Dear doctor")
	p.write("other.json", `{"name":"left-pad"}`)
	for command, cause := range map[string]string{
		"":                                       "Usage: smartapp",
		"summarise record.json":                  "summarize",
		"chart":                                  "<record>",
		"chart record.json --jsno":               "--jsno",
		"chart missing.json":                     "missing.json",
		"chart notes.txt":                        "not FHIR",
		"chart -":                                "empty",
		"chart record.json --as-of 06/01/2026":   "--as-of",
		"chart record.json --patient z":          "no patient with that id",
		"summarize other.json":                   "FHIR",
		"summarize record.json --audience nurse": "--audience",
		"check -":                                "standard input",
		"check record.json":                      "nothing was checked",
		"audit verify --checkpoint missing":      "missing",
	} {
		got := p.run(2, strings.Fields(command)...)
		has(t, got.err, cause)
		if got.out != "" {
			t.Errorf("smartapp %s printed %q", command, got.out)
		}
	}
}

func TestCtrlCEndsACommandThatWaitsForInput(t *testing.T) {
	t.Parallel()
	p := newProgram(t)
	for _, args := range [][]string{{"chart", "-"}, {"summarize", "-"}, {"check", p.record()}, {"demo", "--listen", "127.0.0.1:0", "--record", "-"}} {
		cmd := p.command(args...)
		stdin, err := cmd.StdinPipe()
		if err != nil {
			t.Fatal(err)
		}
		if err := cmd.Start(); err != nil {
			t.Fatal(err)
		}
		// This is more than a pipe holds, so it returns only once the command is reading.
		if _, err := stdin.Write([]byte(strings.Repeat(" ", 512<<10))); err != nil {
			t.Fatal(err)
		}
		if err := cmd.Process.Signal(os.Interrupt); err != nil {
			t.Fatal(err)
		}
		if err := cmd.Wait(); err == nil || err.Error() != "signal: interrupt" {
			t.Errorf("smartapp %s ended with %v", args[0], err)
		}
	}
}

func TestCtrlCDuringAModelCallIsAudited(t *testing.T) {
	t.Parallel()
	running := make(chan *os.Process, 1)
	model := fixture.NewModel(t, func(_ http.ResponseWriter, call fixture.Call) {
		if err := (<-running).Signal(os.Interrupt); err != nil {
			t.Error(err)
		}
		<-call.Request.Context().Done()
	})
	p := newProgram(t, "SMARTAPP_MODEL=scripted", "OPENAI_BASE_URL="+model.URL)
	var printed strings.Builder
	cmd := p.command("summarize", p.record())
	cmd.Stdout, cmd.Stderr = &printed, &printed
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	running <- cmd.Process
	if err := cmd.Wait(); cmd.ProcessState.ExitCode() != 2 {
		t.Errorf("it ended with %v", err)
	}
	has(t, printed.String(), "interrupted")
	if log := p.auditLog(); len(log) != 2 || log[0].Action != "prompt" || log[1].Outcome != "failed" {
		t.Errorf("the log has %d entries, not a prompt and its failed response", len(log))
	}
}

// listen takes a free loopback port until the test ends.
func listen(t *testing.T) net.Listener {
	t.Helper()
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = listener.Close() })
	return listener
}
