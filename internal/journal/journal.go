// Package journal writes the audit entries of what people do on the pages. Use
// [Write] for each, and ask [Trickle] first where anyone can cause the entry.
package journal

import (
	"context"
	"encoding/json"

	"golang.org/x/time/rate"

	"github.com/smartapp/smartapp/audit"
)

// The actions of the record as a FHIR API.
const (
	Read    audit.Action = "read"
	Export  audit.Action = "export"
	Import  audit.Action = "import"
	Consent audit.Action = "consent"
)

// Log returns from Append only once the events are durable.
type Log interface {
	Append(ctx context.Context, events ...audit.Event) error
}

// Write appends an event with its content as JSON, even if the client has gone.
func Write[Content any](ctx context.Context, log Log, event audit.Event, content Content) (err error) {
	if event.Content, err = json.Marshal(content); err != nil {
		return err
	}
	return log.Append(context.WithoutCancel(ctx), event)
}

// Trickle returns a limit for entries that need no sign-in to cause, such as
// refusals. Entries are permanent, so a flood of them must not fill the log.
func Trickle() *rate.Limiter { return rate.NewLimiter(1, 100) }
