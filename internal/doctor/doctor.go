// Package doctor checks an installation, and says how to mend what is wrong.
// It sends no patient data and no client credential.
package doctor

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/smartapp/smartapp/internal/config"
	"github.com/smartapp/smartapp/internal/origin"
	"github.com/smartapp/smartapp/internal/terminal"
)

// ErrFailed means that at least one check failed. The report has said which.
var ErrFailed = errors.New("a check failed")

type verdict string

const (
	passed verdict = "ok"
	warned verdict = "warn"
	failed verdict = "FAIL"
)

type finding struct {
	verdict    verdict
	what, mend string
}

// section is one part of the report.
type section struct {
	title    string
	findings []finding
	// register holds what to give the EHR, as name and value.
	register [][2]string
}

func (s *section) pass(what string) { s.findings = append(s.findings, finding{passed, what, ""}) }
func (s *section) warn(what, mend string) {
	s.findings = append(s.findings, finding{warned, what, mend})
}

func (s *section) fail(err error, mend string) {
	s.findings = append(s.findings, finding{failed, err.Error(), mend})
}

const maxChecksAtOnce = 8

// unsettledURL stands in for a public URL that serve would refuse, so that nobody registers it.
const unsettledURL = "$SMARTAPP_PUBLIC_URL"

// Run makes every check, whatever the others find, and prints the report.
func Run(ctx context.Context, out io.Writer, service config.Service, ehrs config.EHRs) error {
	settings := section{title: "Settings"}
	address, err := net.ResolveTCPAddr("tcp", service.Listen)
	if err != nil {
		settings.fail(err, "Set SMARTAPP_LISTEN to a host and port, such as 127.0.0.1:8080.")
		address = &net.TCPAddr{}
	}
	if err := service.Resolve(address); err != nil {
		settings.fail(err, "docs/settings.md describes each setting.")
	} else {
		settings.pass("The app's address is " + service.PublicURL + ".")
	}
	publicURL := service.PublicURL
	if u, ok := origin.Parse(publicURL); !ok || u.Scheme == "http" && !origin.IsLoopback(u) {
		publicURL = unsettledURL
	}
	allowed, err := ehrs.Allowed()
	if err != nil {
		settings.fail(err, "docs/connecting-an-ehr.md describes each EHR setting. No EHR is checked until these are mended.")
	} else if len(allowed) == 0 {
		settings.warn("No EHR is set, so only the API is served.", "Register the app, then set SMARTAPP_EHR_ISSUER and SMARTAPP_EHR_CLIENT_ID, or SMARTAPP_CONFIG.")
		settings.register = newRegistration(publicURL)
	}

	sections := make([]section, 3+len(allowed))
	var group errgroup.Group
	group.SetLimit(maxChecksAtOnce)
	start := func(i int, check func() section) {
		group.Go(func() error {
			sections[i] = check()
			return nil
		})
	}
	sections[0] = settings
	start(1, func() section { return checkDatabase(ctx, service.Storage) })
	start(2, func() section { return checkModel(ctx, service.Writing) })
	for i, one := range allowed {
		start(3+i, func() section { return checkEHR(ctx, one, publicURL) })
	}
	_ = group.Wait() // the checks report in their sections
	return report(out, sections)
}

func report(out io.Writer, sections []section) error {
	var text strings.Builder
	counts := map[verdict]int{}
	for _, s := range sections {
		fmt.Fprintln(&text, terminal.Safe(s.title))
		for _, f := range s.findings {
			counts[f.verdict]++
			mark := f.verdict
			for _, line := range slices.Compact(strings.Split(strings.TrimSpace(f.what+"\n"+f.mend), "\n")) {
				fmt.Fprintf(&text, "  %-4s  %s\n", mark, terminal.Safe(strings.TrimSpace(line)))
				mark = ""
			}
		}
		if len(s.register) > 0 {
			fmt.Fprintln(&text, "  Register with the EHR:")
		}
		for _, field := range s.register {
			fmt.Fprintf(&text, "        %-18s %s\n", field[0], terminal.Safe(field[1]))
		}
		fmt.Fprintln(&text)
	}
	fmt.Fprintf(&text, "Passed: %d. Warnings: %d. Failed: %d.\n", counts[passed], counts[warned], counts[failed])
	if _, err := io.WriteString(out, text.String()); err != nil || counts[failed] == 0 {
		return err
	}
	return ErrFailed
}
