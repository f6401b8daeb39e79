package review

import (
	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/guardrails"
	"github.com/smartapp/smartapp/summarizer"
)

// The audit actions. An entry's request is the summary's id, as for the steps that made it.
const (
	// FlagAction has the outcome [Flagged] and a [FlagEntry].
	FlagAction audit.Action = "flag"
	// Action has a [Status] as its outcome, and an [Entry].
	Action audit.Action = "review"
)

// Flagged is the outcome of every flag.
const Flagged = "flagged"

// FlagEntry records a sentence that a reader holds to be wrong.
type FlagEntry struct {
	Summary  string            `json:"summary"`
	Launch   string            `json:"launch"`
	Sentence string            `json:"sentence"`
	Writer   summarizer.Writer `json:"writer"`
	Facts    []string          `json:"facts"`
	Reason   string            `json:"reason"`
}

// Status is what a reviewer decided.
type Status string

// The decisions.
const (
	Approved  Status = "approved"
	Rejected  Status = "rejected"
	Withdrawn Status = "withdrawn"
)

// Entry records a decision about the patient's version of a summary.
type Entry struct {
	Summary string `json:"summary"`
	Launch  string `json:"launch"`
	// Reviewer is the name under which the patient sees the decision.
	Reviewer string `json:"reviewer"`
	// Revision counts the decisions about this patient, from 1.
	Revision int `json:"revision"`
	// Text is exactly what was approved, rejected or withdrawn.
	Text      string     `json:"text"`
	Overrides []Override `json:"overrides"`
	// Reason is why the text was rejected or withdrawn.
	Reason string `json:"reason,omitempty"`
}

// checkEntry records the guardrails' verdicts on an edited text.
type checkEntry struct {
	Writer    summarizer.Writer    `json:"writer"`
	Sentences []guardrails.Verdict `json:"sentences"`
}

// Override is a sentence that the guardrails did not support and the reviewer kept.
type Override struct {
	Sentence string               `json:"sentence"`
	Findings []guardrails.Finding `json:"findings"`
	Reason   string               `json:"reason"`
}
