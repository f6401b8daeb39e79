package trail

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"

	"github.com/smartapp/smartapp/audit"
)

// Format is a form in which entries are exported.
type Format struct {
	Name, Label, MediaType, Extension string
	// Content is set if the export holds the entries' content, and so chart text.
	Content bool

	header string
	write  func(io.Writer, audit.Entry) error
	// fail writes a last record, which says that the export lacks entries.
	fail func(w io.Writer, message string) error
}

// Formats lists the forms of export.
var Formats = []Format{
	{
		Name: "csv", Label: "CSV", MediaType: "text/csv; charset=utf-8", Extension: "csv",
		header: csvHeader, write: writeCSV, fail: failCSV,
	},
	{
		Name: "fhir", Label: "FHIR AuditEvent", MediaType: "application/fhir+ndjson", Extension: "fhir.ndjson",
		write: writeAuditEvent, fail: writeOutcome,
	},
	{
		Name: "ndjson", Label: "NDJSON", MediaType: "application/x-ndjson", Extension: "ndjson", Content: true,
		write: func(w io.Writer, e audit.Entry) error { return e.WriteJSON(w) },
		fail: func(w io.Writer, message string) error {
			return json.NewEncoder(w).Encode(struct {
				Error string `json:"error"`
			}{message})
		},
	},
}

// FormatNamed reports false if there is no such format.
func FormatNamed(name string) (Format, bool) {
	for _, f := range Formats {
		if f.Name == name {
			return f, true
		}
	}
	return Format{}, false
}

// WriteFault ends an export that has no other way to say that entries were left out.
func (f Format) WriteFault(w io.Writer, fault *audit.TamperError) error {
	return f.fail(w, "This export is incomplete, because "+fault.Error()+".")
}

// Export streams the entries that match, oldest first. An altered entry is left
// out so that it cannot hide the rest, and is then returned as an [*audit.TamperError].
func (t *Trail) Export(ctx context.Context, w io.Writer, format Format, f Filter) error {
	x, err := t.exportIndex(ctx, f)
	if err != nil {
		return err
	}
	out := bufio.NewWriterSize(w, 64<<10)
	_, _ = out.WriteString(format.header) // Flush reports a failure
	var first *audit.TamperError
	for e, err := range t.Search(ctx, x, f, false, format.Content) {
		if first = cmp.Or(first, e.Fault); err == nil && e.Fault == nil {
			err = format.write(out, e.Entry)
		}
		if err != nil {
			return fmt.Errorf("export the audit log: %w", err)
		}
	}
	if err := out.Flush(); err != nil {
		return fmt.Errorf("export the audit log: %w", err)
	}
	if first != nil {
		return first
	}
	_, err = t.db.AuditLog().Compare(ctx, nil)
	return err
}

// exportIndex spares the pass over the log where the filter has no name to look up.
func (t *Trail) exportIndex(ctx context.Context, f Filter) (*Index, error) {
	if err := f.Check(); err != nil {
		return nil, err
	}
	if f.Patient != "" || f.User != "" || t.index.Load() != nil && (f.From != "" || f.To != "") {
		return t.WholeIndex(ctx)
	}
	return &Index{Behind: true}, nil
}
