package eval

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/smartapp/smartapp/internal/terminal"
	"github.com/smartapp/smartapp/prompts"
)

// Report is the outcome of a run. It holds no text from any summary.
type Report struct {
	Model    string           `json:"model"`
	Audience prompts.Audience `json:"audience"`
	Type     prompts.Type     `json:"type"`
	Records  []Result         `json:"records"`
	Total    Counts           `json:"total"`
}

// Result is the outcome for one record.
type Result struct {
	Record string `json:"record"`
	// Request finds the prompts, replies and verdicts in the audit log.
	Request string `json:"request,omitempty"`
	// Unreadable says why the record was passed over, and Failure how the model failed on it.
	Unreadable string `json:"unreadable,omitempty"`
	Failure    string `json:"failure,omitempty"`
	// LeftOut counts the facts that did not fit in its shortest prompt.
	LeftOut int `json:"facts_left_out,omitempty"`
	Counts
}

// Counts are the figures for one record, or for all.
type Counts struct {
	// FirstWritten and FirstPassed count sentences before any repair.
	FirstWritten int `json:"first_written"`
	FirstPassed  int `json:"first_passed"`
	// Kept and Withheld count them in the reply that stood.
	Kept     int `json:"kept"`
	Withheld int `json:"withheld"`
	// Faults count the findings in every reply, by kind.
	Faults map[string]int `json:"faults"`
	// Omissions are the facts that had to be mentioned, and that the rules had to add.
	Omissions int `json:"omissions"`
	Requests  int `json:"requests"`
	Tokens
	Duration int64 `json:"duration_ms"`
}

// Tokens are as the endpoint reports them, under the same names.
type Tokens struct {
	Prompt     int `json:"prompt_tokens"`
	Completion int `json:"completion_tokens"`
}

func newCounts() Counts { return Counts{Faults: map[string]int{}} }

func (c *Counts) add(more Counts) {
	c.FirstWritten += more.FirstWritten
	c.FirstPassed += more.FirstPassed
	c.Kept += more.Kept
	c.Withheld += more.Withheld
	c.Omissions += more.Omissions
	c.Requests += more.Requests
	c.Prompt += more.Prompt
	c.Completion += more.Completion
	c.Duration += more.Duration
	for kind, n := range more.Faults {
		c.Faults[kind] += n
	}
}

func (c Counts) seconds() string { return fmt.Sprintf("%.1f s", float64(c.Duration)/1000) }

func (r Result) progress() string {
	if r.Unreadable != "" || r.Kept == 0 {
		return r.trouble()
	}
	return fmt.Sprintf("kept %d of %d sentences in %s", r.Kept, r.Kept+r.Withheld, r.seconds())
}

func (r Result) trouble() string {
	switch {
	case r.Unreadable != "":
		return "not read: " + terminal.Safe(r.Unreadable)
	case r.Failure != "":
		return "the model failed: " + r.Failure
	case r.LeftOut > 0:
		return fmt.Sprintf("%d of its facts did not fit in the prompt", r.LeftOut)
	}
	return ""
}

// WriteText prints the report as a table, then the faults and the failures.
func (r Report) WriteText(w io.Writer) error {
	var out strings.Builder
	fmt.Fprintf(&out, "Model %s, %s summaries for a %s\n\n", terminal.Safe(r.Model), r.Type, r.Audience)
	table := tabwriter.NewWriter(&out, 0, 0, 2, ' ', 0)
	row := func(name string, c Counts) {
		fmt.Fprintf(table, "%s\t%s\t%s\t%d\t%d\t%d\t%d\t%s\n", name, share(c.FirstPassed, c.FirstWritten), share(c.Kept, c.Kept+c.Withheld),
			c.Omissions, c.Requests, c.Prompt, c.Completion, c.seconds())
	}
	fmt.Fprintln(table, "Record\tPassed at first\tSentences kept\tOmissions\tRequests\tTokens in\tTokens out\tTime")
	var troubles []string
	for _, result := range r.Records {
		name := terminal.Safe(result.Record)
		if result.Unreadable == "" {
			row(name, result.Counts)
		}
		if trouble := result.trouble(); trouble != "" {
			troubles = append(troubles, name+": "+trouble)
		}
	}
	row("Total", r.Total)
	if err := table.Flush(); err != nil {
		return err
	}
	fmt.Fprintf(&out, "\nFaults by kind: %s\n", r.Total.faults())
	if len(troubles) > 0 {
		fmt.Fprintf(&out, "\n%s\n", strings.Join(troubles, "\n"))
	}
	_, err := io.WriteString(w, out.String())
	return err
}

// share rounds down, so that 100% means all.
func share(part, whole int) string {
	if whole == 0 {
		return "-"
	}
	return fmt.Sprintf("%d/%d (%d%%)", part, whole, 100*part/whole)
}

// faults lists the commonest first.
func (c Counts) faults() string {
	kinds := slices.SortedFunc(maps.Keys(c.Faults), func(a, b string) int { return cmp.Or(c.Faults[b]-c.Faults[a], cmp.Compare(a, b)) })
	for i, kind := range kinds {
		kinds[i] = fmt.Sprintf("%s %d", kind, c.Faults[kind])
	}
	return cmp.Or(strings.Join(kinds, ", "), "none")
}
