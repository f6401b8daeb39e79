package model

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// shortest is the size in bytes below which a long question cannot be shortened.
const shortest = 2400

// startLong asks a question of about 4,500 tokens, as the scripts count them.
func startLong(t *testing.T, config Config, answer script) *endpoint {
	t.Helper()
	e := start(t, config, answer)
	user := strings.Repeat(question.User, 3)
	e.question.User = user
	e.question.Shorten = func(maxBytes int) (string, string) {
		return question.System, user[:max(maxBytes, shortest)-len(question.System)]
	}
	return e
}

// limited refuses a prompt of more than 4,096 tokens.
func limited(refusal script) script {
	return func(w http.ResponseWriter, s sent) {
		if s.promptTokens() > 4096 {
			refusal(w, s)
		} else {
			completes(w, s)
		}
	}
}

func TestAStatedContextIsUsedAndRemembered(t *testing.T) {
	for name, server := range map[string]script{
		"vLLM":      vLLM(4096),
		"OpenAI":    limited(openAIError("This model's maximum context length is 4096 tokens. However, you requested 6500 tokens.", "messages", "context_length_exceeded")),
		"llama.cpp": limited(answers(400, `{"error":{"code":400,"message":"Try increasing it","type":"exceed_context_size_error","n_prompt_tokens":4500,"n_ctx":4096}}`)),
		"Anthropic": limited(openAIError("prompt is too long: 4500 tokens > 4096 maximum", "", "")),
		"Gemini":    limited(answers(400, `[{"error":{"message":"The input token count (4500) exceeds the maximum number of tokens allowed (4096)."}}]`)),
		"a gateway": limited(answers(500, `{"error":"request (4500 tokens) exceeds the available context size (4096 tokens)"}`)),
	} {
		t.Run(name, func(t *testing.T) {
			e := startLong(t, Config{}, server)
			second := e.expect("", 2)[1]
			if second.MaxTokens != 1000 || second.promptTokens() != 3096*3/4 || e.expect("", 1)[0].body != second.body {
				t.Errorf("sent %d tokens with room for %d", second.promptTokens(), second.MaxTokens)
			}
			if e.limits.get(time.Now().Add(limitsLife+time.Second)) != (limits{}) {
				t.Error("the size is never forgotten")
			}
		})
	}
}

func TestNoFactGoesWhereALowerLimitWillDo(t *testing.T) {
	e := startLong(t, Config{}, vLLM(7200))
	e.question.ReplyTokens = 2400
	e.dialect.Store(&dialect{reasons: true})
	if got := e.expect("", 2); got[1].promptTokens() != got[0].promptTokens() {
		t.Errorf("went from %d tokens to %d", got[0].promptTokens(), got[1].promptTokens())
	}
}

func TestAGuessIsBoundedAndNotRemembered(t *testing.T) {
	e := startLong(t, Config{}, limited(answers(413, `<html>`)))
	e.expect("", 2)
	e.expect("", 2)

	got := startLong(t, Config{}, answers(413, ``)).expect(errTooLong, 1+maxShrinks)
	if last := got[maxShrinks].promptTokens(); last != shortest/4 {
		t.Errorf("gave up at %d tokens, before the shortest prompt", last)
	}
}

func TestAServerThatCountsMoreThanTheEstimate(t *testing.T) {
	startLong(t, Config{ContextTokens: 4096}, func(w http.ResponseWriter, s sent) {
		if 2*s.promptTokens()+s.MaxTokens > 4096 {
			openAIError("This model's maximum context length is 4096 tokens.", "", "")(w, s)
		} else {
			completion("stop", 2*s.promptTokens())(w, s)
		}
	}).expect("", 2)
}

func TestACutPromptIsAskedAgainShorter(t *testing.T) {
	e := startLong(t, Config{Provider: "ollama"}, ollama(4096))
	if got := e.expect("", 2)[1].promptTokens(); got > 2048 {
		t.Errorf("sent %d tokens", got)
	}
	e.expect("", 1)
	// A prompt that may well fit is not shortened for another's sake.
	e.question.User = e.question.User[:12000]
	if got := e.expect("", 1)[0].promptTokens(); got < 3000 {
		t.Errorf("sent %d tokens", got)
	}
	startLong(t, Config{Provider: "ollama"}, ollama(500)).expect(errPromptCut, 2)
}

func TestACutToAPowerOfTwoIsSeenSooner(t *testing.T) {
	for read, want := range map[int]Failure{1024: errPromptCut, 1026: errPromptCut, 1021: errPromptCut, 1040: "", 2048: ""} {
		start(t, Config{}, completion("stop", read)).expect(want, 1)
	}
}

func TestACutOffReplyGetsRoomFromThePrompt(t *testing.T) {
	got := startLong(t, Config{ContextTokens: 4096}, inTurn(completion("length", 0), completes)).expect("", 2)
	if got[0].MaxTokens != 1000 || got[1].MaxTokens != 2000 {
		t.Errorf("room went from %d to %d", got[0].MaxTokens, got[1].MaxTokens)
	}
	full := answers(200, `{"choices":[{"finish_reason":"length","message":{"content":"{"}}],"usage":{"completion_tokens":600}}`)
	got = startLong(t, Config{}, inTurn(full, completes)).expect("", 2)
	if got[1].promptTokens() >= got[0].promptTokens() || got[1].MaxTokens != 1200 {
		t.Errorf("sent %d tokens with room for %d", got[1].promptTokens(), got[1].MaxTokens)
	}
}

func TestAReplyLimitThatIsTooHigh(t *testing.T) {
	for complaint, want := range map[string]int{
		"max_tokens is too large: 2000. This model supports at most 1500 completion tokens.": 1500,
		"max_tokens: 2000 > 1500, which is the maximum allowed":                              1500,
		"`max_tokens` must be less than or equal to `1500`":                                  1500,
		"max_tokens is too large.":                                                           1000,
	} {
		e := start(t, Config{}, inTurn(openAIError(complaint, "max_tokens", ""), completes))
		wantFields(t, e.expect("", 2)[1:], fmt.Sprintf("max_tokens:%d temperature:0 json_schema", want))
	}
	start(t, Config{}, openAIError("max_tokens is too large: at most 100", "", "")).expect(errLimitTooHigh, 1)
}

func TestAFilterNeverShortensThePrompt(t *testing.T) {
	startLong(t, Config{}, openAIError("Blocked, whatever the context length.", "prompt", "content_filter")).expect(errPromptFiltered, 1)
}

func TestARenewedKeyAndExtraHeaders(t *testing.T) {
	file := filepath.Join(t.TempDir(), "key")
	e := start(t, Config{APIKey: "first", APIKeyFile: file, Header: http.Header{"anthropic-workspace-id": {"space-1"}}}, completes)
	for _, step := range []struct{ content, want string }{{"", "first"}, {"second\r\n", "second"}, {"half\nwritten", "second"}} {
		if err := os.WriteFile(file, []byte(step.content), 0o600); err != nil {
			t.Fatal(err)
		}
		if got := e.expect("", 1)[0].http.Header; got.Get("Authorization") != "Bearer "+step.want || got.Get("Anthropic-Workspace-Id") != "space-1" {
			t.Errorf("with %q in the file: %v", step.content, got)
		}
	}
	if logged := fmt.Sprintf("%s", e.requests); strings.Contains(logged, "second") || strings.Contains(logged, "space-1") {
		t.Error("a header is in the log")
	}
}
