package prompts

import (
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"strings"
)

// maxSentences is the most that one reply may hold.
const maxSentences = 200

// Sentence is one sentence of a reply, with the ids of the facts that it cites.
type Sentence struct {
	Text  string   `json:"text"`
	Facts []string `json:"facts"`
	// Paragraph counts from 0.
	Paragraph int `json:"-"`
}

// Schema returns the JSON Schema of a reply, in the subset that strict modes take.
func Schema() json.RawMessage {
	schema, err := templateFiles.ReadFile("templates/reply.schema.json")
	if err != nil {
		panic(err) // the file is compiled in
	}
	return schema
}

var (
	reasoning = regexp.MustCompile(`(?is)^.*</(?:think|thinking|thought|reasoning)>`)
	fence     = regexp.MustCompile("(?is)^(?:`{3,}|~{3,})[ \\t]*(?:json[5c]?)?(.*?)(?:`{3,}|~{3,})$")
)

// ParseReply reads a reply's sentences. Its errors never quote the reply.
func ParseReply(content string) ([]Sentence, error) {
	if !json.Valid([]byte(content)) {
		content = fence.ReplaceAllString(strings.TrimSpace(reasoning.ReplaceAllString(content, "")), "$1")
	}
	var reply struct {
		Paragraphs []struct {
			Sentences []Sentence `json:"sentences"`
		} `json:"paragraphs"`
	}
	if json.Unmarshal([]byte(content), &reply) != nil {
		return nil, errors.New("its reply was not the JSON that was asked for")
	}
	var sentences []Sentence
	for i, paragraph := range reply.Paragraphs {
		for _, s := range paragraph.Sentences {
			if s.Text, s.Paragraph = strings.TrimSpace(s.Text), i; s.Text != "" {
				sentences = append(sentences, s)
			}
		}
	}
	switch {
	case len(sentences) == 0:
		return nil, errors.New("its reply held no sentences")
	case len(sentences) > maxSentences:
		return nil, fmt.Errorf("its reply held more than %d sentences", maxSentences)
	}
	return sentences, nil
}
