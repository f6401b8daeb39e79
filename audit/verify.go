package audit

import (
	"bytes"
	"context"
	"fmt"

	"golang.org/x/mod/sumdb/tlog"
)

// Report describes a log that passed verification.
type Report struct {
	// Entries is how many entries the log had when verification began.
	Entries int64
	// Erased is how many of those have had their content erased.
	Erased int64
	// Root is the tree's root hash in base64, as in a checkpoint.
	Root string
}

// Verify checks every entry and its content, rebuilds the tree, and compares it
// with the head, the last stored checkpoint and the outside checkpoint, which
// may be nil. Only an outside checkpoint reveals a database that was put back
// to an earlier state or replaced whole.
//
// A failed verification is a [*TamperError]; any other error means that there
// is no verdict. Verify holds one entry at a time, and others may append meanwhile.
func (l *Log) Verify(ctx context.Context, outside []byte) (Report, error) {
	var signed []tlog.Tree
	if outside != nil {
		tree, err := l.notary.open(outside)
		if err != nil {
			return Report{}, err
		}
		signed = append(signed, tree)
	}
	// Checkpoints are read first, so an honest head is never behind them.
	stored, err := l.lastCheckpoint(ctx)
	if err != nil {
		return Report{}, err
	}
	head, last, err := l.storage.Head(ctx)
	if err != nil {
		return Report{}, fmt.Errorf("read the audit log: %w", err)
	}
	// The entries go first even under a bad head, since they can name the fault.
	edge, headErr := l.openHead(head)
	v := verifier{log: l, head: head, signed: append(signed, stored)}
	if headErr == nil {
		v.signed = append(v.signed, edge.tree())
	}
	if err := l.storage.Scan(ctx, last, func(row Row) error { return v.visit(ctx, row) }); err != nil {
		return Report{}, err
	}
	if headErr != nil {
		return Report{}, headErr
	}
	return v.finish()
}

// verifier rebuilds the tree from the rows.
type verifier struct {
	log    *Log
	head   Head
	signed []tlog.Tree // trees that the log must pass through
	edge   frontier
	erased int64
}

func (v *verifier) visit(ctx context.Context, row Row) error {
	if next := v.edge.size + 1; row.Seq > next {
		return &TamperError{next, "it is missing"}
	} else if row.Seq < next {
		return &TamperError{row.Seq, "an extra entry was inserted"}
	}
	if err := v.log.followErasures(ctx, row, &v.head); err != nil {
		return err
	}
	entry, fault := v.log.open(row, v.head)
	if fault != nil {
		return fault
	}
	if entry.Erased {
		v.erased++
	}
	if !bytes.Equal(row.Hashes, v.edge.add(entry.leaf)) {
		return &TamperError{row.Seq, "its tree hashes do not match the entries"}
	}
	for _, tree := range v.signed {
		if tree.N == v.edge.size && tree != v.edge.tree() {
			return diverged(tree.N)
		}
	}
	return nil
}

func (v *verifier) finish() (Report, error) {
	for _, tree := range v.signed {
		if tree.N > v.edge.size {
			return Report{}, cutShort(v.edge.size, tree.N)
		}
	}
	if v.edge.size > v.head.Size {
		return Report{}, headBehind(v.head.Size)
	}
	return Report{Entries: v.edge.size, Erased: v.erased, Root: v.edge.tree().Hash.String()}, nil
}
