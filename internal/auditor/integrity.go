package auditor

import (
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/internal/trail"
	"github.com/smartapp/smartapp/internal/web"
)

type integrityView struct {
	frame
	// Pasted and Problem are text that was no checkpoint, and why.
	Pasted, Problem string
}

// Took rounds the time that the last verification took.
func (v *integrityView) Took() string {
	return fmt.Sprintf("%.2f s", max(v.Integrity.Verification.Took, 10*time.Millisecond).Seconds())
}

// integrityJSON is the state for a monitor to poll.
type integrityJSON struct {
	// State is verified, broken or unchecked.
	State           string    `json:"state"`
	Entries         int64     `json:"entries"`
	VerifiedThrough int64     `json:"verified_through"`
	Checked         time.Time `json:"checked,omitzero"`
	Running         bool      `json:"running"`
	FaultSeq        int64     `json:"fault_seq,omitempty"`
	Fault           string    `json:"fault,omitempty"`
}

func (p *Pages) integrityPage(v visit) error {
	return p.showIntegrity(v, http.StatusOK, &integrityView{})
}

func (p *Pages) showIntegrity(v visit, status int, page *integrityView) error {
	x, err := p.trail.Index(v.Request.Context())
	if err != nil {
		return err
	}
	if page.frame, err = p.frame(v, x, "integrity", "Integrity", nil); err != nil {
		return err
	}
	if !fromScript(v.Context) {
		return web.Render(v.Context, pages, status, "integrity.html", page)
	}
	now := page.Integrity
	state := integrityJSON{State: "verified", Entries: now.Entries, VerifiedThrough: now.Verification.Report.Entries, Checked: now.Verification.Time, Running: now.Running}
	if now.Fault != nil {
		state.State, state.VerifiedThrough, state.FaultSeq, state.Fault = "broken", 0, now.Fault.Seq, now.Fault.Reason
	} else if state.Checked.IsZero() {
		state.State = "unchecked"
	}
	v.JSON(status, state)
	return nil
}

func (p *Pages) verifyNow(v visit) error {
	if _, err := p.trail.Integrity(v.Request.Context(), true, nil); err != nil {
		return err
	}
	v.Redirect(http.StatusSeeOther, "/audit/integrity")
	return nil
}

func (p *Pages) compare(v visit) error {
	// A form sends line ends as CRLF, and pasting loses the last.
	pasted := v.PostForm("checkpoint")
	checkpoint := strings.ReplaceAll(strings.TrimSpace(pasted), "\r\n", "\n") + "\n"
	result, err := p.trail.Compare(v.Request.Context(), []byte(checkpoint))
	if errors.Is(err, audit.ErrNotCheckpoint) {
		problem := "This is " + err.Error() + "."
		if fromScript(v.Context) {
			return refuse(http.StatusBadRequest, "", problem)
		}
		return p.showIntegrity(v, http.StatusBadRequest, &integrityView{Pasted: pasted, Problem: problem})
	}
	if err != nil {
		return err
	}
	entry := accessEntry{Checkpoint: checkpoint}
	if result.Fault != nil {
		entry.Fault = result.Fault.Error()
	}
	if err := p.recordAccess(v, trail.Compared, audit.Event{}, entry); err != nil && !errors.As(err, new(*audit.TamperError)) {
		return err
	}
	return p.verifyNow(v) // the comparison is of the tree, and only this ties the entries to it
}

func (p *Pages) checkpoint(v visit) error {
	signed, err := p.config.DB.AuditLog().Checkpoint(v.Request.Context())
	if err != nil {
		return err
	}
	web.Download(v.Context, "text/plain; charset=utf-8", fileName("checkpoint"))
	v.String(http.StatusOK, "%s", signed)
	return nil
}
