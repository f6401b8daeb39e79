// Package model asks an OpenAI-compatible chat endpoint for JSON, and copes
// with the ways in which such endpoints differ and fail. Every request and
// answer passes through the caller's log.
//
// Start with [Client.Ask]. After a failure it tries, in this order, a smaller
// question (fit.go), another form of request (dialect.go) and a wait (retry.go).
package model

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
	"time"
	"unicode"

	"golang.org/x/sync/semaphore"

	"github.com/smartapp/smartapp/internal/retry"
)

const (
	defaultMaxCalls = 8
	minContext      = 2048
)

// Config describes an endpoint.
type Config struct {
	Name, BaseURL, APIKey string
	// APIKeyFile, if set, is read before each request for a newer key.
	APIKeyFile string
	// Header is added to each request.
	Header http.Header
	// Provider names a profile. Empty means the one that the base URL shows.
	Provider    string
	Temperature float32
	// ContextTokens is the room for a prompt and its reply, or zero if unknown.
	ContextTokens int
	// MaxCalls caps the requests in flight. Zero means 8.
	MaxCalls int
}

func (c Config) validate() error {
	switch {
	case c.Name == "":
		return errors.New("a model needs a name")
	case strings.ContainsFunc(c.APIKey, unicode.IsControl):
		return errors.New("the model's API key holds a line break or another control character")
	case !(c.Temperature >= 0 && c.Temperature <= 2): // written so that NaN fails too
		return errors.New("the model's temperature must be from 0 to 2")
	case c.ContextTokens != 0 && c.ContextTokens < minContext:
		return fmt.Errorf("the model's context must be at least %d tokens, or 0 if it is not known", minContext)
	case c.MaxCalls < 0:
		return errors.New("the number of calls to the model at once cannot be negative")
	}
	return checkHeader(c.Header)
}

// Client talks to one endpoint. It is safe for concurrent use.
type Client struct {
	config  Config
	profile profile
	base    *url.URL
	lastKey atomic.Pointer[string]
	slots   *semaphore.Weighted
	// dialect is the form of request that the endpoint is known or expected to accept.
	dialect atomic.Pointer[dialect]
	limits  limitsMemory
	sleep   func(context.Context, time.Duration) error
}

// New checks the configuration. It makes no request.
func New(config Config) (*Client, error) {
	if err := config.validate(); err != nil {
		return nil, err
	}
	base, err := parseBaseURL(config.BaseURL)
	if err != nil {
		return nil, err
	}
	p, err := chooseProfile(config.Provider, base)
	if err != nil {
		return nil, err
	}
	c := &Client{
		config: config, profile: p, base: base,
		slots: semaphore.NewWeighted(int64(cmp.Or(config.MaxCalls, defaultMaxCalls))), sleep: retry.Sleep,
	}
	c.lastKey.Store(&config.APIKey)
	c.dialect.Store(new(p.firstDialect(config.Name)))
	return c, nil
}

// Question is one system message, one user message and the shape of the reply.
type Question struct {
	System, User string
	Schema       json.RawMessage
	// ReplyTokens is ample room for the reply, apart from any reasoning.
	ReplyTokens int
	// Shorten, if set, gives messages of about maxBytes together, or else the
	// shortest that it can. They are used from then on.
	Shorten func(maxBytes int) (system, user string)
}

// Ask returns the text of a complete reply. The deadline of ctx covers every
// request and wait. The error is a [Failure], unless it is the log's own or ctx
// was cancelled.
func (c *Client) Ask(ctx context.Context, q Question, log Log) (string, error) {
	known := *c.dialect.Load()
	d, learnt := known, c.limits.get(time.Now())
	f := fitting{Question: q, limits: learnt, configured: c.config.ContextTokens, wanted: q.ReplyTokens / 2}
	var tries retries
	for {
		room, fits := f.next(d)
		if !fits {
			return "", errTooLong
		}
		a, err := c.send(ctx, f.Question, d.settings(c.config.Temperature, room), d.format, log)
		if err != nil {
			return "", err
		}
		// Only an accepted request shows that the changes were the right ones.
		if a.accepted() && d != known {
			known = d
			c.dialect.Store(new(d))
		}
		text, failure := c.read(f.Question, a)
		switch {
		case failure == "":
			if f.limits != learnt {
				c.limits.set(f.limits, time.Now())
			}
			return text, nil
		case f.adjust(failure, a, d, room):
		case failure == errRejected(a.status) && a.invalid() && d.adapt(a.problem(), c.profile, known):
		default:
			wait, again := tries.next(ctx, a, failure)
			if !again {
				return "", failure
			}
			if err := c.sleep(ctx, wait); err != nil {
				return "", ended(ctx, failure)
			}
		}
	}
}
