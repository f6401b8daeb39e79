package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"sync"
	"time"

	openai "github.com/sashabaranov/go-openai"
)

const (
	launches  = 200
	loadLimit = 2 * time.Minute
)

func (b *bench) load(ctx context.Context) ([]row, error) {
	model, err := b.startModel(ctx)
	if err != nil {
		return nil, err
	}
	defer model.Close()
	// Without reuse, every launch asks the model and checks its reply.
	s, err := b.openSite(ctx, "SMARTAPP_MODEL=scripted", "OPENAI_BASE_URL="+model.URL+"/v1", "SMARTAPP_SUMMARY_REUSE=0")
	if err != nil {
		return nil, err
	}
	defer s.close()
	ctx, cancel := context.WithTimeout(ctx, loadLimit)
	defer cancel()
	var alone time.Duration
	var want summary
	for range 2 { // the first warms the service
		start := time.Now()
		if want, err = s.summarize(ctx); err != nil {
			return nil, err
		}
		alone = time.Since(start)
	}

	times, failures := make([]time.Duration, launches), make([]error, launches)
	rise, err := s.app.rise(func() error {
		var group sync.WaitGroup
		start := time.Now()
		for i := range launches {
			group.Go(func() {
				got, err := s.summarize(ctx)
				if err == nil && !slices.EqualFunc(got.Sentences, want.Sentences, func(a, b sentence) bool { return a.Text == b.Text }) {
					err = errors.New("the summary differs from that of a launch alone")
				}
				times[i], failures[i] = time.Since(start), err
			})
		}
		group.Wait()
		return nil
	})
	if err != nil {
		return nil, err
	}
	failures = append(failures, s.pulledInFull(ctx))
	if failures = slices.DeleteFunc(failures, func(err error) bool { return err == nil }); len(failures) > 0 {
		fmt.Fprintln(os.Stderr, "load: the first error:", failures[0])
	}
	slices.Sort(times)
	held := launches * len(b.record) // each may need what a record alone may
	return []row{
		{
			work:      fmt.Sprintf("%d launches at once, with summaries", launches),
			ours:      fmt.Sprintf("%d errors; p50 %s, p99 %s", len(failures), duration(times[launches/2-1]), duration(times[launches*99/100-1])),
			reference: "One alone: " + duration(alone), target: "no errors", pass: len(failures) == 0,
		},
		row{work: "Memory above idle for those", ours: megabytes(rise), reference: "Their records: " + megabytes(held)}.atMost(ratio(rise, held), 4),
	}, nil
}

// summarize launches, then asks for the summary. One that fell back on the rules is an error.
func (s *site) summarize(ctx context.Context) (summary, error) {
	var got summary
	browser, page, err := s.open(ctx)
	if err != nil {
		return got, err
	}
	reply, err := send(ctx, browser, http.MethodPost, page.url+"summaries", "", nil)
	if err != nil {
		return got, err
	}
	if err := json.Unmarshal(reply.body, &got); err != nil {
		return got, err
	}
	if !slices.ContainsFunc(got.Sentences, func(s sentence) bool { return s.Writer == "model" }) {
		return got, errors.New("the summary has no sentence of the model's")
	}
	return got, nil
}

// startModel serves a scripted model, which always replies with the rules writer's sentences.
func (b *bench) startModel(ctx context.Context) (*httptest.Server, error) {
	script, err := b.rulesSummary(ctx)
	if err != nil {
		return nil, err
	}
	for i := range script.Sentences {
		script.Sentences[i].Writer = "" // not in the reply's schema
	}
	reply, err := json.Marshal(map[string][]summary{"paragraphs": {script}})
	if err != nil {
		return nil, err
	}
	completion := openai.ChatCompletionResponse{Choices: []openai.ChatCompletionChoice{{
		Message:      openai.ChatCompletionMessage{Role: openai.ChatMessageRoleAssistant, Content: string(reply)},
		FinishReason: openai.FinishReasonStop,
	}}}
	return httptest.NewServer(slowly(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		_ = json.NewEncoder(w).Encode(completion) // the recorder never fails
	}))), nil
}
