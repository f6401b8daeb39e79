package audit

import (
	"context"
	"fmt"

	"golang.org/x/mod/sumdb/tlog"
)

// Checkpoint returns a signed note of the log's size and root hash, to be kept
// out of reach of whoever runs the database. It does not verify the entries.
//
// It refuses, with a [*TamperError], a tree that does not extend both the last
// checkpoint in storage and the last that this Log signed.
func (l *Log) Checkpoint(ctx context.Context) ([]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, writeTimeout)
	defer cancel()

	// Earlier trees are read first, so an honest head is never behind them.
	remembered := l.notary.lastSigned()
	stored, err := l.lastCheckpoint(ctx)
	if err != nil {
		return nil, err
	}
	head, _, err := l.storage.Head(ctx)
	if err != nil {
		return nil, fmt.Errorf("read the audit log: %w", err)
	}
	edge, err := l.openHead(head)
	if err != nil {
		return nil, err
	}
	tree := edge.tree()
	for _, earlier := range []tlog.Tree{remembered, stored} {
		if err := l.checkExtends(ctx, tree, earlier); err != nil {
			return nil, err
		}
	}

	signed, err := l.notary.checkpoint(tree)
	if err != nil {
		return nil, fmt.Errorf("sign a checkpoint: %w", err)
	}
	if err := l.storage.AddCheckpoint(ctx, tree.N, signed); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrUnavailable, err)
	}
	return signed, nil
}

// lastCheckpoint returns a tree of size zero if nothing has been signed.
func (l *Log) lastCheckpoint(ctx context.Context) (tlog.Tree, error) {
	signed, err := l.storage.LastCheckpoint(ctx)
	if err != nil {
		return tlog.Tree{}, fmt.Errorf("read the audit log: %w", err)
	}
	if signed == nil {
		return tlog.Tree{}, nil
	}
	tree, err := l.notary.open(signed)
	if err != nil {
		return tlog.Tree{}, &TamperError{Reason: "its last stored checkpoint was changed or forged"}
	}
	return tree, nil
}

func (l *Log) checkExtends(ctx context.Context, tree, earlier tlog.Tree) error {
	if earlier.N == 0 {
		return nil
	}
	if tree.N < earlier.N {
		return cutShort(tree.N, earlier.N)
	}
	proof, err := tlog.ProveTree(tree.N, earlier.N, l.storedHashes(ctx))
	if err != nil {
		return err
	}
	if tlog.CheckTree(proof, tree.N, tree.Hash, earlier.N, earlier.Hash) != nil {
		return diverged(earlier.N)
	}
	return nil
}

func cutShort(size, signedSize int64) *TamperError {
	return &TamperError{size + 1, fmt.Sprintf("it is missing: the log ends before it, but once reached entry %d", signedSize)}
}

func diverged(signedSize int64) *TamperError {
	return &TamperError{Reason: fmt.Sprintf("entries 1 to %d are not the ones that were signed", signedSize)}
}
