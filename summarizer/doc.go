// Package summarizer makes a checked, audited summary of a chart. It asks a
// model if there is one, checks each sentence, asks once for a repair, and has
// the rules writer add whatever is still missing.
//
// Start with [New] and [Summarizer.Summarize]. With no [Model], the rules write
// everything. [Summarizer.Present] is for text that a clinician has approved.
// A model that fails costs only its wording, but nothing is sent or shown unless
// the [Log] has taken it.
//
// The model's part starts in draft.go, and the rules writer in rules.go.
package summarizer
