package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os/user"
	"slices"
	"time"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/guardrails"
	"github.com/smartapp/smartapp/insights"
	"github.com/smartapp/smartapp/internal/config"
	"github.com/smartapp/smartapp/internal/eval"
	"github.com/smartapp/smartapp/internal/terminal"
	"github.com/smartapp/smartapp/prompts"
	"github.com/smartapp/smartapp/summarizer"
)

// recordFlags are shared by the commands that read a record.
type recordFlags struct {
	Record []string `arg:"" help:"FHIR R4 files or folders about one patient, or - for standard input."`
	readFlags
}

func (f recordFlags) chart(std streams) (*chart.Chart, error) {
	rules, err := f.Insights.Rules(std.err)
	if err != nil {
		return nil, err
	}
	return f.read(rules, f.Record, std.in)
}

type readFlags struct {
	AsOf    string `placeholder:"YYYY-MM-DD" help:"Read the record as it stood on this day. Default: today."`
	Patient string `placeholder:"ID" help:"Whose record to read, where the input holds several people."`
	JSON    bool   `help:"Print JSON instead of text."`

	Insights config.Insights `embed:"" group:"Insights"`
}

func (f readFlags) day() (time.Time, error) {
	if f.AsOf == "" {
		return time.Now(), nil
	}
	day, err := time.Parse(time.DateOnly, f.AsOf)
	if err != nil {
		return day, fmt.Errorf("--as-of must be a date such as 2026-08-06, not %q", f.AsOf)
	}
	return day, nil
}

func (f readFlags) read(rules *insights.Rules, paths []string, stdin io.Reader) (*chart.Chart, error) {
	day, err := f.day()
	if err != nil {
		return nil, err
	}
	record, err := fhir.ReadFiles(paths, stdin, fhir.ReadOptions{PatientID: f.Patient})
	if err != nil {
		return nil, err
	}
	return rules.Build(record, day), nil
}

func printJSON[Result *chart.Chart | *summarizer.Summary | checkResult | eval.Report](w io.Writer, result Result) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(result)
}

type chartCommand struct {
	recordFlags
}

func (c *chartCommand) Run(std streams) error {
	ch, err := c.chart(std)
	if err != nil {
		return err
	}
	if c.JSON {
		return printJSON(std.out, ch)
	}
	return terminal.Chart(std.out, ch)
}

// summaryFlags are shared by the commands that write summaries.
type summaryFlags struct {
	Audience prompts.Audience `enum:"clinician,patient" default:"clinician" help:"Who will read it: clinician or patient."`
	Type     prompts.Type     `enum:"brief,detailed,changes" default:"brief" help:"brief, detailed (adds history) or changes (since the visit before the latest)."`

	Storage config.Storage `embed:"" group:"Storage"`
	Writing config.Writing `embed:"" group:"Summaries"`
}

func commandLineActor() string {
	if u, err := user.Current(); err == nil {
		return "command-line:" + u.Username
	}
	return "command-line"
}

type summarizeCommand struct {
	recordFlags
	summaryFlags
}

func (c *summarizeCommand) Run(ctx context.Context, std streams) error {
	ch, err := c.chart(std)
	if err != nil {
		return err
	}
	ctx, stop := untilSignal(ctx)
	defer stop()
	db, err := c.Storage.Open(ctx)
	if err != nil {
		return err
	}
	defer db.Close()
	writer, err := c.Writing.Summarizer(db, nil)
	if err != nil {
		return err
	}
	if notice := c.Writing.Notice(); notice != "" {
		fmt.Fprintln(std.err, "smartapp:", notice)
	}
	// With no service running, nothing else deletes stored summaries once they expire.
	if err := db.Sweep(ctx); err != nil {
		terminal.Error(std.err, err)
	}
	summary, err := writer.Summarize(ctx, summarizer.Request{Chart: ch, Audience: c.Audience, Type: c.Type, Actor: commandLineActor(), Patient: "Patient/" + ch.Patient.ID})
	if errors.Is(err, context.Canceled) {
		return errors.New("interrupted before the summary was written")
	}
	if err != nil {
		return err
	}
	if c.JSON {
		return printJSON(std.out, summary)
	}
	return terminal.Summary(std.out, ch.Patient, summary)
}

type checkCommand struct {
	recordFlags
	EachLine bool `help:"Judge each line alone, and give exactly one result for each, in order."`
}

type checkResult struct {
	Sentences []guardrails.Verdict `json:"sentences"`
}

func (c *checkCommand) Help() string {
	return `Example: echo "Takes warfarin 5 mg." | smartapp check record.json`
}

func (c *checkCommand) Run(std streams) error {
	if slices.Contains(c.Record, "-") {
		return errors.New("check reads its text from standard input, so the record has to be a file")
	}
	ch, err := c.chart(std)
	if err != nil {
		return err
	}
	// A byte order mark names the encoding, as in a file that Windows saved.
	text, err := io.ReadAll(io.LimitReader(transform.NewReader(std.in, unicode.BOMOverride(transform.Nop)), guardrails.MaxText+1))
	if err != nil {
		return fmt.Errorf("reading standard input: %w", err)
	}
	checker := guardrails.New(ch)
	check := checker.CheckText
	if c.EachLine {
		check = checker.CheckLines
	}
	verdicts, err := check(string(text))
	if err != nil {
		return fmt.Errorf("nothing was checked: %w", err)
	}
	if c.JSON {
		err = printJSON(std.out, checkResult{verdicts})
	} else {
		err = terminal.Verdicts(std.out, verdicts)
	}
	if err == nil && slices.ContainsFunc(verdicts, func(v guardrails.Verdict) bool { return !v.Supported() }) {
		return errUnsupported
	}
	return err
}
