package store

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/smartapp/smartapp/audit"
)

const (
	erasureAction audit.Action = "erasure"
	// eraseStep is how many entries one erasure covers, so that a long backlog keeps its progress.
	eraseStep = 100_000
	// deleteBatch keeps appends from waiting long on SQLite's one write lock.
	deleteBatch = 500
)

// These items repeat what the log holds: stored and shown summaries, and approvals.
// Imports and Consent are the patient's own, and losing a Consent would share more.
const eraseCopies = `DELETE FROM items WHERE written < $1 AND id_digest IN
	(SELECT id_digest FROM items WHERE kind IN ('summary', 'shown-summary', 'review') AND written < $1 LIMIT $2)`

const eraseContents = `DELETE FROM audit_contents WHERE seq IN (SELECT seq FROM audit_contents WHERE seq <= $1 ORDER BY seq LIMIT $2)`

// Erased counts the entries whose content went, and the stored summaries and approvals that went with it.
type Erased struct{ Entries, Items int64 }

type erasureEntry struct {
	Before  time.Time `json:"before"`
	First   int64     `json:"first"`
	Through int64     `json:"through"`
}

// Erase removes the content of the entries from before a time, and the items that
// repeat it. The erasure is logged first, and one that was cut short is finished by
// the next. It stops at an altered entry, with an [*audit.TamperError], since going
// on would destroy the evidence.
func (db *DB) Erase(ctx context.Context, before time.Time, actor string) (erased Erased, err error) {
	var stop error
	for more := true; more; {
		through, err := db.log.ErasedThrough(ctx)
		if err != nil {
			return erased, err
		}
		due := erasureEntry{Before: before.UTC(), First: through + 1}
		due.Through, more, stop = db.dueForErasure(ctx, due.First, before)
		if due.Through > through {
			through = due.Through
			if err := db.recordErasure(ctx, due, actor); err != nil {
				return erased, err
			}
		}
		deleted, err := db.deleteAll(ctx, eraseContents, through, deleteBatch)
		if erased.Entries += deleted; err != nil {
			return erased, fmt.Errorf("erase audit content: %w", err)
		}
	}
	if erased.Items, err = db.deleteAll(ctx, eraseCopies, before.UnixMicro(), sweepBatch); err != nil {
		return erased, fmt.Errorf("erase stored summaries: %w", err)
	}
	return erased, errors.Join(stop, db.engine.scrub(ctx))
}

// dueForErasure authenticates each entry, so that a forged time cannot hasten its erasure.
func (db *DB) dueForErasure(ctx context.Context, first int64, before time.Time) (through int64, more bool, err error) {
	for e, err := range db.SearchAudit(ctx, AuditQuery{First: first, Content: true}) {
		switch {
		case err != nil:
			return through, false, err
		case e.Fault != nil:
			return through, false, e.Fault
		case !e.Time.Before(before):
			return through, false, nil
		case e.Action == erasureAction:
			continue // or an idle log would erase its own erasures for ever
		}
		if through = e.Seq; through-first+1 >= eraseStep {
			return through, true, nil
		}
	}
	return through, false, nil
}

func (db *DB) recordErasure(ctx context.Context, due erasureEntry, actor string) error {
	content, err := json.Marshal(due)
	if err != nil {
		return err
	}
	return db.log.RecordErasure(ctx, due.Through, audit.Event{Action: erasureAction, Actor: actor, Outcome: "ok", Content: content})
}
