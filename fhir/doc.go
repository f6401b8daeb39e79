// Package fhir reads one patient's FHIR R4 record from files or from a server,
// into lean types that hold only what a chart needs.
//
// Start with [Read] or [ReadFiles] for files, and with [Server.Pull] for an EHR.
// Each gives a [Record]. What could not be read is never dropped in silence: it
// becomes a [Gap] that names the sections it may have cost, so an empty list
// means "none" only where no gap names its section.
//
// [Record.Join] adds an imported record, [Record.Resources] gives the resources
// back whole, and [Record.MarshalBinary] makes a snapshot to cache.
//
// Both ways in share two steps. A collector (collector.go) decodes every
// resource, whoever it is about. An assembly (assemble.go) then chooses the
// patient, folds repeated versions and resolves references.
package fhir
