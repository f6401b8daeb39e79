// Package review is a clinician's say over a summary: flagging a sentence as
// wrong, and approving the text that a patient reads.
//
// Start with [Desk]. [Desk.Keep] remembers a [Draft] as it was shown, [Desk.Check]
// judges an edit of it, and [Desk.Approve] enters that in the patient's [Ledger].
// Each time it is read, [Approval.Standing] says whether it still holds, and
// [Approval.For] gives the sentences that this reader may have.
package review

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/internal/journal"
	"github.com/smartapp/smartapp/prompts"
	"github.com/smartapp/smartapp/summarizer"
)

// Store keeps values, encrypted, until they expire.
type Store interface {
	summarizer.Store
	// Update replaces a value with what change makes of it, as one step among all replicas.
	Update(ctx context.Context, kind, id string, expires time.Time, change func(old []byte) ([]byte, error)) error
}

// Desk keeps drafts and decisions. Any number of them may share a store.
type Desk struct {
	Store Store
	Log   journal.Log
}

// Session is one clinician's launch on one patient.
type Session struct {
	// Actor and Patient are as in the audit log.
	Actor, Patient string
	Launch         string
	Expires        time.Time
}

// event is filed under the summary's id, as the steps that made it are.
func (s Session) event(summary string, action audit.Action, outcome string) audit.Event {
	return audit.Event{Action: action, Actor: s.Actor, Patient: s.Patient, Outcome: outcome, Request: summary}
}

// ErrUnknownSummary means that a launch was never shown a summary.
var ErrUnknownSummary = errors.New("this launch was not shown that summary")

// Draft is a summary as a clinician was shown it.
type Draft struct {
	ID         string                `json:"id"`
	Writer     summarizer.Writer     `json:"writer"`
	ForPatient bool                  `json:"for_patient"`
	Sentences  []summarizer.Sentence `json:"sentences"`
	Withheld   int                   `json:"withheld"`
	// Notes say how it was made, such as why the model did not write it.
	Notes []string `json:"notes,omitempty"`
	// Cites gives each sentence's facts by a digest of their lines, since ids differ between views and days.
	Cites map[string][]string `json:"cites"`
}

// DraftOf is what has to be kept of a summary.
func DraftOf(s *summarizer.Summary) Draft {
	d := Draft{s.ID, s.Writer, s.Audience == prompts.Patient, s.Sentences, s.Withheld, s.Notes(), map[string][]string{}}
	for _, sentence := range s.Sentences {
		for _, f := range s.Facts {
			if slices.Contains(sentence.Facts, f.ID) {
				d.Cites[sentence.Text] = append(d.Cites[sentence.Text], digest(f.Text))
			}
		}
	}
	return d
}

const (
	draftKind  = "shown-summary"
	ledgerKind = "review"
	nameKind   = "reviewer"
	// keptFor is how long a patient's decisions, and a reviewer's name, outlast the latest decision.
	keptFor = 365 * 24 * time.Hour
)

// Keep remembers a summary for as long as the launch lasts, so that a flag or a
// decision is about what was really shown.
func (d Desk) Keep(ctx context.Context, s Session, draft Draft) error {
	value, err := json.Marshal(draft)
	if err != nil {
		return err
	}
	return d.Store.Put(ctx, draftKind, s.Launch+" "+draft.ID, value, s.Expires)
}

// Draft returns a summary that was kept for this launch.
func (d Desk) Draft(ctx context.Context, s Session, id string) (draft Draft, err error) {
	value, found, err := d.Store.Get(ctx, draftKind, s.Launch+" "+id)
	if err != nil {
		return draft, err
	}
	if !found {
		return draft, ErrUnknownSummary
	}
	err = json.Unmarshal(value, &draft)
	return draft, err
}

// Flag records that a sentence of a summary, counted from 0, is wrong.
func (d Desk) Flag(ctx context.Context, s Session, summary string, sentence int, reason string) error {
	reason, err := requiredLine(reason, "reason", MaxReason)
	if err != nil {
		return err
	}
	draft, err := d.Draft(ctx, s, summary)
	if err != nil {
		return err
	}
	if sentence < 0 || sentence >= len(draft.Sentences) {
		return InputError("The summary has no such sentence.")
	}
	wrong := draft.Sentences[sentence]
	return journal.Write(ctx, d.Log, s.event(summary, FlagAction, Flagged), FlagEntry{summary, s.Launch, wrong.Text, wrong.Writer, append([]string{}, wrong.Facts...), reason})
}

// Name is the one under which this reviewer last approved a summary, if any.
func (d Desk) Name(ctx context.Context, s Session) (string, error) {
	name, _, err := d.Store.Get(ctx, nameKind, s.Actor)
	return string(name), err
}
