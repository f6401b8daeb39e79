package auditor

import (
	"github.com/gin-gonic/gin"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/internal/journal"
	"github.com/smartapp/smartapp/internal/trail"
)

// accessEntry is the content of a [trail.Access].
type accessEntry struct {
	Issuer  string `json:"issuer,omitempty"`
	Subject string `json:"subject,omitempty"`
	Refusal string `json:"refusal,omitempty"`
	// Entries are those whose content was opened.
	Entries []int64 `json:"entries,omitempty"`
	// Format and Filter describe an export.
	Format string       `json:"format,omitempty"`
	Filter trail.Filter `json:"filter,omitzero"`
	// Checkpoint is the one compared, and Fault why it did not match.
	Checkpoint string `json:"checkpoint,omitempty"`
	Fault      string `json:"fault,omitempty"`
	Client     string `json:"client"`
}

func (e accessEntry) from(c *gin.Context) accessEntry {
	e.Client = c.RemoteIP()
	return e
}

// recordAccess must succeed before an auditor gets what it describes.
func (p *Pages) recordAccess(v visit, outcome string, about audit.Event, entry accessEntry) error {
	event := audit.Event{Action: trail.Access, Actor: v.actor, Outcome: outcome, Patient: about.Patient, Request: about.Request}
	return journal.Write(v.Request.Context(), p.config.DB.AuditLog(), event, entry.from(v.Context))
}

// recordRefusal logs no more than a steady trickle, since entries are permanent.
func (p *Pages) recordRefusal(c *gin.Context, actor string, entry accessEntry) {
	if p.refusals.Allow() {
		if err := journal.Write(c.Request.Context(), p.config.DB.AuditLog(), audit.Event{Action: trail.Access, Actor: actor, Outcome: trail.Refused}, entry.from(c)); err != nil {
			p.config.Logger.ErrorContext(c.Request.Context(), "a refusal could not be audited", "error", err)
		}
	}
}
