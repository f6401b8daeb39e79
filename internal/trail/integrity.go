package trail

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/smartapp/smartapp/audit"
)

const (
	verificationItem = "verification"
	comparisonItem   = "comparison"
	// A verification stands for restFactor times as long as it took, and for at most
	// maxRest. So a short log is verified for nearly every page, and a long one hourly.
	restFactor = 100
	maxRest    = time.Hour
)

// Verification is the result of checking every entry.
type Verification struct {
	// Time is when it began, and zero if the log has never been verified here.
	Time   time.Time          `json:"time"`
	Took   time.Duration      `json:"took"`
	Report audit.Report       `json:"report"`
	Fault  *audit.TamperError `json:"fault,omitempty"`
}

// Comparison is the result of holding the log against a checkpoint that was kept elsewhere.
type Comparison struct {
	// Time is zero if none has been made.
	Time       time.Time          `json:"time"`
	Checkpoint []byte             `json:"checkpoint"`
	Entries    int64              `json:"entries"`
	Fault      *audit.TamperError `json:"fault,omitempty"`
}

// Integrity is what is known about the log now.
type Integrity struct {
	Verification Verification
	Comparison   Comparison
	// Running is set while a newer verification is under way.
	Running bool
	// Entries is the number of the newest entry.
	Entries int64
	// Fault is the most exact of those found, and nil if none was.
	Fault *audit.TamperError
}

// Integrity checks the log's head, and verifies the whole log if that is due or asked for.
// It waits a moment for the result. seen is a fault that the caller has just met, or nil.
func (t *Trail) Integrity(ctx context.Context, verifyNow bool, seen *audit.TamperError) (Integrity, error) {
	var state Integrity
	v, c := &state.Verification, &state.Comparison
	if err := errors.Join(load(ctx, t, verificationItem, v), load(ctx, t, comparisonItem, c)); err != nil {
		return state, err
	}
	_, err := t.db.AuditLog().Compare(ctx, nil)
	headFault, err := asFault(err)
	if err != nil {
		return state, err
	}
	surprised := v.Fault == nil && (seen != nil || headFault != nil)
	if (verifyNow || surprised || time.Since(v.Time) > min(v.Took*restFactor, maxRest)) && !t.verifying.Load() {
		wait := patience
		if v.Took > patience {
			wait = 0
		}
		err := t.await(ctx, verificationItem, time.After(wait), t.verify)
		if state.Running = errors.Is(err, errUnfinished); err == nil {
			*v = Verification{}
			err = load(ctx, t, verificationItem, v)
		}
		if err != nil && !state.Running {
			return state, err
		}
	}
	state.Running = state.Running || t.verifying.Load()
	if c.Checkpoint != nil && c.Fault == nil {
		// A checkpoint that matched once must go on matching.
		_, err := t.db.AuditLog().Compare(ctx, c.Checkpoint)
		if c.Fault, err = asFault(err); err != nil {
			return state, err
		}
	}
	state.Fault = cmp.Or(v.Fault, seen, headFault, c.Fault)
	state.Entries, err = t.db.LastAuditEntry(ctx)
	return state, err
}

func (t *Trail) verify(ctx context.Context) (err error) {
	t.verifying.Store(true)
	defer t.verifying.Store(false)
	v := Verification{Time: time.Now().UTC()}
	v.Report, err = t.db.AuditLog().Verify(ctx, nil)
	if v.Fault, err = asFault(err); err == nil {
		v.Took = time.Since(v.Time)
		err = save(ctx, t, verificationItem, v)
	}
	if err != nil {
		t.logger.Error("the audit log could not be verified", "error", err)
	} else if v.Fault != nil {
		t.logger.Error("the audit log fails verification", "entry", v.Fault.Seq, "reason", v.Fault.Reason)
	}
	return err
}

// Compare holds the log against a checkpoint. The result stands until the next comparison.
func (t *Trail) Compare(ctx context.Context, checkpoint []byte) (c Comparison, err error) {
	c = Comparison{Time: time.Now().UTC(), Checkpoint: checkpoint}
	c.Entries, err = t.db.AuditLog().Compare(ctx, checkpoint)
	if c.Fault, err = asFault(err); err != nil {
		return c, err
	}
	return c, save(ctx, t, comparisonItem, c)
}

// asFault tells proof that the log was altered from a failure to check it.
func asFault(err error) (*audit.TamperError, error) {
	if fault, ok := errors.AsType[*audit.TamperError](err); ok {
		return fault, nil
	}
	return nil, err
}
