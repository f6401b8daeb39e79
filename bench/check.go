package main

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/smartapp/smartapp/guardrails"
)

func (b *bench) check(ctx context.Context) ([]row, error) {
	day, err := lastVisit(b.record)
	if err != nil {
		return nil, err
	}
	ch, err := toFacts(b.record, day)
	if err != nil {
		return nil, err
	}
	checker := guardrails.New(ch)
	sentences, err := b.sentences(ctx, day, checker)
	if err != nil {
		return nil, err
	}
	checking := func(calls int, texts ...string) contender {
		return contender{calls, func() error {
			for _, text := range texts {
				checker.Check(text)
			}
			return nil
		}}
	}
	best, err := race(ctx, 12, validating(b.record), checking(5, sentences...))
	if err != nil {
		return nil, err
	}
	var singly []contender
	for _, text := range sentences {
		singly = append(singly, checking(20, text))
	}
	each, err := race(ctx, 3, singly...)
	if err != nil {
		return nil, err
	}
	r := timed(fmt.Sprintf("Checking one sentence, mean of %d", len(sentences)), best[1]/time.Duration(len(sentences)), "`json.Valid`", best[0], 0.05)
	r.ours += "; the slowest " + duration(slices.Max(each))
	return []row{r}, nil
}

// sentences are those of both audiences' summaries, and each again with its digits changed.
// The checker must tell them apart, so that it cannot win by giving up early.
func (b *bench) sentences(ctx context.Context, day time.Time, checker *guardrails.Checker) ([]string, error) {
	falsify := strings.NewReplacer("1", "2", "2", "3", "5", "7")
	var all []string
	passed, caught := 0, false
	for _, audience := range []string{"clinician", "patient"} {
		s, err := b.rulesSummary(ctx, "--audience", audience, "--as-of", day.Format(time.DateOnly))
		if err != nil {
			return nil, err
		}
		for _, one := range s.Sentences {
			wrong := falsify.Replace(one.Text)
			if checker.Check(one.Text).Supported() {
				passed++
				caught = caught || !checker.Check(wrong).Supported()
			}
			all = append(all, one.Text, wrong)
		}
	}
	// A summary also has fixed notes, which no fact supports.
	if written := len(all) / 2; 10*passed < 9*written || !caught {
		return nil, fmt.Errorf("the checker passed %d of %d true sentences, or caught no false one", passed, written)
	}
	slices.Sort(all)
	return slices.Compact(all), nil
}
