package model

import (
	"bytes"
	"encoding/json"
	"math"
)

// chatCompletion is the part of an answer that is used. The library's type
// refuses a whole answer over a field that nothing reads, such as a numeric id.
type chatCompletion struct {
	Choices []struct {
		FinishReason string `json:"finish_reason"`
		Message      struct {
			Content content `json:"content"`
			Refusal string  `json:"refusal"`
		} `json:"message"`
	} `json:"choices"`
	Usage struct {
		PromptTokens     tokenCount `json:"prompt_tokens"`
		CompletionTokens tokenCount `json:"completion_tokens"`
	} `json:"usage"`
}

// parseCompletion gives nil for what is not a completion.
func parseCompletion(body []byte) *chatCompletion {
	var c chatCompletion
	if json.NewDecoder(bytes.NewReader(body)).Decode(&c) != nil {
		return nil
	}
	return &c
}

// content is a message's text, which comes as a string or as a list of parts.
type content string

func (c *content) UnmarshalJSON(data []byte) error {
	if json.Unmarshal(data, (*string)(c)) == nil {
		return nil
	}
	var parts []struct{ Type, Text string }
	if err := json.Unmarshal(data, &parts); err != nil {
		return err
	}
	var text []byte
	for _, part := range parts {
		if part.Type == "text" {
			text = append(text, part.Text...)
		}
	}
	*c = content(text)
	return nil
}

// tokenCount may be written 12, 12.0 or "12". Anything else is an error, since
// taking it for zero would hide a prompt that was cut.
type tokenCount int

func (t *tokenCount) UnmarshalJSON(data []byte) error {
	number := json.Number("0") // what null leaves
	if err := json.Unmarshal(data, &number); err != nil {
		return err
	}
	count, err := number.Float64()
	*t = tokenCount(min(max(count, 0), math.MaxInt32))
	return err
}
