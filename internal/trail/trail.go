// Package trail reads the audit log for those who review it: searches, exports,
// the queue of flags, counts of withheld sentences, and the log's integrity.
//
// Start with [Trail]. The log is encrypted, so the database cannot count or queue
// anything in it: one pass builds an [Index], which [Trail.Search] and the pages use.
// Package auditor has those pages, and package audit the log itself.
package trail

import (
	"context"
	"errors"
	"iter"
	"log/slog"
	"sync/atomic"
	"time"

	"golang.org/x/sync/singleflight"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/internal/store"
)

// The actions of auditors.
const (
	// Access is signing in or out, opening content, exporting, or comparing a checkpoint.
	Access audit.Action = "access"
	// Assessment is a verdict on a flagged summary. Its content is an [AssessmentEntry].
	Assessment audit.Action = "assessment"
)

// The outcomes of [Access].
const (
	SignedIn  = "signed-in"
	SignedOut = "signed-out"
	Refused   = "refused"
	Opened    = "opened"
	Exported  = "exported"
	Compared  = "compared"
)

// AssessmentEntry is the content of an [Assessment].
type AssessmentEntry struct {
	// Flags are the entries that the verdict answers.
	Flags   []int64 `json:"flags"`
	Comment string  `json:"comment,omitempty"`
}

// Trail is safe for concurrent use.
type Trail struct {
	db     *store.DB
	logger *slog.Logger
	sees   func(audit.Event) bool // nil for every entry

	// Work on the whole log outlives the request that began it.
	background singleflight.Group
	index      atomic.Pointer[Index]
	saved      int64 // the Through of the index in the database
	verifying  atomic.Bool
}

// New makes no request.
func New(db *store.DB, logger *slog.Logger) *Trail { return &Trail{db: db, logger: logger} }

// NewLimited is [New] for a reader who may see only some entries. The others are
// in no search, export or queue, though they are still verified and counted.
func NewLimited(db *store.DB, logger *slog.Logger, sees func(audit.Event) bool) *Trail {
	return &Trail{db: db, logger: logger, sees: sees}
}

// Entries yields the entries that match a query and that the reader may see.
// One that cannot be trusted has only its number, so anyone may.
func (t *Trail) Entries(ctx context.Context, q store.AuditQuery) iter.Seq2[store.Found, error] {
	return func(yield func(store.Found, error) bool) {
		for e, err := range t.db.SearchAudit(ctx, q) {
			if (err != nil || e.Fault != nil || t.sees == nil || t.sees(e.Event)) && !yield(e, err) {
				return
			}
		}
	}
}

// patience is how long a page waits for work on the whole log, before it says that the work is under way.
const patience = 1500 * time.Millisecond

var errUnfinished = errors.New("the work goes on")

// await starts work unless it is running, and waits for it until ctx ends or giveUp fires.
func (t *Trail) await(ctx context.Context, name string, giveUp <-chan time.Time, work func(context.Context) error) error {
	select {
	case result := <-t.background.DoChan(name, func() (any, error) { return nil, work(context.WithoutCancel(ctx)) }):
		return result.Err
	case <-giveUp:
		return errUnfinished
	case <-ctx.Done():
		return ctx.Err()
	}
}
