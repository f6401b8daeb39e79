package summarizer

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/guardrails"
	"github.com/smartapp/smartapp/internal/model"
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
	// Store keeps a model's text for reuse. With none, every summary is written afresh.
	Store Store
	// ReuseFor is how long that text is kept. Zero means a day.
	ReuseFor time.Duration
	// Logger, if set, is told when the model or the store fails. It gets no patient data.
	Logger *slog.Logger
}

// Summarizer makes summaries. It is safe for concurrent use.
type Summarizer struct {
	config Config
	client *model.Client
	calls  calls
}

// New checks the configuration. It makes no request.
func New(config Config) (*Summarizer, error) {
	if config.Log == nil {
		return nil, errors.New("a summarizer needs an audit log")
	}
	if config.ProseTokens = cmp.Or(config.ProseTokens, 500); config.ProseTokens < 100 || config.ProseTokens > 4000 {
		return nil, errors.New("a summary's length must be from 100 to 4,000 tokens")
	}
	if config.ReuseFor = cmp.Or(config.ReuseFor, 24*time.Hour); config.ReuseFor < 0 {
		return nil, errors.New("the time for which a summary is reused cannot be negative")
	}
	config.Logger = cmp.Or(config.Logger, slog.New(slog.DiscardHandler))
	s := &Summarizer{config: config, calls: calls{running: map[string]*call{}}}
	if config.Model != nil {
		var err error
		if s.config.Model, s.client, err = config.Model.settled(); err != nil {
			return nil, err
		}
	}
	return s, nil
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
	// Launch, if set, ties the summary to a launch's own entries in the log.
	Launch string
	// Note, if set, joins the summary's warnings.
	Note string
}

var errNoChart = errors.New("a summary needs a chart")

func now() time.Time { return time.Now().UTC().Truncate(time.Second) }

// job is the making of one summary.
type job struct {
	*Summarizer
	Request
	id      string
	options prompts.Options
	// modelView is the chart as the model may see it, where one is asked.
	modelView *chart.Chart
	summary   *Summary
}

// Summarize makes a summary and logs it as viewed. A model that fails costs
// only its wording; a log that fails gives an error, and nothing to show.
func (s *Summarizer) Summarize(ctx context.Context, r Request) (*Summary, error) {
	if r.Chart == nil {
		return nil, errNoChart
	}
	options := prompts.Options{Audience: r.Audience, Type: r.Type, ProseTokens: s.config.ProseTokens, ThirdPerson: r.ThirdPerson || r.Chart.Patient.Deceased}
	if err := options.Validate(); err != nil {
		return nil, err
	}
	if r.Type == prompts.Detailed {
		options.ProseTokens *= 2
	}
	if r.Audience == prompts.Patient {
		r.Chart = r.Chart.For(chart.ForPatient)
	}
	summary := &Summary{ID: rand.Text(), Writer: ByRules, Audience: r.Audience, Type: r.Type, AsOf: r.Chart.AsOf, Written: now(), Warnings: r.Chart.Warnings()}
	j := &job{Summarizer: s, Request: r, id: summary.ID, options: options, summary: summary}
	if r.Note != "" {
		summary.Warnings = append(summary.Warnings, r.Note)
	}

	written, err := j.askModel(ctx)
	if err != nil {
		return nil, err
	}
	if err := ctx.Err(); err != nil {
		return nil, err // nobody is left to view it
	}
	completion := j.complete(written)
	summary.Disclaimer = guardrails.Disclaimer{ByModel: summary.Writer == ByModel, ForPatient: r.Audience == prompts.Patient, Contact: s.config.Contact}.String()
	if err := j.recordVerdicts(ctx, completion); err != nil {
		return nil, err
	}
	if err := logEntry(ctx, j, audit.View, "summary", viewEntry{r.Launch, summary}); err != nil {
		return nil, err
	}
	return summary, nil
}

// askModel returns an empty draft where no model may be asked. It tells the reader
// of whatever kept a model from writing, or from seeing the whole record.
func (j *job) askModel(ctx context.Context) (draft, error) {
	if !j.HasModel() || j.RulesOnly || ctx.Err() != nil {
		return draft{}, ctx.Err()
	}
	if closed := j.Chart.ClosedToModels(); closed != "" {
		j.summary.warn(closed)
		return draft{}, nil
	}
	j.modelView = j.Chart.ModelView(j.config.Model.AllowLabels)
	d, err := j.modelDraft(ctx)
	switch {
	case err != nil:
		return draft{}, err
	case len(d.kept) == 0 && d.failure != "":
		j.summary.warn(fmt.Sprintf("The rules wrote this summary, because the model failed: %s.", d.failure))
	case len(d.kept) > 0 && d.Shortened:
		j.summary.warn("The whole record did not fit in the model, so this summary may leave out some problems, results or history.")
	}
	return d, nil
}
