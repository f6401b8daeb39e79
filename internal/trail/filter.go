package trail

import (
	"fmt"
	"math"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/internal/store"
)

const maxFilterBytes = 4 << 10

// Filter selects entries, in the words of a URL or a command line. An empty field selects all.
type Filter struct {
	Patient string `json:"patient,omitempty" placeholder:"NAME" help:"A patient's URL, Patient/id or id."`
	User    string `json:"user,omitempty" placeholder:"NAME" help:"A user's URL, Type/id, id or account."`
	From    string `json:"from,omitempty" placeholder:"TIME" help:"The first day or time, such as 2026-08-06 or 2026-08-06T09:30. UTC unless it has a zone."`
	To      string `json:"to,omitempty" placeholder:"TIME" help:"The last day or time, which is included."`
	Action  string `json:"action,omitempty" placeholder:"NAME" help:"An action, such as view."`
	Outcome string `json:"outcome,omitempty" placeholder:"NAME" help:"An outcome, such as withheld."`
	Request string `json:"request,omitempty" placeholder:"ID" help:"The id of one summary or launch."`
	// After and Before are the keys by which a list is paged.
	After  int64 `json:"after,omitempty" placeholder:"SEQ" help:"Only entries with a higher number."`
	Before int64 `json:"before,omitempty" placeholder:"SEQ" help:"Only entries with a lower number."`
}

// FilterError says which field of a [Filter] cannot be used.
type FilterError struct{ Field, Reason string }

func (e *FilterError) Error() string { return fmt.Sprintf("%q %s", e.Field, e.Reason) }

// Check returns a [*FilterError] for a filter that cannot be used.
func (f Filter) Check() error {
	_, err := f.query()
	return err
}

func (f Filter) query() (q store.AuditQuery, err error) {
	for _, field := range [][2]string{{"patient", f.Patient}, {"user", f.User}, {"action", f.Action}, {"outcome", f.Outcome}, {"request", f.Request}} {
		if text := field[1]; len(text) > maxFilterBytes || !utf8.ValidString(text) || strings.ContainsFunc(text, unicode.IsControl) {
			return q, &FilterError{field[0], "must be one line of text, of at most 4 KiB"}
		}
	}
	if f.After < 0 || f.After == math.MaxInt64 {
		return q, &FilterError{"after", "must be an entry's number"}
	} else if f.Before < 0 {
		return q, &FilterError{"before", "must be an entry's number"}
	}
	q = store.AuditQuery{Action: audit.Action(f.Action), Outcome: f.Outcome, Request: f.Request, First: f.After + 1, Last: max(f.Before-1, 0)}
	if q.From, _, err = ParseTime("from", f.From); err != nil {
		return q, err
	}
	if _, q.Until, err = ParseTime("to", f.To); err != nil {
		return q, err
	}
	if !q.Until.IsZero() && !q.From.Before(q.Until) {
		return q, &FilterError{"to", `is earlier than "from"`}
	}
	return q, nil
}

// ParseTime returns the period that a day or time stands for, in UTC: its start, and the moment after it.
func ParseTime(field, text string) (start, end time.Time, err error) {
	if text == "" {
		return start, end, nil
	}
	for _, form := range []struct {
		layout string
		length time.Duration
	}{
		{time.DateOnly, 24 * time.Hour}, {"2006-01-02T15:04", time.Minute}, {"2006-01-02T15:04Z07:00", time.Minute},
		{"2006-01-02T15:04:05", time.Second}, {time.RFC3339, time.Second},
	} {
		if start, err := time.Parse(form.layout, text); err == nil && start.Year() > 1 {
			if strings.ContainsAny(text, ".,") {
				form.length = time.Microsecond
			}
			return start.UTC(), start.UTC().Add(form.length), nil
		}
	}
	return start, end, &FilterError{field, "must be a day or time such as 2026-08-06 or 2026-08-06T09:30"}
}
