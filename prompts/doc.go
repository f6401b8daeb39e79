// Package prompts builds what is sent to a model, and reads what comes back.
// It does no I/O.
//
// Start with [Build]: it takes the facts that [Select] picks for a type of
// summary, fits them in a budget, and removes what identifies the patient.
// [ParseReply] reads an answer in the shape of [Schema]. [Prompt.Shorten] is for
// a model with a small context, and [Prompt.Repair] asks again after a failed
// check. The instructions are in templates/.
package prompts
