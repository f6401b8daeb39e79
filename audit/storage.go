package audit

import (
	"context"
	"errors"
)

// ErrSealAgain is what a [Storage]'s Append returns, having stored nothing, when the
// [Cipher] has a newer key than the rows were sealed under. The log seals them again.
var ErrSealAgain = errors.New("the entries were sealed under a key that has been replaced")

// Storage keeps a log's rows. The log does not trust what it reads back.
// Every method returns soon after its context ends.
type Storage interface {
	// Append locks the head against every other writer, passes it to extend,
	// and stores the new head and rows together. It returns nil only once they
	// are durable. It may call extend again if it has to start over.
	Append(ctx context.Context, extend func(Head) (Head, []Row, error)) error
	// Head returns the head and the highest Seq stored, as of one moment.
	// Either is zero if there is none.
	Head(ctx context.Context) (head Head, last int64, err error)
	// Scan passes visit each row up to and including Seq last, in order,
	// without holding them all in memory. It stops at visit's first error.
	Scan(ctx context.Context, last int64, visit func(Row) error) error
	// Hashes returns the Hashes of one row, or nil if there is no such row.
	Hashes(ctx context.Context, seq int64) ([]byte, error)
	// AddCheckpoint durably keeps a checkpoint, unless it has one of that size.
	AddCheckpoint(ctx context.Context, size int64, note []byte) error
	// LastCheckpoint returns the checkpoint of greatest size, or nil.
	LastCheckpoint(ctx context.Context) ([]byte, error)
}

// Cipher protects a log with keys that its Storage does not know. The label
// names a value's purpose: what is made under one label is useless under another.
type Cipher interface {
	// Seal encrypts and authenticates.
	Seal(label string, plain []byte) []byte
	// Open reverses Seal, and fails if anything was changed.
	Open(label string, sealed []byte) ([]byte, error)
	// Digest is a keyed hash: equal inputs give equal digests.
	Digest(label string, data []byte) []byte
}

// Row is an entry as it is stored.
type Row struct {
	// Seq counts from 1, without gaps.
	Seq int64
	// Time is in microseconds since 1970 UTC.
	Time            int64
	Action, Outcome string
	// Actor, Patient and Request are sealed.
	Actor, Patient, Request []byte
	// These keyed digests let rows be found without opening them.
	ActorDigest, PatientDigest, RequestDigest []byte
	// ContentDigest stands for the content in the tree, so it can be erased.
	ContentDigest []byte
	// Hashes are the leaf hash and those of the subtrees this leaf completes.
	Hashes []byte
	// MAC authenticates the leaf hash.
	MAC []byte
	// Content is the salt and content, sealed; it is empty once removed.
	Content []byte
}

// Head is the authenticated state of the whole log.
type Head struct {
	// Size is the number of entries.
	Size int64
	// ErasedThrough is the last entry whose content may be absent.
	ErasedThrough int64
	// Hashes are the roots of the tree's complete subtrees, largest first.
	Hashes []byte
	// MAC authenticates the other fields.
	MAC []byte
}
