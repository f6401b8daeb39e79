package main

import (
	"context"
	"errors"
	"fmt"
	"os/user"

	"github.com/smartapp/smartapp/internal/config"
	"github.com/smartapp/smartapp/internal/terminal"
	"github.com/smartapp/smartapp/prompts"
	"github.com/smartapp/smartapp/summarizer"
)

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
