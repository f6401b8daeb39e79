package model

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"
)

// The scripts here act as each provider's documentation or source says it does.

func openAIError(message, param, code string) script {
	return answers(400, fmt.Sprintf(`{"error":{"message":%q,"type":"invalid_request_error","param":%q,"code":%q}}`, message, param, code))
}

// openAIReasoning is a model that spends 3,000 tokens before it answers.
func openAIReasoning(w http.ResponseWriter, s sent) {
	switch {
	case s.MaxTokens > 0:
		openAIError("Unsupported parameter: 'max_tokens' is not supported with this model. Use 'max_completion_tokens' instead.", "max_tokens", "unsupported_parameter")(w, s)
	case s.Temperature != nil:
		openAIError("Unsupported value: 'temperature' does not support 0 with this model.", "temperature", "unsupported_value")(w, s)
	case s.MaxCompletionTokens < 3000:
		answers(200, `{"choices":[{"finish_reason":"length","message":{"content":""}}]}`)(w, s)
	default:
		completes(w, s)
	}
}

// ollama keeps half a context of a prompt that is too long, and says nothing.
func ollama(context int) script {
	return func(w http.ResponseWriter, s sent) {
		if s.promptTokens() > context {
			completion("stop", context/2)(w, s)
		} else {
			completes(w, s)
		}
	}
}

func vLLM(context int) script {
	return func(w http.ResponseWriter, s sent) {
		if s.promptTokens()+s.MaxTokens+s.MaxCompletionTokens > context {
			answers(400, fmt.Sprintf(`{"error":{"message":"'max_tokens' or 'max_completion_tokens' is too large. This model's maximum context length is %d tokens.","type":"BadRequestError","param":null,"code":400}}`, context))(w, s)
		} else {
			completes(w, s)
		}
	}
}

func TestEachProfilesFirstRequest(t *testing.T) {
	for provider, want := range map[string]string{
		"":         "max_tokens:2000 temperature:0 json_schema",
		"openai":   "max_completion_tokens:2000 temperature:0 store:false json_schema",
		"azure":    "max_completion_tokens:2000 temperature:0 store:false json_schema",
		"ollama":   "max_tokens:2000 temperature:0 reasoning_effort:none json_schema",
		"vllm":     "max_tokens:2000 temperature:0 chat_template_kwargs:enable_thinking:false json_schema",
		"llamacpp": "max_tokens:2000 temperature:0 reasoning_effort:none json_schema",
	} {
		t.Run(provider, func(t *testing.T) {
			e := start(t, Config{Provider: provider, BaseURL: "/v1/", APIKey: "key-123"}, completes)
			got := e.expect("", 1)
			wantFields(t, got, want)
			if s := got[0]; !s.Format.Schema.Strict || s.http.URL.Path != "/v1/chat/completions" || s.http.Header.Get("Authorization") != "Bearer key-123" {
				t.Errorf("sent to %s with %v: %s", s.http.URL, s.http.Header, s.body)
			}
			if logged := fmt.Sprintf("%s", e.requests); strings.Contains(logged, "key-123") {
				t.Error("the key is in the log")
			}
		})
	}
}

func TestOnlyAProvidersOwnDomainChoosesItsProfile(t *testing.T) {
	for host, want := range map[string]string{
		"api.openai.com": "openai", "EU.api.openai.com:443": "openai", "clinic.openai.azure.com": "azure", "ollama.com": "ollama",
		"api.openai.com.example": generic, "notollama.com": generic, "localhost:11434": generic,
	} {
		if p, err := chooseProfile("", &url.URL{Host: host}); err != nil || p.name != want {
			t.Errorf("%s: got %s, %v", host, p.name, err)
		}
	}
	if p, err := chooseProfile("generic", &url.URL{Host: "api.openai.com"}); err != nil || p.name != generic {
		t.Errorf("the setting did not outrank the domain: %s, %v", p.name, err)
	}
}

func TestAzureAddresses(t *testing.T) {
	const dated = "/chat/completions?api-version=2024-10-21"
	for base, want := range map[string]string{
		"":                                  "/openai/v1/chat/completions",
		"/openai/v1":                        "/openai/v1/chat/completions",
		"/?api-version=2024-10-21":          "/openai/deployments/sum-3.5" + dated,
		"/openai/deployments/other" + dated: "/openai/deployments/other" + dated,
	} {
		e := start(t, Config{Provider: azure, Name: "sum-3.5", BaseURL: base, APIKey: "key-123"}, completes)
		r := e.expect("", 1)[0].http
		wantKeys := "Bearer key-123|"
		if strings.Contains(want, "deployments") {
			wantKeys = "|key-123"
		}
		if keys := r.Header.Get("Authorization") + "|" + r.Header.Get("Api-Key"); r.URL.String() != want || keys != wantKeys {
			t.Errorf("%q: sent to %s with %q", base, r.URL, keys)
		}
	}
}

func TestReasoningModels(t *testing.T) {
	t.Run("known by name", func(t *testing.T) {
		e := start(t, Config{Provider: "openai", Name: "gpt-5-mini", Temperature: 0.3}, openAIReasoning)
		wantFields(t, e.expect("", 1), "max_completion_tokens:8000 store:false json_schema")
	})
	t.Run("behind a deployment's name", func(t *testing.T) {
		e := start(t, Config{Provider: azure, Name: "prod-summary"}, openAIReasoning)
		wantFields(t, e.expect("", 2)[1:], "max_completion_tokens:8000 store:false json_schema")
		e.expect("", 1)
	})
	t.Run("behind a gateway", func(t *testing.T) {
		e := start(t, Config{Name: "openai/gpt-5"}, openAIReasoning)
		wantFields(t, e.expect("", 3)[2:], "max_completion_tokens:8000 json_schema")
		e.expect("", 1)
	})
	t.Run("a local model with a like name", func(t *testing.T) {
		e := start(t, Config{Provider: "ollama", Name: "o1-local", Temperature: 0.3}, completes)
		wantFields(t, e.expect("", 1), "max_tokens:2000 temperature:0.3 reasoning_effort:none json_schema")
	})
}

func TestSteppingDownIsRemembered(t *testing.T) {
	for name, refusal := range map[string]script{
		"OpenAI":     openAIError("Invalid parameter: not supported with this model.", "response_format", ""),
		"llama.cpp":  answers(400, `{"error":{"code":400,"message":"JSON schema conversion failed","type":"invalid_request_error"}}`),
		"older vLLM": answers(400, `{"object":"error","message":"[{'loc': ('body', 'response_format'), 'input': {'max_tokens': 1, 'temperature': 0}}]","code":400}`),
		"a grammar":  answers(400, `{"error":{"message":"Guided decoding is not supported by this backend"}}`),
		"a list":     answers(400, `[{"error":{"message":"Json mode is not enabled"}}]`),
		"a string":   answers(400, `{"error":"'response_format.type' must be 'text'"}`),
		"FastAPI":    answers(422, `{"detail":[{"loc":["body","response_format"],"msg":"Extra inputs are not permitted"}]}`),
	} {
		t.Run(name, func(t *testing.T) {
			e := start(t, Config{}, inTurn(refusal, refusal, completes))
			const rest = "max_tokens:2000 temperature:0"
			wantFields(t, e.expect("", 3), rest+" json_schema", rest+" json_object", rest)
			wantFields(t, e.expect("", 1), rest)
		})
	}
}

func TestASecondFormatRefusalNeedNotNameTheField(t *testing.T) {
	const rest = "max_tokens:2000 temperature:0"
	named, vague := openAIError("Invalid response_format", "", ""), openAIError("Invalid request.", "", "")
	for _, second := range []script{vague, answers(422, ``), answers(400, `<html>`)} {
		e := start(t, Config{}, inTurn(named, second, completes))
		wantFields(t, e.expect("", 3), rest+" json_schema", rest+" json_object", rest)
		wantFields(t, e.expect("", 1), rest)
	}
	start(t, Config{}, vague).expect(errRejected(400), 1)
	start(t, Config{}, inTurn(named, vague)).expect(errRejected(400), 3)
	start(t, Config{}, inTurn(named, answers(403, ``), completes)).expect(errRejected(403), 2)
	start(t, Config{}, inTurn(named, openAIError("No.", "", "content_filter"), completes)).expect(errPromptFiltered, 2)

	// A format that has worked is not given up over some other fault.
	e := start(t, Config{}, inTurn(named, completes, vague, completes))
	e.expect("", 2)
	e.expect(errRejected(400), 1)
	wantFields(t, e.expect("", 1), rest+" json_object")
}

func TestChangesThatDidNotHelpAreForgotten(t *testing.T) {
	refusal := openAIError("Invalid response_format", "", "")
	e := start(t, Config{}, inTurn(refusal, refusal, refusal, completes))
	e.expect(errRejected(400), 3)
	wantFields(t, e.expect("", 1), "max_tokens:2000 temperature:0 json_schema")
}

func TestOtherRefusedFields(t *testing.T) {
	for _, test := range []struct{ provider, complaint, want string }{
		{azure, "Unrecognized request argument supplied: max_completion_tokens", "max_tokens:2000 temperature:0 store:false json_schema"},
		{azure, "Unrecognized request argument supplied: store", "max_completion_tokens:2000 temperature:0 json_schema"},
		{"ollama", `invalid reasoning_effort: "none"`, "max_tokens:2000 temperature:0 json_schema"},
		{"vllm", "chat_template_kwargs: extra inputs are not permitted", "max_tokens:2000 temperature:0 json_schema"},
	} {
		e := start(t, Config{Provider: test.provider}, inTurn(openAIError(test.complaint, "", ""), completes))
		wantFields(t, e.expect("", 2)[1:], test.want)
	}
}

func TestFieldsThatMustNotChange(t *testing.T) {
	// Ollama would take the other field as no limit at all.
	start(t, Config{Provider: "ollama"}, openAIError("bad max_tokens", "", "")).expect(errRejected(400), 1)
	start(t, Config{Provider: "openai"}, openAIError("Bad content: 'unknown dose, store in a fridge'", "", "")).expect(errRejected(400), 1)
	start(t, Config{}, answers(500, `{"error":{"message":"response_format"}}`, "X-Should-Retry", "false")).expect(errRejected(500), 1)
}

func TestASilentlyCutPrompt(t *testing.T) {
	for _, provider := range []string{"ollama", generic} {
		start(t, Config{Provider: provider}, ollama(1400)).expect(errPromptCut, 1)
		start(t, Config{Provider: provider}, ollama(4096)).expect("", 1)
		start(t, Config{Provider: provider}, completion("stop", 0)).expect("", 1)
	}
	start(t, Config{}, completion("stop", 10)).expect("", 1)
	start(t, Config{Provider: "ollama"}, completion("stop", 10)).expect(errPromptCut, 1)
}

func TestContextSize(t *testing.T) {
	start(t, Config{Provider: "vllm"}, vLLM(2048)).expect(errTooLong, 1)
	if s := start(t, Config{Provider: "vllm", ContextTokens: 3000}, vLLM(3000)).expect("", 1)[0]; s.MaxTokens != 1002 {
		t.Errorf("left %d tokens for the reply", s.MaxTokens)
	}
	start(t, Config{ContextTokens: 2048}, completes).expect(errTooLong, 0)
}

func TestACutOffReplyGetsOneTryWithMoreRoom(t *testing.T) {
	cut := completion("length", 1500)
	e := start(t, Config{}, inTurn(cut, completes))
	wantFields(t, e.expect("", 2), "max_tokens:2000 temperature:0 json_schema", "max_tokens:8000 temperature:0 json_schema")
	start(t, Config{}, cut).expect(errCutOff, 2)
	start(t, Config{ContextTokens: 3000}, cut).expect(errCutOff, 1) // there is no more room
}
