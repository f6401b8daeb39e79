package summarizer

import (
	"context"
	"encoding/json"
	"slices"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/guardrails"
	"github.com/smartapp/smartapp/internal/model"
	"github.com/smartapp/smartapp/prompts"
)

type promptEntry struct {
	Version string `json:"prompt_version"`
	// AllowedLabels say why a prompt may hold sensitive facts.
	AllowedLabels []string `json:"allowed_labels,omitempty"`
	// LeftOut are the facts that did not fit in the budget or the model's context.
	LeftOut []string `json:"facts_left_out,omitempty"`
	model.Request
}

type viewEntry struct {
	Launch string `json:"launch,omitempty"`
	*Summary
}

type verdictEntry struct {
	Writer    Writer               `json:"writer"`
	Sentences []guardrails.Verdict `json:"sentences"`
	// ReusedFrom is the request that asked the model, if that was another.
	ReusedFrom string `json:"reused_from,omitempty"`
	// ModelFailure and Omitted say why the rules had to write. Omitted are the
	// facts that must be mentioned, that the model may see, and that it left out.
	ModelFailure model.Failure `json:"model_failure,omitempty"`
	Omitted      []string      `json:"omitted,omitempty"`
}

func (j *job) recordVerdicts(ctx context.Context, entry verdictEntry) error {
	outcome := "passed"
	if slices.ContainsFunc(entry.Sentences, func(v guardrails.Verdict) bool { return !v.Supported() }) {
		outcome = "withheld"
	}
	return logEntry(ctx, j, audit.Verdict, outcome, entry)
}

// exchangeLog puts the requests for one prompt, and their answers, in the audit log.
type exchangeLog struct {
	job *job
	// prompt changes when it has to be shortened.
	prompt *prompts.Prompt
}

func (l exchangeLog) Sending(ctx context.Context, request model.Request) error {
	return logEntry(ctx, l.job, audit.Prompt, "sent", promptEntry{l.prompt.Version, l.job.config.Model.AllowLabels, l.prompt.LeftOut, request})
}

func (l exchangeLog) Received(ctx context.Context, response model.Response) error {
	outcome := "failed"
	if response.OK() {
		outcome = "ok"
	}
	return logEntry(ctx, l.job, audit.Response, outcome, response)
}

// logEntry writes one entry, even if the reader has gone: what was sent or
// received stays on the record.
func logEntry[Content promptEntry | model.Response | verdictEntry | viewEntry](ctx context.Context, j *job, action audit.Action, outcome string, content Content) error {
	encoded, err := json.Marshal(content)
	if err != nil {
		return err
	}
	return j.config.Log.Append(context.WithoutCancel(ctx), audit.Event{
		Action: action, Actor: j.Actor, Patient: j.Patient, Outcome: outcome, Request: j.id, Content: encoded,
	})
}
