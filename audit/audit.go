// Package audit keeps an append-only, encrypted log whose alteration can be proved.
//
// Entries are the leaves of an RFC 6962 Merkle tree. Every commit authenticates
// the new tree with a key that the database does not hold in the clear, and
// signed checkpoints kept elsewhere reveal a log that was rolled back.
package audit

import (
	"crypto/ed25519"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"time"
	"unicode"
	"unicode/utf8"
)

// Action says what kind of step an entry records.
type Action string

// The steps from a launch to a summary on screen.
const (
	Launch   Action = "launch"
	Pull     Action = "pull"
	Prompt   Action = "prompt"
	Response Action = "response"
	Verdict  Action = "verdict"
	View     Action = "view"
)

const (
	maxLabel   = 256
	maxName    = 4 << 10
	maxContent = 64 << 20
)

// Event is something to record. Action, Actor and Outcome are required.
type Event struct {
	// Action is stored in the clear, in at most 256 bytes.
	Action Action
	// Actor and Patient are stored encrypted, in at most 4 KiB each.
	Actor, Patient string
	// Outcome is stored in the clear, in at most 256 bytes, so it must say
	// nothing about a patient.
	Outcome string
	// Request groups the steps of one summary or launch. It is stored like Actor.
	Request string
	// Content is stored encrypted. One Append takes at most 64 MiB of it.
	Content json.RawMessage
}

func (e Event) validate() error {
	switch {
	case e.Action == "" || e.Actor == "" || e.Outcome == "":
		return errors.New("action, actor and outcome are required")
	case !isLabel(string(e.Action)) || !isLabel(e.Outcome):
		return fmt.Errorf("action and outcome must each be one line of at most %d bytes", maxLabel)
	case max(len(e.Actor), len(e.Patient), len(e.Request)) > maxName:
		return fmt.Errorf("actor, patient and request must each be at most %d bytes", maxName)
	case len(e.Content) > 0 && !json.Valid(e.Content):
		return errors.New("content is not JSON")
	}
	return nil
}

// isLabel admits only text that every database stores unchanged, so that one
// event cannot fail the commit that it shares with others.
func isLabel(text string) bool {
	return len(text) <= maxLabel && utf8.ValidString(text) && !strings.ContainsFunc(text, unicode.IsControl)
}

// ErrUnavailable means that the log could not be written. The caller must not
// go on with the step that it wanted to record.
var ErrUnavailable = errors.New("the audit log is unavailable")

// TamperError means that the log is not what was written.
type TamperError struct {
	// Seq is the first bad entry, or 0 when no single entry can be named.
	Seq    int64
	Reason string
}

func (e *TamperError) Error() string {
	if e.Seq == 0 {
		return "the audit log fails verification: " + e.Reason
	}
	return fmt.Sprintf("the audit log fails verification at entry %d: %s", e.Seq, e.Reason)
}

// Log is an audit log. It is safe for concurrent use, and any number of Logs
// in any number of processes may share one Storage.
type Log struct {
	storage Storage
	cipher  Cipher
	notary  *notary
	queue   queue

	observer atomic.Pointer[func([]Event, time.Duration, error)]
}

// New returns the log kept in storage, whose first head came from [EmptyHead].
// The key signs checkpoints and gives the log its name, so it must never change.
func New(storage Storage, cipher Cipher, key ed25519.PrivateKey) (*Log, error) {
	notary, err := newNotary(key)
	if err != nil {
		return nil, fmt.Errorf("audit signing key: %w", err)
	}
	return &Log{storage: storage, cipher: cipher, notary: notary}, nil
}
