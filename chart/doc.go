// Package chart turns a FHIR record into numbered facts that keep their
// sources. It does no I/O, and the date is a parameter.
//
// Start with [Build], or with package insights, whose Build adds interactions,
// trends, care gaps and supply. A [Chart] is a list of [Fact] values, each with a
// line of text and the typed fields behind it. Ask [Chart.Complete] before taking
// an empty list for "none", and show a chart to anyone but a clinician only
// through [Chart.For].
//
// Every section is built in the same four steps (build.go). Each resource becomes
// a fact of one entry. Those that cannot stand give way to a warning or a "none
// known" (admit.go). Copies from different sources are merged (duplicates.go).
// Entries about one thing are then folded into one fact (fold.go).
package chart
