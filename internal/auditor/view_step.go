package auditor

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/journal"
	"github.com/smartapp/smartapp/internal/prose"
	"github.com/smartapp/smartapp/internal/review"
	"github.com/smartapp/smartapp/internal/store"
	"github.com/smartapp/smartapp/internal/trail"
)

// maxBlock is the most bytes of one text on a page. An export has all of it.
const maxBlock = 256 << 10

// step is one entry, in words.
type step struct {
	store.Found
	Title string
	// Elsewhere is the other request that the entry belongs to, if it does.
	Elsewhere string
	Pairs     []pair
	Notes     []string
	// Text is nil until the content is opened.
	Text *stepText
}

// stepText is all that may hold the words of a chart, a model or a reviewer.
type stepText struct {
	Sentences []sentenceView
	// Passed are folded away where the text was shown in another step.
	Passed []sentenceView
	Quotes []pair
	Facts  []fact
	Blocks []block
}

// block is text that is shown exactly, behind its label.
type block struct {
	Label, Text string
	Cut         bool
}

func newBlock(label, text string) block {
	return block{label, strings.ToValidUTF8(text[:min(len(text), maxBlock)], ""), len(text) > maxBlock}
}

// stepWriter takes a request's entries in order.
type stepWriter struct {
	opened bool
	facts  map[string]fact
	// repairing is set from a repair request on, and shown from the first view of a summary.
	repairing, shown bool
}

func (w *stepWriter) step(e logged) step {
	s := step{Found: e.Found, Title: string(e.Action), Text: &stepText{}}
	s.Content = nil
	switch e.Action {
	case audit.Launch:
		launchStep(&s, e.content)
	case audit.Pull:
		pullStep(&s, e.content)
	case audit.Prompt:
		w.promptStep(&s, e.content)
	case audit.Response:
		responseStep(&s, e.content)
	case audit.Verdict:
		w.verdictStep(&s, e.content)
	case audit.View:
		w.viewStep(&s, e.content)
	case review.FlagAction, review.Action, trail.Assessment:
		w.opinionStep(&s, e.content)
	case trail.Access:
		accessStep(&s, e.content)
	default:
		s.Title = cmp.Or(otherTitles[e.Action], s.Title)
		s.Pairs = pairs("Outcome", e.Outcome, "Role", e.content.Role)
	}
	if e.Erased {
		s.Pairs, s.Notes = nil, nil
	}
	if !w.opened || e.Content == nil {
		s.Text = nil
		return s
	}
	var stored bytes.Buffer
	if len(e.Content) > maxBlock || json.Indent(&stored, e.Content, "", "  ") != nil {
		stored.Reset()
		stored.Write(e.Content)
	}
	s.Text.Blocks = append(s.Text.Blocks, newBlock("Content as JSON", stored.String()))
	return s
}

var otherTitles = map[audit.Action]string{
	journal.Read: "Record read", journal.Export: "Record exported", journal.Import: "Change to imports", journal.Consent: "Change to consent",
}

func launchStep(s *step, c content) {
	s.Title = cmp.Or(map[string]string{"ok": "Launched", trail.Refused: "Launch refused", trail.SignedOut: "Signed out"}[s.Outcome], "Launch")
	if c.Standalone {
		s.Title += ", standalone"
	}
	s.Pairs = pairs("Role", c.Role, "EHR", c.Issuer, "Refusal", c.Refusal, "From", c.Client)
}

func pullStep(s *step, c content) {
	s.Title = cmp.Or(map[string]string{"started": "Record requested", "failed": "Record not pulled"}[s.Outcome], "Record pulled")
	var counts []string
	for _, section := range fhir.Sections() {
		if n, ok := c.Counts[section]; ok {
			unread := slices.ContainsFunc(c.Gaps, func(g fhir.Gap) bool { return slices.Contains(g.Sections, section) })
			counts = append(counts, fmt.Sprint(section, " ", number(n), prose.When(unread, " (not read in full)")))
		}
	}
	s.Pairs = pairs("Entries", strings.Join(counts, ", "), "Requests", prose.When(c.Requests > 0, number(c.Requests)),
		"Dropped", prose.When(c.DroppedCount > 0, plural(c.DroppedCount, "entry", "entries")+" not known to be this patient's"))
	for _, gap := range c.Gaps {
		s.Notes = append(s.Notes, gap.Reason)
	}
	s.Text.Quotes = pairs("Error", c.Error)
}

func (w *stepWriter) promptStep(s *step, c content) {
	if s.Title, w.repairing = "Prompt sent", strings.HasSuffix(c.Version, trail.RepairSuffix); w.repairing {
		s.Title = "Repair requested"
	}
	facts := c.promptFacts()
	s.Pairs = pairs("Model", c.Request.Model, "Endpoint", c.Endpoint, "Version", c.Version,
		"Facts", number(len(facts))+" sent"+prose.When(len(c.LeftOut) > 0, ", "+number(len(c.LeftOut))+" did not fit"),
		"Labels allowed", strings.Join(c.AllowedLabels, ", "))
	s.Text.Facts = facts
	for _, m := range c.Request.Messages {
		s.Text.Blocks = append(s.Text.Blocks, newBlock("The exact "+m.Role+" message", m.Content))
	}
}

func responseStep(s *step, c content) {
	if s.Title = "Response received"; s.Outcome == "failed" {
		s.Title = "The model failed"
	}
	s.Pairs = pairs("HTTP status", cmp.Or(prose.When(c.Status != 0, fmt.Sprint(c.Status)), "no answer"), "Took", duration(c.Duration), "Tokens", c.usage().String())
	if s.Text.Quotes = pairs("Error", c.Error); c.Body != "" {
		s.Text.Blocks = []block{newBlock("The raw response", c.Body)}
	}
}

func (w *stepWriter) verdictStep(s *step, c content) {
	switch {
	case s.Outcome == "checked" && c.Writer == "clinician":
		s.Title = "Reviewer's text checked"
	case s.Outcome == "checked":
		s.Title = "Submitted text checked"
	case c.Writer == "rules":
		s.Title = "Completed by the rules"
	case c.ReusedFrom != "":
		s.Title = "Reused text checked again"
	case w.repairing:
		s.Title = "Repair checked"
	case s.Erased:
		s.Title = "Checked"
	default:
		s.Title = "Reply checked"
	}
	var kinds []string
	for _, sentence := range c.Sentences {
		if view := w.sentence(sentence); len(sentence.Findings) > 0 {
			s.Text.Sentences = append(s.Text.Sentences, view)
		} else {
			s.Text.Passed = append(s.Text.Passed, view)
		}
		for _, f := range sentence.Findings {
			kinds = append(kinds, f.Kind)
		}
	}
	slices.Sort(kinds)
	s.Pairs = pairs("Sentences", fmt.Sprintf("%s passed, %s did not", number(len(s.Text.Passed)), number(len(s.Text.Sentences))),
		"Kinds of fault", strings.Join(slices.Compact(kinds), ", "), "Model left out", strings.Join(c.Omitted, ", "))
	if c.ModelFailure != "" {
		s.Notes = []string{"The model failed: " + c.ModelFailure + "."}
	}
}

func (w *stepWriter) viewStep(s *step, c content) {
	if s.Outcome != "summary" {
		s.Title = cmp.Or(map[string]string{"page": "Page shown", "chart": "Chart read"}[s.Outcome], "Shown")
		s.Pairs, s.Text.Facts = pairs("Role", c.Role, "Facts", prose.When(c.Facts != nil, number(len(c.Facts)))), c.Facts
		return
	}
	own := stepWriter{facts: map[string]fact{}}
	own.learn(c.Facts)
	for _, sentence := range c.Sentences {
		s.Text.Sentences = append(s.Text.Sentences, own.sentence(sentence))
	}
	s.Text.Quotes = pairs("Warnings", strings.Join(c.Warnings, "\n"), "Disclaimer", c.Disclaimer)
	if s.Title = "Summary shown"; w.shown || c.Review != nil {
		s.Title = cmp.Or(prose.When(c.Review != nil, "Approved summary read"), "Summary read again")
		s.Text.Sentences, s.Text.Passed = nil, s.Text.Sentences
	}
	w.shown = true
	s.Pairs = pairs("Written by", c.Writer, "Sentences", number(len(c.Sentences))+" shown"+prose.When(c.Withheld > 0, ", "+number(c.Withheld)+" withheld"))
}
