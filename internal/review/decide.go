package review

import (
	"context"
	"encoding/json"
	"errors"
	"time"

	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/journal"
	"github.com/smartapp/smartapp/summarizer"
)

// Ledger is where the review of one patient's summary stands.
type Ledger struct {
	// Revision counts the decisions. Each has to name the one that its reviewer saw.
	Revision int `json:"revision"`
	// Last is nil until someone decides.
	Last *Decision `json:"last,omitempty"`
	// Approval is nil where none stands.
	Approval *Approval `json:"approval,omitempty"`
	// HeldUntil keeps other reviewers out while a decision is being logged.
	HeldUntil time.Time `json:"held_until,omitzero"`
}

// Decision says who decided what.
type Decision struct {
	Status Status    `json:"status"`
	Actor  string    `json:"actor"`
	Name   string    `json:"name"`
	Time   time.Time `json:"time"`
	Reason string    `json:"reason,omitempty"`
}

// Approval is a text, and the chart for which it was approved.
type Approval struct {
	Decision
	Draft     Draft                 `json:"draft"`
	Sentences []summarizer.Sentence `json:"sentences"`
	Edited    bool                  `json:"edited"`
	Overrides []Override            `json:"overrides"`
	// Basis and ProxyBasis are the medicines, allergies and problems that each could see.
	Basis      []string `json:"basis"`
	ProxyBasis []string `json:"proxy_basis"`
	// Unread are those of the three that the reviewer was told could not be read.
	Unread []fhir.Section `json:"unread,omitempty"`
}

// ErrOvertaken means that another reviewer decided first.
var ErrOvertaken = errors.New("another decision came first")

// holdFor is well above the time in which the log either writes or fails.
const holdFor = time.Minute

// Ledger returns a patient's, which is zero where nobody has decided.
func (d Desk) Ledger(ctx context.Context, patient string) (ledger Ledger, err error) {
	value, found, err := d.Store.Get(ctx, ledgerKind, patient)
	if err != nil || !found {
		return ledger, err
	}
	return ledger, json.Unmarshal(value, &ledger)
}

// Approve shares a checked text under the reviewer's name. Each unsupported
// sentence needs a reason, by its [Key].
func (d Desk) Approve(ctx context.Context, s Session, revision int, name string, c *Checked, reasons map[string]string) error {
	overrides, err := c.overrides(reasons)
	if err != nil {
		return err
	}
	if name, err = line(name, "name to sign with", MaxName); err != nil {
		return err
	}
	if err := d.Store.Put(ctx, nameKind, s.Actor, []byte(name), time.Now().Add(keptFor)); err != nil {
		return err
	}
	decision := Decision{Status: Approved, Name: name}
	return d.decide(ctx, s, revision, decision, func(l *Ledger) (Entry, error) {
		l.Approval = &Approval{
			Decision: *l.Last, Draft: c.Draft, Sentences: c.plain(), Edited: c.edited(), Overrides: overrides,
			Basis: basis(c.charts.Patient), ProxyBasis: basis(c.charts.Proxy), Unread: unread(c.charts.Patient),
		}
		return Entry{Summary: c.Draft.ID, Text: Text(c.plain()), Overrides: overrides}, nil
	})
}

func (c *Checked) overrides(reasons map[string]string) (overrides []Override, err error) {
	for _, s := range c.Sentences {
		if s.Barred {
			return nil, InputError("A sentence names an entry that is hidden from the patient. Reword or remove it.")
		}
		if s.Unchecked {
			reason, err := line(reasons[Key(s.Text)], "reason for keeping each sentence that the record does not support", MaxReason)
			if err != nil {
				return nil, err
			}
			overrides = append(overrides, Override{s.Text, s.Findings, reason})
		}
	}
	return overrides, nil
}

// Shares reports whether a draft is the approved text, or is that text opened for editing.
func (l Ledger) Shares(draft Draft) bool {
	a := l.Approval
	return a != nil && (a.Draft.ID == draft.ID || Text(a.Sentences) == Text(draft.Sentences))
}

// Reject turns a draft down. An approval of other text still stands, and one of this text is withdrawn.
func (d Desk) Reject(ctx context.Context, s Session, revision int, draft Draft, reason string) error {
	if err := usable(draft, Text(draft.Sentences)); err != nil {
		return err
	}
	switch ledger, err := d.Ledger(ctx, s.Patient); {
	case err != nil:
		return err
	case ledger.Revision != revision:
		return ErrOvertaken
	case ledger.Shares(draft):
		return d.Withdraw(ctx, s, revision, reason)
	}
	return d.refuse(ctx, s, revision, Rejected, reason, func(*Ledger) (Entry, error) {
		return Entry{Summary: draft.ID, Text: Text(draft.Sentences)}, nil
	})
}

// Withdraw takes the approved text back.
func (d Desk) Withdraw(ctx context.Context, s Session, revision int, reason string) error {
	return d.refuse(ctx, s, revision, Withdrawn, reason, func(l *Ledger) (Entry, error) {
		a := l.Approval
		if a == nil {
			return Entry{}, InputError("No approved summary stands.")
		}
		l.Approval = nil
		return Entry{Summary: a.Draft.ID, Text: Text(a.Sentences), Overrides: a.Overrides}, nil
	})
}

func (d Desk) refuse(ctx context.Context, s Session, revision int, status Status, reason string, apply func(*Ledger) (Entry, error)) error {
	reason, err := line(reason, "reason", MaxReason)
	if err != nil {
		return err
	}
	name, err := d.Name(ctx, s)
	if err != nil {
		return err
	}
	return d.decide(ctx, s, revision, Decision{Status: status, Name: name, Reason: reason}, apply)
}

// decide holds the ledger, logs the decision, and only then lets it take effect.
// So no reader sees what the log lacks, and the loser of a race logs nothing.
func (d Desk) decide(ctx context.Context, s Session, revision int, decision Decision, apply func(*Ledger) (Entry, error)) error {
	ctx, now := context.WithoutCancel(ctx), time.Now().UTC()
	decision.Actor, decision.Time = s.Actor, now.Truncate(time.Second)
	until := now.Add(holdFor)
	var before, after Ledger
	var entry Entry
	if err := d.change(ctx, s.Patient, func(l Ledger) (_ Ledger, err error) {
		if l.Revision != revision || now.Before(l.HeldUntil) {
			return l, ErrOvertaken
		}
		before, after = l, Ledger{Revision: revision + 1, Last: &decision, Approval: l.Approval}
		entry, err = apply(&after)
		l.HeldUntil = until
		return l, err
	}); err != nil {
		return err
	}
	entry.Launch, entry.Reviewer, entry.Revision, entry.Reason = s.Launch, decision.Name, after.Revision, decision.Reason
	entry.Overrides = append([]Override{}, entry.Overrides...)
	logErr := journal.Write(ctx, d.Log, s.event(entry.Summary, Action, string(decision.Status)), entry)
	if logErr != nil {
		after = before
	}
	return errors.Join(logErr, d.change(ctx, s.Patient, func(l Ledger) (Ledger, error) {
		if !l.HeldUntil.Equal(until) {
			return l, ErrOvertaken
		}
		return after, nil
	}))
}

func (d Desk) change(ctx context.Context, patient string, change func(Ledger) (Ledger, error)) error {
	return d.Store.Update(ctx, ledgerKind, patient, time.Now().Add(keptFor), func(old []byte) (_ []byte, err error) {
		var l Ledger
		if old != nil {
			if err := json.Unmarshal(old, &l); err != nil {
				return nil, err
			}
		}
		if l, err = change(l); err != nil {
			return nil, err
		}
		return json.Marshal(l)
	})
}
