package auditor

import (
	"encoding/json"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/guardrails"
	"github.com/smartapp/smartapp/internal/review"
	"github.com/smartapp/smartapp/internal/store"
	"github.com/smartapp/smartapp/internal/trail"
)

// logged is an entry with its content decoded.
type logged struct {
	store.Found
	content content
}

// content has the fields that the pages read, of every action. It is apart from the
// writers' types, since it must go on reading what each earlier version wrote.
type content struct {
	// Launches and access.
	Issuer, Role, Scope, Refusal, Client, Subject, Format, Fault string
	Standalone                                                   bool
	Filter                                                       trail.Filter
	Entries                                                      []int64

	// Pulls.
	Counts       map[fhir.Section]int
	Gaps         []fhir.Gap
	Requests     int
	Dropped      []fhir.DroppedEntry
	DroppedCount int `json:"dropped_count"`
	Error        string

	// Prompts and responses.
	Version       string `json:"prompt_version"`
	Endpoint      string
	AllowedLabels []string `json:"allowed_labels"`
	LeftOut       []string `json:"facts_left_out"`
	Request       struct {
		Model    string
		Messages []struct{ Role, Content string }
	}
	Status   int
	Body     string
	Duration int64 `json:"duration_ms"`

	// Verdicts and views.
	Writer, Launch, Audience, Type, Disclaimer string
	ReusedFrom                                 string `json:"reused_from"`
	ModelFailure                               string `json:"model_failure"`
	Omitted, Warnings                          []string
	Sentences                                  []sentence
	Facts                                      []fact
	Withheld                                   int
	Review                                     json.RawMessage

	// Flags, reviews and assessments.
	Sentence, Reason, Reviewer, Text, Comment string
	Revision                                  int
	Overrides                                 []review.Override
	Flags                                     []int64
}

type sentence struct {
	Text, Writer string
	Facts        []string
	Findings     []guardrails.Finding
}

type fact struct {
	ID, Text string
	Sources  []string
}

// UnmarshalJSON also reads a bare id, as a flag has it.
func (f *fact) UnmarshalJSON(data []byte) error {
	if json.Unmarshal(data, &f.ID) == nil {
		return nil
	}
	type plain fact
	return json.Unmarshal(data, (*plain)(f))
}

// decode keeps what it can of content in another shape. The page always offers the whole of it as stored.
func decode(e store.Found) logged {
	l := logged{Found: e}
	_ = json.Unmarshal(e.Content, &l.content)
	return l
}

// ofModel reports whether the entry is a step of a model's writing, or was altered and so may be.
func (e logged) ofModel() bool {
	return e.Fault != nil || e.Action == audit.Prompt || e.Action == audit.Response || e.Action == audit.Verdict && e.content.Writer == "model"
}

// promptFacts are the facts that a prompt's data held.
func (c content) promptFacts() (facts []fact) {
	for _, m := range c.Request.Messages {
		var data struct{ Facts []fact }
		if m.Role == "user" && json.Unmarshal([]byte(m.Content), &data) == nil {
			facts = append(facts, data.Facts...)
		}
	}
	return facts
}

type usage struct {
	In  int `json:"prompt_tokens"`
	Out int `json:"completion_tokens"`
}

// usage is zero where the endpoint gave none.
func (c content) usage() usage {
	var body struct{ Usage usage }
	_ = json.Unmarshal([]byte(c.Body), &body)
	return body.Usage
}
