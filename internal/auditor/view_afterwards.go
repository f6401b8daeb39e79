package auditor

import (
	"cmp"
	"net/url"

	"github.com/smartapp/smartapp/internal/prose"
	"github.com/smartapp/smartapp/internal/review"
	"github.com/smartapp/smartapp/internal/trail"
)

// The steps that follow a summary: flags, reviews, verdicts and auditors' access.

func (w *stepWriter) opinionStep(s *step, c content) {
	switch s.Action {
	case review.FlagAction:
		s.Title, s.Text.Quotes = "Flagged as wrong", pairs("Reason", c.Reason)
		flagged := sentence{Text: c.Sentence, Writer: c.Writer}
		for _, f := range c.Facts {
			flagged.Facts = append(flagged.Facts, f.ID)
		}
		view := w.sentence(flagged)
		view.Unfolded = true
		s.Text.Sentences = []sentenceView{view}
	case review.Action:
		s.Title = "Reviewed for the patient"
		s.Pairs = pairs("Reviewer", c.Reviewer, "Revision", number(c.Revision), "Kept despite findings", prose.When(len(c.Overrides) > 0, number(len(c.Overrides))))
		s.Text.Quotes = pairs("Text", c.Text, "Reason", c.Reason)
		for _, kept := range c.Overrides {
			view := w.sentence(sentence{Text: kept.Sentence, Findings: kept.Findings})
			view.KeptBecause = kept.Reason
			s.Text.Sentences = append(s.Text.Sentences, view)
		}
	default:
		s.Title, s.Text.Quotes = "Auditor's verdict", pairs("Comment", c.Comment)
		s.Pairs = pairs("Meaning", meaningOf(s.Outcome), "Answers", plural(len(c.Flags), "flag", "flags"))
	}
}

func accessStep(s *step, c content) {
	s.Title = cmp.Or(map[string]string{
		trail.SignedIn: "Auditor signed in", trail.SignedOut: "Auditor signed out", trail.Refused: "Audit access refused",
		trail.Opened: "Content opened by an auditor", trail.Exported: "Entries exported", trail.Compared: "Checkpoint compared",
	}[s.Outcome], "Audit access")
	filter, _ := url.QueryUnescape(filterValues(c.Filter).Encode())
	s.Pairs = pairs("Provider", c.Issuer, "Subject", c.Subject, "Refusal", c.Refusal, "Format", c.Format,
		"Filter", filter, "Fault", c.Fault, "From", prose.When(s.Outcome != trail.Opened, c.Client))
}

// laterStep points to another summary, and shows none of its text.
func laterStep(e logged, reused bool) step {
	s := step{Found: e.Found, Title: "Summary shown", Elsewhere: e.Request, Pairs: pairs("For", e.content.Audience, "Type", e.content.Type)}
	if s.Content = nil; reused {
		s.Title = "The same text shown again"
	}
	return s
}
