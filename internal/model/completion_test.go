package model

import (
	"fmt"
	"testing"
)

// completionWith adds fields to the answer, to its choice and to its message.
func completionWith(inAnswer, inChoice, inMessage string) script {
	return answers(200, fmt.Sprintf(`{%s"choices":[{%s"finish_reason":"stop","message":{%s"content":%q}}]}`, inAnswer, inChoice, inMessage, replyText))
}

func TestFieldsThatAreNotUsedMayHaveAnyType(t *testing.T) {
	for name, answer := range map[string]script{
		"numeric id":         completionWith(`"id":7,`, "", ""),
		"fractional created": completionWith(`"created":1766310000.25,`, "", ""),
		"created as a date":  completionWith(`"created":"2026-12-21T09:00:00Z","model":{},"system_fingerprint":1,`, "", ""),
		"usage details":      completionWith(`"usage":{"prompt_tokens":null,"total_tokens":"many","prompt_tokens_details":[]},`, "", ""),
		"in the choice":      completionWith("", `"index":"0","logprobs":[],`, ""),
		"in the message":     completionWith("", "", `"role":1,"refusal":null,"reasoning_content":[{"text":"Hm."}],`),
	} {
		t.Run(name, func(t *testing.T) { start(t, Config{}, answer).expect("", 1) })
	}
}

func TestATokenCountShowsACutHoweverItIsWritten(t *testing.T) {
	for count, want := range map[string]Failure{
		`1500.0`: "", `"1500"`: "", `1e30`: "", `512.0`: errPromptCut, `"512"`: errPromptCut, `"few"`: errNotCompletion, `{}`: errNotCompletion,
	} {
		t.Run(count, func(t *testing.T) {
			start(t, Config{}, completionWith(`"usage":{"prompt_tokens":`+count+`},`, "", "")).expect(want, 1)
		})
	}
}

func TestFieldsThatAreUsedMustHaveTheirType(t *testing.T) {
	for _, answer := range []script{
		completionWith("", "", `"refusal":{"reason":"No."},`),
		choice(`"finish_reason":1,"message":{"content":"{}"}`),
		choice(`"finish_reason":"stop","message":{"content":{"paragraphs":[]}}`),
	} {
		start(t, Config{}, answer).expect(errNotCompletion, 1)
	}
}
