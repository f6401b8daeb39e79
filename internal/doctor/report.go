package doctor

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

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
