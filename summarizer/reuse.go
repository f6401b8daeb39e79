package summarizer

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"time"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/guardrails"
	"github.com/smartapp/smartapp/prompts"
)

// Store keeps values until they expire. They are patient data, so it has to encrypt them.
type Store interface {
	Put(ctx context.Context, kind, id string, value []byte, expires time.Time) error
	Get(ctx context.Context, kind, id string) (value []byte, found bool, err error)
}

const (
	storeKind = "summary"
	// storeTimeout keeps a slow store from using up the model's time.
	storeTimeout = 2 * time.Second
)

// key names everything that a model's text depends on, and whose it is. Two
// patients or two views can give the same prompt, so the prompt is not enough.
func (j *job) key(prompt prompts.Prompt) (string, error) {
	settings := *j.config.Model
	settings.APIKey, settings.Timeout, settings.MaxCalls = "", 0, 0 // these do not shape the text
	digest := sha256.New()
	err := json.NewEncoder(digest).Encode(struct {
		Patient               string
		Chart                 *chart.Chart
		ThirdPerson           bool
		Options               prompts.Options
		Version, System, User string
		Model                 Model
	}{j.Patient, j.Chart, j.ThirdPerson, j.options, prompt.Version, prompt.System, prompt.User, settings})
	return hex.EncodeToString(digest.Sum(nil)), err
}

// recall returns the stored draft, if there is one and all of it passes
// today's check. A store that fails costs only a call to the model.
func (j *job) recall(ctx context.Context, key string, checker *guardrails.Checker) (draft, bool) {
	if j.config.Store == nil {
		return draft{}, false
	}
	bounded, cancel := context.WithTimeout(ctx, storeTimeout)
	defer cancel()
	var stored draft
	value, found, err := j.config.Store.Get(bounded, storeKind, key)
	if err != nil && ctx.Err() == nil {
		j.config.Logger.WarnContext(ctx, "a stored summary could not be read", "request", j.id, "error", err)
	}
	if err != nil || !found || json.Unmarshal(value, &stored) != nil {
		return draft{}, false
	}
	d := checkSentences(stored.Passed, checker)
	if d.Withheld > 0 || len(d.Passed) == 0 {
		return draft{}, false
	}
	d.Request, d.Written, d.Withheld, d.Shortened = stored.Request, stored.Written, stored.Withheld, stored.Shortened
	return d, true
}

// keep stores a draft, even if its readers have gone: it has been paid for.
func (j *job) keep(ctx context.Context, key string, d draft) {
	if j.config.Store == nil {
		return
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), storeTimeout)
	defer cancel()
	value, err := json.Marshal(d)
	if err == nil {
		err = j.config.Store.Put(ctx, storeKind, key, value, time.Now().Add(j.config.ReuseFor))
	}
	if err != nil {
		j.config.Logger.WarnContext(ctx, "a summary could not be stored for reuse", "request", j.id, "error", err)
	}
}
