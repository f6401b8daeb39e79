package audit

import (
	"crypto/ed25519"
	"crypto/sha256"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"sync"

	"golang.org/x/mod/sumdb/note"
	"golang.org/x/mod/sumdb/tlog"
)

// ErrNotCheckpoint means that text given as a checkpoint does not have the form of one.
var ErrNotCheckpoint = errors.New("not a checkpoint: expected a log name, an entry count, a root hash, a blank line and a signature")

// notary writes and reads checkpoints (https://c2sp.org/tlog-checkpoint).
// It is a note.Signer.
type notary struct {
	note.Verifier
	key ed25519.PrivateKey

	mu   sync.Mutex
	last tlog.Tree // the largest tree signed by this process
}

func newNotary(key ed25519.PrivateKey) (*notary, error) {
	if len(key) != ed25519.PrivateKeySize {
		return nil, errors.New("not an Ed25519 private key")
	}
	public := key.Public().(ed25519.PublicKey)
	id := sha256.Sum256(public)
	encoded, err := note.NewEd25519VerifierKey(fmt.Sprintf("smartapp/audit/%x", id[:8]), public)
	if err != nil {
		return nil, err
	}
	verifier, err := note.NewVerifier(encoded)
	if err != nil {
		return nil, err
	}
	return &notary{Verifier: verifier, key: key}, nil
}

func (n *notary) Sign(text []byte) ([]byte, error) {
	return ed25519.Sign(n.key, text), nil
}

func (n *notary) checkpoint(tree tlog.Tree) ([]byte, error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if tree.N > n.last.N {
		n.last = tree
	}
	return note.Sign(&note.Note{Text: fmt.Sprintf("%s\n%d\n%s\n", n.Name(), tree.N, tree.Hash)}, n)
}

func (n *notary) lastSigned() tlog.Tree {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.last
}

// open returns the tree in a checkpoint. One that this log did not sign is a
// TamperError, because that is how a log rebuilt under a new key looks.
func (n *notary) open(signed []byte) (tlog.Tree, error) {
	lines := strings.SplitN(string(signed), "\n", 4)
	if len(lines) < 4 || lines[0] == "" {
		return tlog.Tree{}, ErrNotCheckpoint
	}
	size, sizeErr := strconv.ParseUint(lines[1], 10, 63)
	root, rootErr := tlog.ParseHash(lines[2])
	if sizeErr != nil || rootErr != nil {
		return tlog.Tree{}, ErrNotCheckpoint
	}

	_, err := note.Open(signed, note.VerifierList(n.Verifier))
	var foreign *note.UnverifiedNoteError
	var invalid *note.InvalidSignatureError
	switch {
	case errors.As(err, &foreign):
		return tlog.Tree{}, &TamperError{Reason: "the checkpoint was signed by another key, so the log was replaced or the checkpoint is another log's"}
	case errors.As(err, &invalid):
		return tlog.Tree{}, &TamperError{Reason: "the checkpoint was changed after it was signed"}
	case err != nil:
		return tlog.Tree{}, ErrNotCheckpoint
	}
	return tlog.Tree{N: int64(size), Hash: root}, nil
}
