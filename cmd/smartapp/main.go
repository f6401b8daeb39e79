// Command smartapp makes checked, audited summaries of patients' records.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/alecthomas/kong"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/internal/config"
	"github.com/smartapp/smartapp/internal/doctor"
	"github.com/smartapp/smartapp/internal/terminal"
)

type commands struct {
	Version kong.VersionFlag `help:"Print the version."`

	Demo      demoCommand         `cmd:"" help:"Run the app beside a sandbox EHR with sample patients. Needs no key, database or network."`
	Serve     serveCommand        `cmd:"" help:"Run the service for an EHR, or with none set, the API alone."`
	Doctor    doctorCommand       `cmd:"" help:"Check the settings, database, EHRs and model, and print what to register with each EHR."`
	Keys      keysCommand         `cmd:"" help:"Show or rotate the keys of a private_key_jwt client, or rotate the secret key."`
	Chart     chartCommand        `cmd:"" help:"Print a record's facts, with their sources."`
	Summarize summarizeCommand    `cmd:"" help:"Write a checked summary of a record, and log it."`
	Check     checkCommand        `cmd:"" help:"Check text from standard input against a record."`
	Export    recordExportCommand `cmd:"" help:"Write a record as one FHIR Bundle, or as NDJSON, .phr or .sphr."`
	Eval      evalCommand         `cmd:"" help:"Measure the configured model over records: sentences kept, faults, omissions, tokens and time."`
	Audit     auditCommand        `cmd:"" help:"Verify, checkpoint or export the audit log, or erase its old content."`
}

const description = `Checked, audited summaries of a patient's FHIR record. Start with "smartapp demo".

Exit status: 0 fine; 1 a check or verification failed; 2 bad usage or input.
A secret's variable can also be given as NAME_FILE, the path of a file that holds it.`

// streams are a command's standard input, output and error.
type streams struct {
	in       io.Reader
	out, err io.Writer
}

// errUnsupported ends a check that has already printed its findings.
var errUnsupported = errors.New("the text is not supported by the record")

func main() {
	config.UnsetEmpty()
	os.Exit(run(context.Background(), os.Args[1:], streams{os.Stdin, os.Stdout, os.Stderr}))
}

// untilSignal lets a command finish its audit entries after Ctrl-C. Commands call
// it once they have read their input; before that, and the second time, a signal
// ends the program at once.
func untilSignal(ctx context.Context) (context.Context, context.CancelFunc) {
	ctx, stop := signal.NotifyContext(ctx, os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop)
	return ctx, stop
}

func run(ctx context.Context, args []string, std streams) int {
	parser := kong.Must(&commands{}, kong.Name("smartapp"), kong.Description(description), kong.Writers(std.out, std.err),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true}), kong.BindTo(ctx, (*context.Context)(nil)), kong.Bind(std),
		kong.Vars{"version": "smartapp " + version()})
	command, err := parser.Parse(args)
	if usage, ok := errors.AsType[*kong.ParseError](err); ok && len(args) == 0 {
		parser.Stdout = std.err
		_ = usage.Context.PrintUsage(false) // the status says enough if this fails
		return 2
	}
	if err != nil {
		fmt.Fprintf(std.err, "smartapp: %s\nRun \"smartapp --help\" for usage.\n", terminal.Safe(err.Error()))
		return 2
	}
	switch err := command.Run(); {
	case err == nil:
		return 0
	case errors.Is(err, errUnsupported), errors.Is(err, doctor.ErrFailed):
		return 1
	default:
		terminal.Error(std.err, err)
		if errors.As(err, new(*audit.TamperError)) || errors.Is(err, errLogLost) || errors.Is(err, errNoReply) {
			return 1
		}
		return 2
	}
}
