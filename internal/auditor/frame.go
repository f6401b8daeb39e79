package auditor

import (
	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/internal/trail"
)

// frame is what every page begins with.
type frame struct {
	Title, Tab string
	Actor      string
	SignedIn   bool
	Index      *trail.Index
	Integrity  trail.Integrity
	// Queued counts the summaries that await a verdict.
	Queued int
	// Demo is set where only the sandbox's entries are shown.
	Demo bool
}

// frame is told of any altered entry that the page has seen, so that none sits under a banner that says all is well.
func (p *Pages) frame(v visit, x *trail.Index, tab, title string, seen *audit.TamperError) (frame, error) {
	integrity, err := p.trail.Integrity(v.Request.Context(), false, seen)
	return frame{
		Title: title, Tab: tab, Actor: v.actor, SignedIn: v.signedIn, Index: x, Integrity: integrity,
		Queued: len(p.trail.Queue(x)), Demo: p.config.Provider != nil && p.config.Provider.Sees != nil,
	}, err
}
