package audit

import (
	"context"
	"fmt"
	"time"
)

// Entry is an event as the log holds it.
type Entry struct {
	Seq  int64
	Time time.Time
	Event
	// Erased is set where the content is gone, and its erasure is recorded.
	Erased bool
}

// Digests returns what a [Row] holds for an event's actor, patient and request,
// so that storage can find rows without decrypting them.
func (l *Log) Digests(e Event) (actor, patient, request []byte) {
	return l.cipher.Digest(actorLabel, []byte(e.Actor)), l.cipher.Digest(patientLabel, []byte(e.Patient)), l.cipher.Digest(requestLabel, []byte(e.Request))
}

// Read authenticates and decrypts a row that storage found, with or without its
// content. An altered row is a [*TamperError]. Only [Log.Verify] checks its place in the tree.
func (l *Log) Read(row Row, head Head, withContent bool) (Entry, error) {
	e, fault := l.openColumns(row)
	if fault == nil && withContent {
		fault = l.openContent(&e, row, head)
	}
	if fault != nil {
		return Entry{}, fault
	}
	if e.Erased {
		if _, err := l.openHead(head); err != nil {
			return Entry{}, &TamperError{row.Seq, "its content is missing, and the record of erasures was changed"}
		}
	}
	return e.Entry, nil
}

// Compare is the part of [Log.Verify] that reads no entries: the head is
// authentic, the log ends where the head says, and its tree extends the outside
// checkpoint, which may be nil. It returns the number of entries in that checkpoint.
func (l *Log) Compare(ctx context.Context, outside []byte) (int64, error) {
	head, last, err := l.storage.Head(ctx)
	if err != nil {
		return 0, fmt.Errorf("read the audit log: %w", err)
	}
	edge, err := l.openHead(head)
	switch {
	case err != nil:
		return 0, err
	case last < head.Size:
		return 0, cutShort(last, head.Size)
	case last > head.Size:
		return 0, headBehind(head.Size)
	case outside == nil:
		return 0, nil
	}
	signed, err := l.notary.open(outside)
	if err != nil {
		return 0, err
	}
	return signed.N, l.checkExtends(ctx, edge.tree(), signed)
}

func headBehind(size int64) *TamperError {
	return &TamperError{size + 1, "the log's head was put back to before it"}
}
