package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"time"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/internal/config"
	"github.com/smartapp/smartapp/internal/trail"
)

type auditCommand struct {
	Verify     verifyCommand     `cmd:"" help:"Check that no entry was changed, removed or reordered."`
	Checkpoint checkpointCommand `cmd:"" help:"Print a signed checkpoint, to keep outside the database."`
	Export     exportCommand     `cmd:"" help:"Print entries, decrypted, as NDJSON, CSV or FHIR AuditEvents."`
	Erase      eraseCommand      `cmd:"" help:"Erase the content of old entries, for good. The entries stay, and still verify."`

	Storage config.Storage `embed:"" group:"Storage"`
}

func (c *auditCommand) withLog(ctx context.Context, use func(*audit.Log) error) error {
	db, err := c.Storage.OpenExisting(ctx)
	if err != nil {
		return err
	}
	defer db.Close()
	return use(db.AuditLog())
}

type verifyCommand struct {
	Checkpoint string `placeholder:"FILE" help:"A checkpoint kept earlier. Only this reveals a log that was rolled back."`
}

const maxCheckpointBytes = 64 << 10

// errLogLost fails a verification, since an emptied database looks like an unused one.
var errLogLost = errors.New("the log that the checkpoint describes was not found")

func (c *verifyCommand) Run(ctx context.Context, std streams, parent *auditCommand) error {
	var outside []byte
	if c.Checkpoint != "" {
		file, err := os.Open(c.Checkpoint)
		if err != nil {
			return err
		}
		defer file.Close()
		if outside, err = io.ReadAll(io.LimitReader(file, maxCheckpointBytes)); err != nil {
			return err
		}
	}
	err := parent.withLog(ctx, func(log *audit.Log) error {
		report, err := log.Verify(ctx, outside)
		if err != nil {
			return err
		}
		against := "Not compared with an outside checkpoint, so a rollback would not show."
		if outside != nil {
			against = "It extends the checkpoint given."
		}
		if report.Erased > 0 {
			against += fmt.Sprintf("\nThe content of %d entries has been erased.", report.Erased)
		}
		_, err = fmt.Fprintf(std.out, "The audit log verifies: %d entries, root %s.\n%s\n", report.Entries, report.Root, against)
		return err
	})
	if errors.Is(err, config.ErrNoLog) && len(outside) > 0 {
		return fmt.Errorf("%w: %w", errLogLost, err)
	}
	return err
}

type checkpointCommand struct{}

func (checkpointCommand) Run(ctx context.Context, std streams, parent *auditCommand) error {
	return parent.withLog(ctx, func(log *audit.Log) error {
		checkpoint, err := log.Checkpoint(ctx)
		if err != nil {
			return err
		}
		_, err = std.out.Write(checkpoint)
		return err
	})
}

type exportCommand struct {
	Format string       `default:"ndjson" enum:"ndjson,csv,fhir" help:"ndjson, csv, or fhir for one AuditEvent a line. Only ndjson holds the content."`
	Filter trail.Filter `embed:"" group:"Filters"`
}

func (c *exportCommand) Run(ctx context.Context, std streams, parent *auditCommand) error {
	if err := c.Filter.Check(); err != nil {
		return fmt.Errorf("the filter %w", err)
	}
	db, err := parent.Storage.OpenExisting(ctx)
	if err != nil {
		return err
	}
	defer db.Close()
	if c.Format == "ndjson" && c.Filter == (trail.Filter{}) {
		return db.AuditLog().Export(ctx, std.out)
	}
	format, _ := trail.FormatNamed(c.Format) // the flag allows no other
	return trail.New(db, slog.New(slog.NewTextHandler(std.err, nil))).Export(ctx, std.out, format, c.Filter)
}

type eraseCommand struct {
	Before string `required:"" placeholder:"DATE" help:"The first day to keep, in UTC, or an RFC 3339 time."`
}

func (c eraseCommand) Run(ctx context.Context, std streams, parent *auditCommand) error {
	before, err := time.Parse(time.DateOnly, c.Before)
	if err != nil {
		before, err = time.Parse(time.RFC3339, c.Before)
	}
	if err != nil {
		return errors.New("--before must be a date such as 2020-01-31, or a time such as 2020-01-31T12:00:00Z")
	}
	if before.After(time.Now()) {
		return errors.New("--before is in the future, so nothing was erased")
	}
	db, err := parent.Storage.OpenExisting(ctx)
	if err != nil {
		return err
	}
	defer db.Close()
	erased, err := db.Erase(ctx, before, commandLineActor())
	_, printErr := fmt.Fprintf(std.out, "Erased the content of %d entries, and %d stored summaries and approvals.\n", erased.Entries, erased.Items)
	return errors.Join(err, printErr)
}
