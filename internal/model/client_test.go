package model

import (
	"context"
	"errors"
	"io"
	"log"
	"math"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"
)

func choice(fields string) script { return answers(200, `{"choices":[{`+fields+`}]}`) }

func hangsUp(http.ResponseWriter, sent) { panic(http.ErrAbortHandler) }

func TestFailuresAndHowOftenEachIsTried(t *testing.T) {
	for name, test := range map[string]struct {
		answer   script
		want     Failure
		requests int
	}{
		"refusal":             {choice(`"finish_reason":"stop","message":{"content":null,"refusal":"No."}`), errRefused, 1},
		"Azure prompt filter": {answers(400, `{"error":{"message":"temperature","type":null,"param":"prompt","code":"content_filter","status":400,"inner_error":{}}}`), errPromptFiltered, 1},
		"Azure reply filter":  {completion("content_filter", 1500), errReplyFiltered, 1},
		"named reply filter":  {choice(`"finish_reason":"content_filter: PROHIBITED_CONTENT"`), errReplyFiltered, 1},
		"tool call":           {completion("tool_calls", 1500), errUnfinished, 1},
		"no finish reason":    {choice(`"finish_reason":null,"message":{"content":"{}"}`), errUnfinished, 1},
		"only reasoning":      {choice(`"finish_reason":"stop","message":{"content":" ","reasoning_content":"{}"}`), errEmpty, 1},
		"error with a 200":    {answers(200, `{"error":{"message":"overloaded"}}`), errNoChoice, 2},
		"empty body":          {answers(200, ``), errNotCompletion, 1},
		"web page":            {answers(200, `<html>`), errNotCompletion, 1},
		"endless":             {answers(200, strings.Repeat(" ", 3<<20)), errTooLarge, 1},
		"redirect":            {answers(307, ``, "Location", "/elsewhere"), errRejected(307), 1},

		// This question cannot be shortened, so only the reply's limit is lowered.
		"OpenAI context":    {openAIError("Too long.", "messages", "context_length_exceeded"), errTooLong, 2},
		"llama.cpp context": {answers(400, `{"error":{"code":400,"message":"Too long.","type":"exceed_context_size_error"}}`), errTooLong, 2},
		"proxy's limit":     {answers(413, `<html>`), errTooLong, 2},

		"quota by type":    {answers(429, `{"error":{"message":"","type":"insufficient_quota","code":null}}`, "Retry-After", "1"), errBilling, 1},
		"quota by code":    {answers(429, `{"error":{"code":"project_spend_limit_exceeded"}}`, "X-Should-Retry", "true"), errBilling, 1},
		"payment required": {answers(402, ``), errBilling, 1},

		"bad key":          {answers(401, `{"error":{"message":"key-123"}}`), errRejected(401), 1},
		"no such model":    {answers(404, `{"error":{"message":"not found","code":null}}`), errRejected(404), 1},
		"Azure rate limit": {answers(429, `{"error":{"code":"429","message":"You exceeded your quota."}}`), errRejected(429), 3},
		"request timeout":  {answers(408, ``), errRejected(408), 3},
		"bad gateway":      {answers(502, `<html>`), errRejected(502), 3},
		"told not to":      {answers(500, ``, "X-Should-Retry", "false"), errRejected(500), 1},
		"told to":          {answers(424, ``, "X-Should-Retry", "true"), errRejected(424), 3},
		"hangs up":         {hangsUp, errUnreachable, 3},
		"breaks off":       {answers(200, `{"choi`, "Content-Length", "99"), errBroken, 3},
	} {
		t.Run(name, func(t *testing.T) {
			e := start(t, Config{}, test.answer)
			e.expect(test.want, test.requests)
			var waited time.Duration
			for _, wait := range e.waits {
				waited += wait
			}
			if waited > 750*time.Millisecond || !test.want.TooLong() && waited < time.Duration(test.requests-1)*firstBackoff/2 {
				t.Errorf("waited %v", e.waits)
			}
		})
	}
}

func TestAReplyInParts(t *testing.T) {
	parts := `[{"type":"thinking","text":"Hm."},{"type":"text","text":"{\"paragraphs\""},{"type":"text","text":":[]}"}]`
	start(t, Config{}, choice(`"finish_reason":"stop","message":{"content":`+parts+`}`)).expect("", 1)
}

func TestAModelThatIsStillLoading(t *testing.T) {
	loading := answers(503, `{"error":{"code":503,"message":"Loading model","type":"unavailable_error"}}`, "X-Request-Id", "req-1")
	e := start(t, Config{Provider: "llamacpp"}, inTurn(loading, hangsUp, completes))
	e.expect("", 3)
	if r := e.responses; r[0].OK() || r[0].ProviderID != "req-1" || !strings.Contains(r[0].Body, "Loading") || r[1].Error == "" || !r[2].OK() {
		t.Errorf("logged %+v", r)
	}
}

func TestRetryAfter(t *testing.T) {
	for name, test := range map[string]struct {
		headers []string
		want    []time.Duration
	}{
		"seconds":             {[]string{"Retry-After", "2"}, []time.Duration{2 * time.Second, 2 * time.Second}},
		"milliseconds first":  {[]string{"Retry-After", "2", "Retry-After-Ms", "1.5"}, []time.Duration{1500 * time.Microsecond, 1500 * time.Microsecond}},
		"a date that is past": {[]string{"Retry-After", "Sun, 06 Nov 1994 08:49:37 GMT"}, []time.Duration{0, 0}},
		"too long in all":     {[]string{"Retry-After", "4"}, []time.Duration{4 * time.Second}},
		"too long":            {[]string{"Retry-After", "1e99"}, nil},
		"a distant date":      {[]string{"Retry-After", "Fri, 31 Dec 9999 23:59:59 GMT"}, nil},
	} {
		t.Run(name, func(t *testing.T) {
			e := start(t, Config{}, answers(429, ``, test.headers...))
			if e.expect(errRejected(429), len(test.want)+1); !slices.Equal(e.waits, test.want) {
				t.Errorf("waited %v", e.waits)
			}
		})
	}
}

func TestNoWaitOutlastsTheDeadline(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Second)
	defer cancel()
	limited := answer{status: 429, header: http.Header{"Retry-After": {"4"}}}
	if wait, again := new(retries).next(ctx, limited, errRejected(429)); again {
		t.Errorf("would wait %v", wait)
	}
}

func TestTheDeadlineIsAFailureAndLeavingIsNot(t *testing.T) {
	ctx, leave := context.WithCancel(t.Context())
	e := start(t, Config{}, func(_ http.ResponseWriter, s sent) {
		leave()
		<-s.http.Context().Done()
	})
	if _, err := e.Ask(ctx, question, e); !errors.Is(err, context.Canceled) || len(e.responses) != 1 {
		t.Errorf("got %v, with %d responses logged", err, len(e.responses))
	}
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
	defer cancel()
	if _, err := e.Ask(ctx, question, e); !errors.Is(err, errTimeout) || len(e.responses) != len(e.requests) || len(e.waits) > 0 {
		t.Errorf("got %v, after waits of %v", err, e.waits)
	}
}

// expiring is a context whose deadline passes as soon as anything waits on it.
type expiring struct {
	context.Context
	expire context.CancelFunc
}

func (c expiring) Done() <-chan struct{} {
	c.expire()
	return c.Context.Done()
}

func (c expiring) Err() error {
	if c.Context.Err() != nil {
		return context.DeadlineExceeded
	}
	return nil
}

func TestCallsAreCapped(t *testing.T) {
	arrived, release := make(chan struct{}, 3), make(chan struct{})
	e := start(t, Config{MaxCalls: 2}, func(w http.ResponseWriter, s sent) {
		arrived <- struct{}{}
		<-release
		completes(w, s)
	})
	var asking sync.WaitGroup
	for range 3 {
		asking.Go(func() {
			if _, err := e.Ask(t.Context(), question, e); err != nil {
				t.Error(err)
			}
		})
	}
	<-arrived
	<-arrived
	if e.slots.TryAcquire(1) {
		t.Error("a third call could start")
	}
	ctx, expire := context.WithCancel(t.Context())
	if _, err := e.Ask(expiring{ctx, expire}, question, e); !errors.Is(err, errBusy) {
		t.Errorf("a call that never got its turn gave %v", err)
	}
	close(release)
	if asking.Wait(); len(e.requests) != 3 {
		t.Errorf("%d requests are logged", len(e.requests))
	}
}

// failingLog fails from one entry on.
type failingLog struct {
	*endpoint
	left int
}

var errLog = errors.New("the log is down")

func (l *failingLog) Sending(ctx context.Context, r Request) error {
	if l.left--; l.left < 0 {
		return errLog
	}
	return l.endpoint.Sending(ctx, r)
}

func (l *failingLog) Received(ctx context.Context, r Response) error {
	if l.left--; l.left < 0 {
		return errLog
	}
	return l.endpoint.Received(ctx, r)
}

func TestNoRepeatGoesOffTheRecord(t *testing.T) {
	everyRepeat := inTurn(answers(503, ``), openAIError("", "response_format", ""), completion("length", 1500), completes)
	for entries := range 8 {
		e := start(t, Config{}, everyRepeat)
		text, err := e.Ask(t.Context(), question, &failingLog{e, entries})
		if text != "" || !errors.Is(err, errLog) || len(e.got) != (entries+1)/2 {
			t.Errorf("with room for %d entries: got %q and %v after %d requests", entries, text, err, len(e.got))
		}
	}
}

func TestAnUntrustedCertificateIsNotRetried(t *testing.T) {
	server := httptest.NewUnstartedServer(http.NotFoundHandler())
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.StartTLS()
	defer server.Close()
	client, err := New(Config{Name: "m", BaseURL: server.URL})
	if err != nil {
		t.Fatal(err)
	}
	e := &endpoint{}
	if _, err := client.Ask(t.Context(), question, e); !errors.Is(err, errCertificate) || len(e.requests) != 1 {
		t.Errorf("got %v after %d requests", err, len(e.requests))
	}
}

func TestBadConfiguration(t *testing.T) {
	const base = "https://model.example/v1"
	for why, c := range map[string]Config{
		"name":          {BaseURL: base},
		"password":      {Name: "m", BaseURL: "https://user:hunter2@model.example"},
		"parameter":     {Name: "m", BaseURL: base + "?key=hunter2"},
		"line break":    {Name: "m", BaseURL: base, APIKey: "hunter2\n"},
		"llamacpp":      {Name: "m", BaseURL: base, Provider: "llama"},
		"temperature":   {Name: "m", BaseURL: base, Temperature: float32(math.NaN())},
		"context":       {Name: "m", BaseURL: base, ContextTokens: 8},
		"not allow":     {Name: "m", BaseURL: base, Header: http.Header{"X-Key: hunter2": {""}}},
		"cannot be set": {Name: "m", BaseURL: base, Header: http.Header{"authorization": {"hunter2"}}},
		"calls":         {Name: "m", BaseURL: base, MaxCalls: -1},
	} {
		if _, err := New(c); err == nil || !strings.Contains(err.Error(), why) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: got %v", why, err)
		}
	}
}
