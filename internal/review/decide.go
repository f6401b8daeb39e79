package review

import (
	"context"
	"errors"
	"time"

	"github.com/smartapp/smartapp/internal/journal"
)

// ErrOvertaken means that another reviewer decided first.
var ErrOvertaken = errors.New("another decision came first")

// holdFor is well above the time in which the log either writes or fails.
const holdFor = time.Minute

// Approve shares a checked text under the reviewer's name. Each unsupported
// sentence needs a reason, by its [Key].
func (d Desk) Approve(ctx context.Context, s Session, revision int, name string, c *Checked, reasons map[string]string) error {
	overrides, err := c.overrides(reasons)
	if err != nil {
		return err
	}
	if name, err = requiredLine(name, "name to sign with", MaxName); err != nil {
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
			reason, err := requiredLine(reasons[Key(s.Text)], "reason for keeping each sentence that the record does not support", MaxReason)
			if err != nil {
				return nil, err
			}
			overrides = append(overrides, Override{s.Text, s.Findings, reason})
		}
	}
	return overrides, nil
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
	return d.turnDown(ctx, s, revision, Rejected, reason, func(*Ledger) (Entry, error) {
		return Entry{Summary: draft.ID, Text: Text(draft.Sentences)}, nil
	})
}

// Withdraw takes the approved text back.
func (d Desk) Withdraw(ctx context.Context, s Session, revision int, reason string) error {
	return d.turnDown(ctx, s, revision, Withdrawn, reason, func(l *Ledger) (Entry, error) {
		a := l.Approval
		if a == nil {
			return Entry{}, InputError("No approved summary stands.")
		}
		l.Approval = nil
		return Entry{Summary: a.Draft.ID, Text: Text(a.Sentences), Overrides: a.Overrides}, nil
	})
}

func (d Desk) turnDown(ctx context.Context, s Session, revision int, status Status, reason string, apply func(*Ledger) (Entry, error)) error {
	reason, err := requiredLine(reason, "reason", MaxReason)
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
