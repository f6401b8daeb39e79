package summarizer

import (
	"slices"
	"time"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/lists"
	"github.com/smartapp/smartapp/prompts"
)

// Writer is who wrote a sentence or a summary.
type Writer string

// The writers.
const (
	ByModel Writer = "model"
	ByRules Writer = "rules"
	// ByClinician wrote a sentence while reviewing a summary.
	ByClinician Writer = "clinician"
)

// Summary is what a reader is shown.
type Summary struct {
	// ID is the request that its entries in the audit log share.
	ID       string           `json:"id"`
	Writer   Writer           `json:"writer"`
	Audience prompts.Audience `json:"audience"`
	Type     prompts.Type     `json:"type"`
	AsOf     fhir.Date        `json:"as_of"`
	// Written is when the text was made, which for reused text is earlier than the request.
	Written time.Time `json:"written"`
	// Since is the visit from which a summary of changes counts.
	Since      fhir.Date `json:"since,omitempty"`
	Disclaimer string    `json:"disclaimer"`
	// Warnings hold the chart's warnings, then notes on how the summary was made.
	Warnings  []string   `json:"warnings"`
	Sentences []Sentence `json:"sentences"`
	// Facts are those that the sentences rest on.
	Facts []*chart.Fact `json:"facts"`
	// Withheld counts the model's sentences that failed the check.
	Withheld int `json:"withheld"`
	// ReusedFrom is the ID of the request for which the model wrote the text, if that was another.
	ReusedFrom string `json:"reused_from,omitempty"`
	// Review is set where a clinician approved the text.
	Review *Review `json:"review,omitempty"`
	// Unlisted is the one of Warnings, if any, that says that insights were left out for length.
	Unlisted string `json:"-"`
}

// Sentence is one checked sentence.
type Sentence struct {
	Text   string   `json:"text"`
	Facts  []string `json:"facts"`
	Writer Writer   `json:"writer"`
	// Paragraph counts from 0.
	Paragraph int `json:"paragraph"`
	// Approved is set for a sentence that a clinician approved, and Unchecked
	// if they kept it as their own although the record does not bear it out.
	Approved  bool `json:"approved,omitempty"`
	Unchecked bool `json:"unchecked,omitempty"`
}

// Notes are the warnings that no sentence gives.
func (s *Summary) Notes() []string {
	return lists.Without(s.Warnings, func(w string) bool {
		return slices.ContainsFunc(s.Sentences, func(sentence Sentence) bool { return sentence.Text == w })
	})

}

// fill sets the sentences, with their paragraphs numbered without gaps, and the facts that they cite.
func (s *Summary) fill(sentences []Sentence, ch *chart.Chart) {
	s.Sentences = sentences
	for i, paragraph, previous := 0, -1, -1; i < len(s.Sentences); i++ {
		if s.Sentences[i].Paragraph != previous {
			paragraph, previous = paragraph+1, s.Sentences[i].Paragraph
		}
		s.Sentences[i].Paragraph = paragraph
	}
	s.Facts = lists.Without(ch.Facts, func(f *chart.Fact) bool {
		return !slices.ContainsFunc(s.Sentences, func(sentence Sentence) bool { return slices.Contains(sentence.Facts, f.ID) })
	})

}

// noteUnlisted keeps the first few insights of a kind from passing for all of them.
func (s *Summary) noteUnlisted(ch *chart.Chart) {
	note := prompts.Unlisted(ch, s.Type)
	if note == "" {
		return
	}
	if s.Audience == prompts.Patient {
		note = "This short summary leaves out some notes on medicines or checks. The full one has them all."
	}
	s.Warnings, s.Unlisted = append(s.Warnings, note), note
}

func (s *Summary) warn(text string) {
	if !slices.Contains(s.Warnings, text) {
		s.Warnings = append(s.Warnings, text)
	}
}
