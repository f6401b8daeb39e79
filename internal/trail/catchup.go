package trail

import (
	"context"
	"errors"
	"time"

	"github.com/smartapp/smartapp/internal/store"
)

const (
	// indexItem must change when an older Index would be wrong, so that the log is read
	// again. That loses the counts of whatever has been erased.
	indexItem = "index 1"
	// The index is handed out and saved after this many entries, so a long pass shows progress and survives a restart.
	publishEvery = 50_000
	// saveAfter is how far the saved index may fall behind.
	saveAfter = 1000
)

// Index returns the index of every entry so far. If that takes more than a moment,
// it returns one that is Behind, and the reading goes on.
func (t *Trail) Index(ctx context.Context) (*Index, error) {
	return t.indexWithin(ctx, time.After(patience))
}

// WholeIndex waits until every entry so far has been read.
func (t *Trail) WholeIndex(ctx context.Context) (*Index, error) { return t.indexWithin(ctx, nil) }

func (t *Trail) indexWithin(ctx context.Context, giveUp <-chan time.Time) (*Index, error) {
	last, err := t.db.LastAuditEntry(ctx)
	// A pass that was under way may have begun before the newest entry. The next did not.
	for pass := 0; err == nil && (pass == 0 || pass == 1 && t.index.Load().Through < last); pass++ {
		err = t.await(ctx, indexItem, giveUp, t.catchUp)
	}
	if !errors.Is(err, errUnfinished) {
		return t.index.Load(), err
	}
	behind := *newIndex()
	if x := t.index.Load(); x != nil {
		behind = *x
	}
	behind.Behind = true
	return &behind, nil
}

func (t *Trail) catchUp(ctx context.Context) error {
	x, err := t.startingIndex(ctx)
	if err != nil {
		return err
	}
	t.index.Store(x)
	x = x.clone()
	for e, err := range t.db.SearchAudit(ctx, store.AuditQuery{First: x.Through + 1, ContentOf: indexedContent}) {
		if err != nil {
			return err
		}
		if x.add(e); e.Seq%publishEvery == 0 {
			t.publish(ctx, x)
			x = x.clone()
		}
	}
	t.publish(ctx, x)
	return nil
}

// startingIndex is the latest index that still describes this log.
func (t *Trail) startingIndex(ctx context.Context) (*Index, error) {
	x := t.index.Load()
	if x == nil {
		x = newIndex()
		if err := load(ctx, t, indexItem, x); err != nil {
			return nil, err
		}
		t.saved = x.Through
	}
	newest, sound, err := t.entry(ctx, x.Through)
	if err != nil {
		return nil, err
	}
	_, mended, err := t.entry(ctx, x.Skipped)
	if mended || x.Through > 0 && (!sound || !newest.Time.Equal(x.At)) {
		x, t.saved = newIndex(), 0
	}
	return x, err
}

func (t *Trail) entry(ctx context.Context, seq int64) (e store.Found, sound bool, err error) {
	if seq > 0 {
		for e, err := range t.db.SearchAudit(ctx, store.AuditQuery{First: seq, Last: seq, ContentOf: indexedContent}) {
			return e, err == nil && e.Fault == nil, err
		}
	}
	return store.Found{}, false, nil
}

func (t *Trail) publish(ctx context.Context, x *Index) {
	x.forgetUnanswered()
	t.index.Store(x)
	if x.Through-t.saved >= saveAfter {
		t.saved = x.Through
		if err := save(ctx, t, indexItem, x); err != nil {
			t.logger.Warn("the audit log's index could not be saved", "error", err)
		}
	}
}
