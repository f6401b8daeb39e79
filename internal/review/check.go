package review

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/guardrails"
	"github.com/smartapp/smartapp/internal/journal"
	"github.com/smartapp/smartapp/internal/lists"
	"github.com/smartapp/smartapp/summarizer"
)

const maxSentences = 400

// Charts are one record as each role may see it.
type Charts struct{ Clinician, Patient, Proxy *chart.Chart }

// Checked is an edited text with the guardrails' findings.
type Checked struct {
	Draft     Draft
	Sentences []Sentence
	// Omitted are the facts that must be mentioned and are not. The rules will add them.
	Omitted []*chart.Fact

	charts Charts
}

// Sentence is one sentence of an edited text.
type Sentence struct {
	summarizer.Sentence
	Findings []guardrails.Finding
	// Barred is set where it tells of an entry that is hidden from the patient. No reason can keep it.
	Barred bool
}

// Key ties a reason to one sentence, wherever an edit moves it.
func Key(sentence string) string { return digest(sentence) }

func digest(parts ...string) string {
	sum := sha256.Sum256(fmt.Appendf(nil, "%q", parts))
	return hex.EncodeToString(sum[:16])
}

// Text lays sentences out for editing: one to a line, and a blank line between paragraphs.
func Text(sentences []summarizer.Sentence) string {
	var lines []string
	sentences = lists.Without(sentences, isViewNote)
	for i, s := range sentences {
		if i > 0 && s.Paragraph != sentences[i-1].Paragraph {
			lines = append(lines, "")
		}
		lines = append(lines, s.Text)
	}
	return strings.Join(lines, "\n")
}

// isViewNote finds the note that every patient's summary gets anyway.
func isViewNote(s summarizer.Sentence) bool { return s.Text == chart.ViewNote }

// Check judges a text against the patient's view of the chart, and logs the verdicts if it is not the draft's.
func (d Desk) Check(ctx context.Context, s Session, draft Draft, text string, charts Charts) (*Checked, error) {
	if err := usable(draft, text); err != nil {
		return nil, err
	}
	c := &Checked{Draft: draft, charts: charts}
	j, hidden := newJudge(charts.Patient, draft), findHidden(charts.Clinician, charts.Patient)
	var verdicts []guardrails.Verdict
	paragraph := 0
	for line := range strings.Lines(text) {
		if line = strings.TrimSpace(line); line == "" {
			paragraph++
			continue
		}
		for _, v := range j.line(line, draft.wrote(line) != summarizer.ByClinician) {
			sentence := Sentence{Findings: v.Findings, Sentence: summarizer.Sentence{
				Text: v.Text, Facts: append([]string{}, v.Facts...), Writer: draft.wrote(v.Text), Paragraph: paragraph, Approved: true,
			}}
			if !v.Supported() {
				sentence.Writer, sentence.Unchecked, sentence.Facts = summarizer.ByClinician, true, []string{}
				if named := hidden.namedIn(v.Text); len(named) > 0 {
					sentence.Findings, sentence.Barred = named, true
				}
			}
			c.Sentences, verdicts = append(c.Sentences, sentence), append(verdicts, v)
		}
		if len(verdicts) > maxSentences {
			return nil, InputError(fmt.Sprintf("The text can have at most %d sentences.", maxSentences))
		}
	}
	c.Omitted = slices.DeleteFunc(j.omitted(verdicts), func(f *chart.Fact) bool { return f.Text == chart.ViewNote })
	if !c.edited() {
		return c, nil
	}
	return c, journal.Write(ctx, d.Log, s.event(draft.ID, audit.Verdict, "checked"), checkEntry{summarizer.ByClinician, verdicts})
}

func usable(draft Draft, text string) error {
	switch {
	case !draft.ForPatient:
		return InputError("That summary was not written for the patient.")
	case strings.TrimSpace(text) == "":
		return InputError("The text is empty.")
	case utf8.RuneCountInString(text) > MaxText:
		return InputError(fmt.Sprintf("The text can have at most %s characters.", chart.NumberText(MaxText)))
	case hasInvisible(text):
		return InputError("The text has a control or invisible character.")
	}
	return nil
}

// wrote says who wrote a sentence: whatever the draft lacks is the reviewer's.
func (d Draft) wrote(text string) summarizer.Writer {
	if i := slices.IndexFunc(d.Sentences, func(s summarizer.Sentence) bool { return s.Text == text }); i >= 0 {
		return d.Sentences[i].Writer
	}
	return summarizer.ByClinician
}

func (c *Checked) plain() (sentences []summarizer.Sentence) {
	for _, s := range c.Sentences {
		sentences = append(sentences, s.Sentence)
	}
	return sentences
}

func (c *Checked) edited() bool { return Text(c.plain()) != Text(c.Draft.Sentences) }
