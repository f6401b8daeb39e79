package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/internal/config"
	"github.com/smartapp/smartapp/internal/trail"
)

type auditCommand struct {
	Verify     verifyCommand     `cmd:"" help:"Check that no entry was changed, removed or reordered."`
	Checkpoint checkpointCommand `cmd:"" help:"Print a signed checkpoint, to keep outside the database."`
	Export     exportCommand     `cmd:"" help:"Print entries, decrypted, as NDJSON, CSV or FHIR AuditEvents."`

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
