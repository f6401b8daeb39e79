package audit

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
)

// timeLayout is RFC 3339 at a fixed width, so that times sort as text.
const timeLayout = "2006-01-02T15:04:05.000000Z"

type exportLine struct {
	Seq     int64           `json:"seq"`
	Time    string          `json:"time"`
	Action  Action          `json:"action"`
	Actor   string          `json:"actor"`
	Patient string          `json:"patient,omitempty"`
	Outcome string          `json:"outcome"`
	Request string          `json:"request,omitempty"`
	Content json.RawMessage `json:"content"`
	Erased  bool            `json:"erased,omitempty"`
}

// WriteJSON writes the entry as one line of an export.
func (e Entry) WriteJSON(w io.Writer) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(exportLine{
		Seq: e.Seq, Time: e.Time.UTC().Format(timeLayout),
		Action: e.Action, Actor: e.Actor, Patient: e.Patient, Outcome: e.Outcome,
		Request: e.Request, Content: e.Content, Erased: e.Erased,
	})
}

// Export writes the entries, decrypted, as one JSON object a line, oldest first.
//
// An entry that was altered is left out rather than ending the export, so that
// damage to one cannot hide the rest. The first altered or missing entry is then
// returned as a [*TamperError]. Only [Log.Verify] checks the tree.
func (l *Log) Export(ctx context.Context, w io.Writer) error {
	head, last, err := l.storage.Head(ctx)
	if err != nil {
		return fmt.Errorf("read the audit log: %w", err)
	}
	out := bufio.NewWriter(w)

	var first *TamperError
	var previous int64
	erasures := head
	err = l.storage.Scan(ctx, last, func(row Row) error {
		if row.Seq > previous+1 {
			first = cmp.Or(first, &TamperError{previous + 1, "it is missing"})
		}
		previous = row.Seq
		if err := l.followErasures(ctx, row, &erasures); err != nil {
			return err
		}
		e, fault := l.open(row, erasures)
		if fault != nil {
			first = cmp.Or(first, fault)
			return nil
		}
		return e.WriteJSON(out)
	})
	if err := cmp.Or(err, out.Flush()); err != nil {
		return fmt.Errorf("export the audit log: %w", err)
	}
	if first != nil {
		return first
	}
	if _, err := l.openHead(head); err != nil {
		return err
	}
	if previous < head.Size {
		return cutShort(previous, head.Size)
	}
	return nil
}
