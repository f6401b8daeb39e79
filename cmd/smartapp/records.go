package main

import (
	"encoding/json"
	"fmt"
	"io"
	"time"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/insights"
	"github.com/smartapp/smartapp/internal/config"
	"github.com/smartapp/smartapp/internal/eval"
	"github.com/smartapp/smartapp/internal/terminal"
	"github.com/smartapp/smartapp/summarizer"
)

// recordFlags are shared by the commands that read a record.
type recordFlags struct {
	Record []string `arg:"" help:"FHIR R4 files or folders about one patient, or - for standard input where the command reads nothing else from it."`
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
