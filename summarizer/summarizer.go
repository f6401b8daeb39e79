// Package summarizer makes a checked, audited summary of a chart. It asks a
// model if there is one, checks each sentence, asks once for a repair, and has
// the rules writer add whatever is still missing.
package summarizer

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/guardrails"
	"github.com/smartapp/smartapp/prompts"
)

// Log is the audit log. Append returns only when the events are durable.
type Log interface {
	Append(ctx context.Context, events ...audit.Event) error
}

// Config sets up a Summarizer.
type Config struct {
	Log Log
	// Model is nil where the rules write every summary.
	Model *Model
	// ProseTokens is about how long a model's brief summary may be. Zero means 500.
	ProseTokens int
	// Contact is a sentence that tells a patient how to reach a person.
	Contact string
}

// Summarizer makes summaries. It is safe for concurrent use.
type Summarizer struct{ config Config }

// New checks the configuration. It makes no request.
func New(config Config) (*Summarizer, error) {
	if config.Log == nil {
		return nil, errors.New("a summarizer needs an audit log")
	}
	if config.ProseTokens = cmp.Or(config.ProseTokens, 500); config.ProseTokens < 100 || config.ProseTokens > 4000 {
		return nil, errors.New("a summary's length must be from 100 to 4,000 tokens")
	}
	if config.Model != nil {
		if err := config.Model.validate(); err != nil {
			return nil, err
		}
	}
	return &Summarizer{config}, nil
}

// HasModel reports whether a summary may have to wait for a model.
func (s *Summarizer) HasModel() bool { return s.config.Model != nil }

// Request asks for one summary.
type Request struct {
	// Chart is as the reader may see it. A summary for a patient never holds
	// more than the patient may see.
	Chart    *chart.Chart
	Audience prompts.Audience
	Type     prompts.Type
	// RulesOnly keeps the model out of it.
	RulesOnly bool
	// ThirdPerson words a patient's summary for someone else, such as a carer.
	ThirdPerson bool
	// Actor and Patient say, for the log, who asks and about whom.
	Actor, Patient string
}

// Writer is who wrote a sentence or a summary.
type Writer string

// The writers.
const (
	ByModel Writer = "model"
	ByRules Writer = "rules"
)

// Summary is what a reader is shown.
type Summary struct {
	// ID is the request that its entries in the audit log share.
	ID       string           `json:"id"`
	Writer   Writer           `json:"writer"`
	Audience prompts.Audience `json:"audience"`
	Type     prompts.Type     `json:"type"`
	AsOf     fhir.Date        `json:"as_of"`
	// Since is the visit from which a summary of changes counts.
	Since      fhir.Date `json:"since,omitempty"`
	Disclaimer string    `json:"disclaimer"`
	// Warnings hold the chart's warnings, then notes on how the summary was made.
	Warnings  []string   `json:"warnings"`
	Sentences []Sentence `json:"sentences"`
	// Facts are those that the sentences rest on.
	Facts []*chart.Fact `json:"facts"`
	// Withheld counts the model's sentences that failed the check.
	Withheld int `json:"withheld"`
}

// Sentence is one checked sentence.
type Sentence struct {
	Text   string   `json:"text"`
	Facts  []string `json:"facts"`
	Writer Writer   `json:"writer"`
	// Paragraph counts from 0.
	Paragraph int `json:"paragraph"`
}

// Notes are the warnings that no sentence gives.
func (s *Summary) Notes() []string {
	return slices.DeleteFunc(slices.Clone(s.Warnings), func(w string) bool {
		return slices.ContainsFunc(s.Sentences, func(sentence Sentence) bool { return sentence.Text == w })
	})
}

// job is the making of one summary.
type job struct {
	Request
	log     Log
	model   *Model
	options prompts.Options
	dialect dialect
	summary *Summary
}

// Summarize makes a summary and logs it as viewed. A model that fails costs
// only its wording; a log that fails gives an error, and nothing to show.
func (s *Summarizer) Summarize(ctx context.Context, r Request) (*Summary, error) {
	options := prompts.Options{Audience: r.Audience, Type: r.Type, ProseTokens: s.config.ProseTokens}
	if err := options.Validate(); err != nil {
		return nil, err
	}
	if r.Type == prompts.Detailed {
		options.ProseTokens *= 2
	}
	if r.Audience == prompts.Patient {
		r.Chart = r.Chart.For(chart.ForPatient)
	}
	summary := &Summary{ID: rand.Text(), Writer: ByRules, Audience: r.Audience, Type: r.Type, AsOf: r.Chart.AsOf, Warnings: r.Chart.Warnings()}
	j := &job{Request: r, log: s.config.Log, model: s.config.Model, options: options, summary: summary}

	var written draft
	if j.model != nil && !r.RulesOnly {
		var failure modelError
		var err error
		modelCtx, cancel := context.WithTimeout(ctx, cmp.Or(j.model.Timeout, time.Minute))
		defer cancel()
		if written, err = j.modelDraft(modelCtx); errors.As(err, &failure) {
			summary.Warnings = append(summary.Warnings, fmt.Sprintf("The rules wrote this summary, because the model failed: %s.", failure))
		} else if err != nil {
			return nil, err
		}
	}
	if err := ctx.Err(); err != nil {
		return nil, err // nobody is left to view it
	}
	verdicts := j.complete(written)
	summary.Disclaimer = guardrails.Disclaimer{ByModel: summary.Writer == ByModel, ForPatient: r.Audience == prompts.Patient, Contact: s.config.Contact}.String()
	if err := record(ctx, j, audit.Verdict, outcomeOf(verdicts), verdictEntry{ByRules, verdicts}); err != nil {
		return nil, err
	}
	if err := record(ctx, j, audit.View, "summary", summary); err != nil {
		return nil, err
	}
	return summary, nil
}

type verdictEntry struct {
	Writer    Writer               `json:"writer"`
	Sentences []guardrails.Verdict `json:"sentences"`
}

func outcomeOf(verdicts []guardrails.Verdict) string {
	if slices.ContainsFunc(verdicts, func(v guardrails.Verdict) bool { return !v.Supported() }) {
		return "withheld"
	}
	return "passed"
}

// record writes one entry, even if the reader has gone: what was sent or
// received stays on the record.
func record[Content promptEntry | responseEntry | verdictEntry | *Summary](ctx context.Context, j *job, action audit.Action, outcome string, content Content) error {
	encoded, err := json.Marshal(content)
	if err != nil {
		return err
	}
	return j.log.Append(context.WithoutCancel(ctx), audit.Event{
		Action: action, Actor: j.Actor, Patient: j.Patient, Outcome: outcome, Request: j.summary.ID, Content: encoded,
	})
}
