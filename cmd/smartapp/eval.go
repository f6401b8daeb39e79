package main

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/internal/eval"
)

// errNoReply ends an evaluation that had nothing to measure.
var errNoReply = errors.New("the model gave no reply that could be checked")

type evalCommand struct {
	Record []string `arg:"" help:"FHIR R4 files or folders. Each is one patient's record."`
	readFlags
	summaryFlags
}

func (c *evalCommand) Help() string {
	return `Each record is sent to the model and audited, and no stored summary is reused.

Example: smartapp eval records/*.json`
}

func (c *evalCommand) Run(ctx context.Context, std streams) error {
	if !c.Writing.HasModel() {
		return errors.New("eval needs a model: set SMARTAPP_MODEL and OPENAI_BASE_URL")
	}
	if _, err := c.day(); err != nil {
		return err
	}
	rules, err := c.Insights.Rules(std.err)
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
	summaries, err := c.Writing.Summaries(db, nil)
	if err != nil {
		return err
	}
	report, err := eval.Run(ctx, eval.Config{
		Summaries: summaries, Audience: c.Audience, Type: c.Type, Actor: commandLineActor(), Progress: std.err,
		Read: func(record string) (*chart.Chart, error) { return c.read(rules, []string{record}, std.in) },
	}, c.Record)
	if errors.Is(err, context.Canceled) {
		err = fmt.Errorf("interrupted after %d of %d records", len(report.Records), len(c.Record))
	}
	// What was measured before a stop has been paid for, so it is still printed.
	switch {
	case len(report.Records) == 0:
	case c.JSON:
		err = errors.Join(err, printJSON(std.out, report))
	default:
		err = errors.Join(err, report.WriteText(std.out))
	}
	switch {
	case err != nil:
		return err
	case slices.ContainsFunc(report.Records, func(r eval.Result) bool { return r.Unreadable != "" }):
		return errors.New("not every record could be read")
	case report.Total.FirstWritten == 0:
		return errNoReply
	}
	return nil
}
