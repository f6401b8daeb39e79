package audit

import (
	"context"
	"fmt"
)

// RecordErasure appends an event and, in the same commit, permits storage to
// remove the content of the entries up to through. It fails as [Log.Append] does.
func (l *Log) RecordErasure(ctx context.Context, through int64, event Event) error {
	return l.append(ctx, through, []Event{event})
}

// ErasedThrough returns the last entry whose content may be removed. A forged
// record of erasures is a [*TamperError].
func (l *Log) ErasedThrough(ctx context.Context) (int64, error) {
	head, _, err := l.storage.Head(ctx)
	if err != nil {
		return 0, fmt.Errorf("read the audit log: %w", err)
	}
	if _, err := l.openHead(head); err != nil {
		return 0, err
	}
	return head.ErasedThrough, nil
}

// followErasures keeps an erasure that ran during a long scan from looking like
// tampering. known is a copy of the head, of which only ErasedThrough is renewed.
func (l *Log) followErasures(ctx context.Context, row Row, known *Head) error {
	if len(row.Content) > 0 || row.Seq <= known.ErasedThrough {
		return nil
	}
	head, _, err := l.storage.Head(ctx)
	if err != nil {
		return fmt.Errorf("read the audit log: %w", err)
	}
	if _, forged := l.openHead(head); forged == nil {
		known.ErasedThrough = head.ErasedThrough
	}
	return nil
}
