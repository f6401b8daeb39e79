package audit

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"slices"

	"golang.org/x/mod/sumdb/tlog"
)

// frontier is the right edge of a Merkle tree: the root of each complete
// subtree, largest first. That is enough to add leaves and to find the root.
type frontier struct {
	size  int64
	roots []tlog.Hash
}

// add appends a leaf and returns the hashes that tlog.StoredHashes gives for it.
func (f *frontier) add(leaf tlog.Hash) []byte {
	stored := slices.Clone(leaf[:])
	node := leaf
	for n := f.size; n&1 == 1; n >>= 1 {
		last := len(f.roots) - 1
		node = tlog.NodeHash(f.roots[last], node)
		f.roots = f.roots[:last]
		stored = append(stored, node[:]...)
	}
	f.roots = append(f.roots, node)
	f.size++
	return stored
}

// tree returns the size and the root hash (RFC 6962, section 2.1).
func (f *frontier) tree() tlog.Tree {
	if f.size == 0 {
		return tlog.Tree{Hash: sha256.Sum256(nil)}
	}
	last := len(f.roots) - 1
	root := f.roots[last]
	for _, left := range slices.Backward(f.roots[:last]) {
		root = tlog.NodeHash(left, root)
	}
	return tlog.Tree{N: f.size, Hash: root}
}

// EmptyHead returns the head to store when a log is created. Even an empty log
// is authenticated, so that a wiped one cannot pass for it.
func EmptyHead(cipher Cipher) Head {
	return newHead(cipher, &frontier{}, 0)
}

// newHead uses a MAC, not the checkpoint key: the commit may yet fail, and a
// signature on a tree that never came to be would contradict later checkpoints.
func newHead(cipher Cipher, f *frontier, erasedThrough int64) Head {
	head := Head{Size: f.size, ErasedThrough: erasedThrough, Hashes: []byte{}}
	for _, root := range f.roots {
		head.Hashes = append(head.Hashes, root[:]...)
	}
	head.MAC = headMAC(cipher, head)
	return head
}

func headMAC(cipher Cipher, head Head) []byte {
	data := binary.BigEndian.AppendUint64(nil, uint64(head.Size))
	data = binary.BigEndian.AppendUint64(data, uint64(head.ErasedThrough))
	return cipher.Digest(headLabel, append(data, head.Hashes...))
}

func (l *Log) openHead(head Head) (*frontier, error) {
	if !hmac.Equal(head.MAC, headMAC(l.cipher, head)) {
		return nil, &TamperError{Reason: "its head is missing, changed or forged"}
	}
	f := &frontier{size: head.Size}
	for root := range slices.Chunk(head.Hashes, tlog.HashSize) {
		f.roots = append(f.roots, tlog.Hash(root))
	}
	return f, nil
}

// storedHashes reads tree hashes from the rows that completed them.
func (l *Log) storedHashes(ctx context.Context) tlog.HashReaderFunc {
	return func(indexes []int64) ([]tlog.Hash, error) {
		hashes := make([]tlog.Hash, len(indexes))
		for i, index := range indexes {
			level, n := tlog.SplitStoredHashIndex(index)
			seq := (n + 1) << level
			stored, err := l.storage.Hashes(ctx, seq)
			if err != nil {
				return nil, fmt.Errorf("read the audit log: %w", err)
			}
			if len(stored) < (level+1)*tlog.HashSize {
				return nil, &TamperError{Reason: "part of its tree is missing"}
			}
			hashes[i] = tlog.Hash(stored[level*tlog.HashSize:])
		}
		return hashes, nil
	}
}
