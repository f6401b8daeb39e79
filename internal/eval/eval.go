// Package eval measures how well a model does over records. It counts from the
// audit entries of each summary, so its figures can be checked against the log.
// [Run] makes a [Report].
package eval

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"time"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/internal/terminal"
	"github.com/smartapp/smartapp/prompts"
	"github.com/smartapp/smartapp/summarizer"
)

// Config describes a run.
type Config struct {
	// Summaries must have a model. Its store is not used.
	Summaries summarizer.Config
	Audience  prompts.Audience
	Type      prompts.Type
	Actor     string
	// Read turns one of the records into its chart.
	Read func(record string) (*chart.Chart, error)
	// Progress gets a line for each record.
	Progress io.Writer
}

// Run summarises the records one at a time, so that each time is the model's
// own. A record that cannot be read is noted and passed over. With an error,
// the report covers the records before it.
func Run(ctx context.Context, config Config, records []string) (Report, error) {
	report := Report{Model: config.Summaries.Model.Name, Audience: config.Audience, Type: config.Type, Records: []Result{}, Total: newCounts()}
	m := &meter{log: config.Summaries.Log}
	config.Summaries.Log, config.Summaries.Store = m, nil
	s, err := summarizer.New(config.Summaries)
	if err != nil {
		return report, err
	}
	for i, record := range records {
		fmt.Fprintf(config.Progress, "[%d/%d] %s: ", i+1, len(records), terminal.Safe(record))
		result := Result{Record: record, Counts: newCounts()}
		m.result = &result
		if ch, err := config.Read(record); err != nil {
			result.Unreadable = err.Error()
		} else if err := result.measure(ctx, s, summarizer.Request{
			Chart: ch, Audience: config.Audience, Type: config.Type, Actor: config.Actor, Patient: "Patient/" + ch.Patient.ID,
		}); err != nil {
			fmt.Fprintln(config.Progress, "stopped")
			return report, err
		}
		fmt.Fprintln(config.Progress, result.progress())
		report.Records = append(report.Records, result)
		report.Total.add(result.Counts)
	}
	return report, nil
}

func (r *Result) measure(ctx context.Context, s *summarizer.Summarizer, request summarizer.Request) error {
	start := time.Now()
	summary, err := s.Summarize(ctx, request)
	if err != nil {
		return err
	}
	r.Request, r.Withheld, r.Duration = summary.ID, summary.Withheld, time.Since(start).Milliseconds()
	for _, sentence := range summary.Sentences {
		if sentence.Writer == summarizer.ByModel {
			r.Kept++
		}
	}
	return nil
}

// meter is an audit log that counts each entry once it is written.
type meter struct {
	log    summarizer.Log
	result *Result
}

func (m *meter) Append(ctx context.Context, events ...audit.Event) error {
	if err := m.log.Append(ctx, events...); err != nil {
		return err
	}
	for _, e := range events {
		var err error
		switch e.Action {
		case audit.Prompt:
			err = m.result.countPrompt(e.Content)
		case audit.Response:
			err = m.result.countResponse(e.Content)
		case audit.Verdict:
			err = m.result.countVerdicts(e.Content)
		}
		if err != nil {
			return fmt.Errorf("count a %s entry: %w", e.Action, err)
		}
	}
	return nil
}

func (r *Result) countPrompt(content json.RawMessage) error {
	var entry struct {
		LeftOut []string `json:"facts_left_out"`
	}
	err := json.Unmarshal(content, &entry)
	r.LeftOut = max(r.LeftOut, len(entry.LeftOut))
	return err
}

func (r *Result) countResponse(content json.RawMessage) error {
	var entry struct {
		Body string `json:"body"`
	}
	if err := json.Unmarshal(content, &entry); err != nil {
		return err
	}
	var body struct {
		Usage Tokens `json:"usage"`
	}
	_ = json.Unmarshal([]byte(entry.Body), &body) // an error page reports no tokens
	r.add(Counts{Requests: 1, Tokens: body.Usage})
	return nil
}

func (r *Result) countVerdicts(content json.RawMessage) error {
	var entry struct {
		Writer    summarizer.Writer `json:"writer"`
		Sentences []struct {
			Findings []struct {
				Kind string `json:"kind"`
			} `json:"findings"`
		} `json:"sentences"`
		ModelFailure string   `json:"model_failure"`
		Omitted      []string `json:"omitted"`
	}
	if err := json.Unmarshal(content, &entry); err != nil {
		return err
	}
	if entry.Writer == summarizer.ByRules {
		r.Failure, r.Omissions = entry.ModelFailure, len(entry.Omitted)
		return nil
	}
	first := r.FirstWritten == 0 // a reply always has a sentence
	for _, sentence := range entry.Sentences {
		for _, finding := range sentence.Findings {
			r.Faults[finding.Kind]++
		}
		if first {
			r.FirstWritten++
		}
		if first && len(sentence.Findings) == 0 {
			r.FirstPassed++
		}
	}
	return nil
}
