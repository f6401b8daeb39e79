package store

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"
	"time"

	"github.com/smartapp/smartapp/audit"
)

// A search reads this many rows at a time, and holds no connection between batches.
const (
	searchBatch  = 256
	contentBatch = 64
)

// AuditQuery selects entries. A zero field selects all, and an entry must match every other.
type AuditQuery struct {
	// Actors and Patients match any of their names, exactly.
	Actors, Patients []string
	Request          string
	Action           audit.Action
	Outcome          string
	// From is the first moment, and Until the first that is too late.
	From, Until time.Time
	// First and Last bound the entries' numbers, and are included.
	First, Last int64
	NewestFirst bool
	// Content asks for every entry's content, and ContentOf for that of some actions only.
	Content   bool
	ContentOf []audit.Action
}

// Found is an entry, or with a Fault, no more than the number of one that cannot be trusted.
type Found struct {
	audit.Entry
	Fault *audit.TamperError
}

// LastAuditEntry returns the number of the newest entry, or 0.
func (db *DB) LastAuditEntry(ctx context.Context) (int64, error) {
	_, last, err := auditStorage{db}.Head(ctx)
	return last, searchFailed(err)
}

// SearchAudit yields the entries that matched when it began, each authenticated.
// A query that selects by number alone also yields one entry of each gap, as a fault.
func (db *DB) SearchAudit(ctx context.Context, q AuditQuery) iter.Seq2[Found, error] {
	return func(yield func(Found, error) bool) {
		if err := db.searchAudit(ctx, q, func(f Found) bool { return yield(f, nil) }); err != nil {
			yield(Found{}, searchFailed(err))
		}
	}
}

func searchFailed(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("search the audit log: %w", unavailable{err})
}

func (db *DB) searchAudit(ctx context.Context, q AuditQuery, yield func(Found) bool) error {
	head, last, err := auditStorage{db}.Head(ctx)
	if err != nil {
		return err
	}
	if q.First = max(q.First, 1); q.Last == 0 || q.Last > last {
		q.Last = last
	}
	runs, err := db.planRuns(ctx, q)
	if err != nil {
		return err
	}
	size, expected, step := searchBatch, q.First, int64(1)
	if q.Content {
		size = contentBatch
	}
	if q.NewestFirst {
		expected, step = q.Last, -1
	}
	gapless := len(runs) == 1 && len(runs[0].key) == 0 && len(runs[0].rest) == 0
	for {
		seqs, err := db.mergeRuns(ctx, runs, q.NewestFirst, size)
		if err != nil || len(seqs) == 0 {
			return err
		}
		rows, err := db.auditRows(ctx, seqs, q)
		if err != nil {
			return err
		}
		for _, row := range rows {
			if gapless && row.Seq != expected && !yield(faulty(&audit.TamperError{Seq: expected, Reason: "it is missing"})) {
				return nil
			}
			expected = row.Seq + step
			withContent := q.Content || slices.Contains(q.ContentOf, audit.Action(row.Action))
			if withContent && len(row.Content) == 0 && row.Seq > head.ErasedThrough {
				// An erasure may have run since the search began.
				if head, _, err = (auditStorage{db}).Head(ctx); err != nil {
					return err
				}
			}
			entry, err := db.log.Read(row, head, withContent)
			found := Found{Entry: entry}
			if fault, ok := errors.AsType[*audit.TamperError](err); ok {
				found = faulty(fault)
			}
			if !yield(found) {
				return nil
			}
		}
	}
}

func faulty(fault *audit.TamperError) Found {
	return Found{Entry: audit.Entry{Seq: fault.Seq}, Fault: fault}
}

// auditRows reads rows by number, in the query's order.
func (db *DB) auditRows(ctx context.Context, seqs []int64, q AuditQuery) (found []audit.Row, err error) {
	var s statement
	content := "(SELECT content FROM audit_contents WHERE seq = audit_entries.seq)"
	if !q.Content && len(q.ContentOf) > 0 {
		content = "CASE WHEN " + s.render(oneOf("action", q.ContentOf)) + " THEN " + content + " END"
	} else if !q.Content {
		content = "NULL"
	}
	wanted := oneOf("seq", seqs)
	if low, high := slices.Min(seqs), slices.Max(seqs); high-low+1 == int64(len(seqs)) {
		wanted = term{"seq BETWEEN ? AND ?", []any{low, high}}
	}
	query := "SELECT " + entryColumns + ", " + content + " FROM audit_entries WHERE " + s.render(wanted) + " ORDER BY seq" + direction(q.NewestFirst)
	err = db.engine.read(ctx, func() error {
		found = found[:0]
		return auditStorage{db}.queryRows(ctx, db.pool.Rebind(query), s.args, func(row audit.Row) error {
			found = append(found, row)
			return nil
		})
	})
	return found, err
}
