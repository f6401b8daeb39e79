// Package phr is the record as a personal health record: FHIR search and export
// over what one viewer may see, imports, and the Consent that decides what is shared.
//
// Start with [Holding], a record with its imports joined and its [Policy] applied.
// [Holding.View] screens it for one viewer, and [View.Search], [View.Read] and
// [View.Export] answer from that; redact.go takes out whatever would tell of a hidden
// entry. [ReadUpload] and [Shelf] take imports in and keep them. Nothing here
// writes to the audit log: package server does, before it answers.
package phr

import (
	"fmt"
	"net/http"
)

// Error is a request that is refused. Its text holds nothing from the record.
type Error struct {
	Status int
	Text   string
}

func (e *Error) Error() string { return e.Text }

func refuse(status int, format string, args ...any) error {
	return &Error{status, fmt.Sprintf(format, args...)}
}

func invalid(format string, args ...any) error { return refuse(http.StatusBadRequest, format, args...) }
