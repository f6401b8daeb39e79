package model

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"
)

const replyText = `{"paragraphs":[]}`

// question is about 1,500 tokens long.
var question = Question{
	System: "Reply with JSON.", User: strings.Repeat("Body temperature 37 C. ", 260),
	Schema: json.RawMessage(`{"type":"object"}`), ReplyTokens: 2000,
}

// sent is a request as an endpoint reads it.
type sent struct {
	settings
	Model    string
	Messages []struct{ Role, Content string }
	Format   struct {
		Type   string
		Schema struct{ Strict bool } `json:"json_schema"`
	} `json:"response_format"`

	number int
	body   string
	http   *http.Request
}

// fields lists what a request asks for, apart from the model and the messages.
func (s sent) fields() string {
	text, _ := json.Marshal(s.settings)
	return strings.TrimSpace(strings.NewReplacer(`"`, "", "{", "", "}", "", ",", " ").Replace(string(text)) + " " + s.Format.Type)
}

func (s sent) promptTokens() int {
	return (len(s.Messages[0].Content) + len(s.Messages[1].Content)) / 4
}

type script func(http.ResponseWriter, sent)

// endpoint is a loopback server, a client of it and that client's log.
type endpoint struct {
	*Client
	t        *testing.T
	question Question

	mu        sync.Mutex
	got       []sent
	requests  []Request
	responses []Response
	waits     []time.Duration
}

// start takes config.BaseURL as a path on the server.
func start(t *testing.T, config Config, answer script) *endpoint {
	t.Helper()
	e := &endpoint{t: t, question: question}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		s := sent{body: string(body), http: r}
		if err := json.Unmarshal(body, &s); err != nil {
			t.Errorf("the request is not JSON: %v", err)
		}
		e.mu.Lock()
		s.number = len(e.got) + 1
		e.got = append(e.got, s)
		if len(e.requests) < s.number || !slices.ContainsFunc(e.requests, func(r Request) bool { return string(r.Body) == s.body }) {
			t.Errorf("request %d left before it was logged", s.number)
		}
		e.mu.Unlock()
		answer(w, s)
	}))
	t.Cleanup(server.Close)
	if config.Name == "" {
		config.Name = "scripted"
	}
	config.BaseURL = server.URL + config.BaseURL
	var err error
	if e.Client, err = New(config); err != nil {
		t.Fatal(err)
	}
	e.sleep = func(_ context.Context, d time.Duration) error {
		e.waits = append(e.waits, d)
		return nil
	}
	return e
}

func (e *endpoint) Sending(_ context.Context, r Request) error {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.requests = append(e.requests, r)
	return nil
}

func (e *endpoint) Received(_ context.Context, r Response) error {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.responses = append(e.responses, r)
	return nil
}

// expect asks the question, and returns the requests that it took. No failure means a reply.
func (e *endpoint) expect(failure Failure, count int) []sent {
	e.t.Helper()
	before := len(e.got)
	text, err := e.Ask(e.t.Context(), e.question, e)
	e.mu.Lock()
	defer e.mu.Unlock()
	got, _ := err.(Failure) //nolint:errorlint // it must not be wrapped in any other text
	if got != failure || failure == "" && text != replyText || failure != "" && text != "" || len(e.got)-before != count {
		e.t.Fatalf("got %q and %v after %d requests, want %q after %d", text, err, len(e.got)-before, failure, count)
	}
	if len(e.requests) != len(e.got) || len(e.responses) != len(e.got) {
		e.t.Errorf("%d requests left, but %d are logged, with %d responses", len(e.got), len(e.requests), len(e.responses))
	}
	return e.got[before:]
}

// answers gives a fixed answer, with headers as names and values in turn.
func answers(status int, body string, headers ...string) script {
	return func(w http.ResponseWriter, _ sent) {
		for pair := range slices.Chunk(headers, 2) {
			w.Header().Set(pair[0], pair[1])
		}
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
	}
}

func completion(finish string, promptTokens int) script {
	return answers(200, fmt.Sprintf(`{"choices":[{"finish_reason":%q,"message":{"role":"assistant","content":%q,"reasoning":"Hm."}}],"usage":{"prompt_tokens":%d}}`,
		finish, replyText, promptTokens))
}

func completes(w http.ResponseWriter, s sent) { completion("stop", s.promptTokens())(w, s) }

// inTurn follows each script once, and stays with the last.
func inTurn(scripts ...script) script {
	return func(w http.ResponseWriter, s sent) { scripts[min(s.number, len(scripts))-1](w, s) }
}

func wantFields(t *testing.T, got []sent, want ...string) {
	t.Helper()
	for i, s := range got {
		if s.fields() != want[i] {
			t.Errorf("request %d asks for %q, want %q", i+1, s.fields(), want[i])
		}
	}
}
