package summarizer

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/smartapp/smartapp/guardrails"
	"github.com/smartapp/smartapp/internal/model"
	"github.com/smartapp/smartapp/prompts"
)

// replyFactor is a reply's room as a multiple of its prose, since the JSON
// around the prose takes more than the prose does.
const replyFactor = 4

// draft is what came of asking the model. Readers share it, so it must not be
// changed. The exported fields are what is stored for reuse.
type draft struct {
	// Request is the one under which the log has the prompt and the response.
	Request string    `json:"request"`
	Written time.Time `json:"written"`
	// Passed are the sentences that passed, with the facts that they cited.
	Passed   []Sentence `json:"passed"`
	Withheld int        `json:"withheld"`
	// Shortened is set where facts were left out to fit the budget or the model's context.
	Shortened bool `json:"shortened,omitempty"`

	// kept are the same sentences, with the facts that bore them out.
	kept     []Sentence
	verdicts []guardrails.Verdict
	// failure says why nothing was kept, or why a repair was not made.
	failure model.Failure
	// final is set where asking again would fail in the same way, so the text is worth storing.
	final bool
}

// modelDraft returns the model's text: stored, shared with a simultaneous
// request, or written for this one.
func (j *job) modelDraft(ctx context.Context) (draft, error) {
	prompt, err := prompts.Build(j.modelView, j.options)
	if err != nil {
		return draft{}, err
	}
	key, err := j.key(prompt)
	if err != nil {
		return draft{}, err
	}
	// Checking against the model's own view keeps sensitive facts out of the repair request too.
	checker := guardrails.New(j.modelView)
	d, err := j.calls.share(ctx, key, func(ctx context.Context) (draft, error) {
		ctx, cancel := context.WithTimeout(ctx, j.config.Model.Timeout)
		defer cancel()
		if stored, ok := j.recall(ctx, key, checker); ok {
			return stored, nil
		}
		d, err := j.write(ctx, prompt, checker)
		d.Request, d.Written = j.id, now()
		if d.failure != "" {
			j.logFailure(ctx, d.failure)
		}
		if err == nil && len(d.kept) > 0 && (d.failure == "" || d.final) {
			j.keep(ctx, key, d)
		}
		return d, err
	})
	if err != nil || d.Request == j.id || len(d.kept) == 0 {
		return d, err
	}
	// Another request's text is shown only as it stands against this one's chart.
	own := checkSentences(d.Passed, checker)
	own.Request, own.Written, own.Withheld, own.Shortened = d.Request, d.Written, own.Withheld+d.Withheld, d.Shortened
	return own, j.recordVerdicts(ctx, verdictEntry{Writer: ByModel, Sentences: own.verdicts, ReusedFrom: d.Request})
}

func (j *job) logFailure(ctx context.Context, failure model.Failure) {
	logger := j.config.Logger.With("request", j.id, "cause", failure)
	if advice := failure.Advice(); advice != "" {
		logger = logger.With("advice", advice)
	}
	logger.WarnContext(ctx, "the model failed")
}

// write asks the model, and asks once more if any sentence fails. The second
// reply stands unless less of it passes.
func (j *job) write(ctx context.Context, prompt prompts.Prompt, checker *guardrails.Checker) (draft, error) {
	best, err := j.attempt(ctx, prompt, checker)
	if err != nil || best.Withheld == 0 {
		return best, err
	}
	if prompt, err = prompt.Repair(best.faults()); err != nil {
		return draft{}, err
	}
	switch second, err := j.attempt(ctx, prompt, checker); {
	case err != nil:
		return draft{}, err
	case second.failure != "":
		best.failure, best.final = "its repair failed: "+second.failure, second.failure.TooLong()
	case len(second.kept) >= len(best.kept):
		// The repair was told to keep the first reply's sentences, and so its gaps.
		second.Shortened = second.Shortened || best.Shortened
		best = second
	}
	if len(best.kept) == 0 {
		best.failure = "none of its sentences passed the check"
	}
	return best, nil
}

// attempt gives a model's failure in the draft. An error means that the log
// failed, or that nobody is waiting.
func (j *job) attempt(ctx context.Context, prompt prompts.Prompt, checker *guardrails.Checker) (draft, error) {
	question := model.Question{System: prompt.System, User: prompt.User, Schema: prompts.Schema(), ReplyTokens: j.options.ProseTokens * replyFactor}
	question.Shorten = func(maxBytes int) (string, string) {
		prompt = prompt.Shorten(maxBytes)
		return prompt.System, prompt.User
	}
	reply, err := j.client.Ask(ctx, question, exchangeLog{j, &prompt})
	if failure, ok := errors.AsType[model.Failure](err); ok {
		return draft{failure: failure}, nil
	}
	if err != nil {
		return draft{}, err
	}
	parsed, err := prompts.ParseReply(reply)
	if err != nil {
		return draft{failure: model.Failure(err.Error())}, nil //nolint:nilerr // the model's fault, not the caller's
	}
	var sentences []Sentence
	for _, s := range parsed {
		sentences = append(sentences, Sentence{Text: s.Text, Facts: s.Facts, Writer: ByModel, Paragraph: s.Paragraph})
	}
	d := checkSentences(sentences, checker)
	d.Shortened = len(prompt.LeftOut) > 0
	return d, j.recordVerdicts(ctx, verdictEntry{Writer: ByModel, Sentences: d.verdicts})
}

func checkSentences(sentences []Sentence, checker *guardrails.Checker) draft {
	var d draft
	for _, s := range sentences {
		verdict := checker.CheckCited(s.Text, s.Facts)
		d.verdicts = append(d.verdicts, verdict)
		switch {
		case !verdict.Supported():
			d.Withheld++
		case !slices.ContainsFunc(d.kept, func(k Sentence) bool {
			return strings.EqualFold(strings.TrimRight(k.Text, "."), strings.TrimRight(s.Text, "."))
		}):
			d.Passed = append(d.Passed, s)
			// The reader gets the facts that bore the sentence out, not whatever it cited.
			s.Facts = append([]string{}, verdict.Facts...)
			d.kept = append(d.kept, s)
		}
	}
	return d
}

func (d draft) faults() []prompts.Draft {
	var sentences []prompts.Draft
	for _, v := range d.verdicts {
		s := prompts.Draft{Text: v.Text}
		for _, f := range v.Findings {
			s.Faults = append(s.Faults, f.Message)
		}
		sentences = append(sentences, s)
	}
	return sentences
}
