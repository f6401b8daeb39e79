package server

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/launch"
	"github.com/smartapp/smartapp/prompts"
	"github.com/smartapp/smartapp/summarizer"
)

type summaryView struct {
	ID string
	// Lay is true for a patient or a proxy, who read prose. A clinician gets a line for each sentence.
	Lay, ByModel            bool
	Made, Since, Disclaimer string
	// Reviewer is set for an approved summary, and Addressee where someone else reads it.
	Reviewer, Addressee string
	Notes               []string
	Paragraphs          []paragraphView
	Withheld, Unlisted  string
	// Plain is the whole of it as text, for the clipboard.
	Plain string
}

type paragraphView struct {
	// Label is set where the author is another than the summary's, and Kind styles it.
	Label, Kind string
	Sentences   []sentenceView
}

type sentenceView struct {
	// Index is its place among the summary's sentences, by which it is flagged.
	Index     int
	Text      string
	Unchecked bool
	Facts     []factView
}

var leadIn = regexp.MustCompile(`^[^:“(]{3,40}: `)

// Lead is an opening such as "Allergies: ", which is set in bold for scanning.
func (v sentenceView) Lead() string { return leadIn.FindString(v.Text) }

// AfterLead is the rest of the sentence.
func (v sentenceView) AfterLead() string { return v.Text[len(v.Lead()):] }

func newSentenceView(s summarizer.Sentence, facts []*chart.Fact, w wording) sentenceView {
	view := sentenceView{Text: s.Text, Unchecked: s.Unchecked}
	for _, f := range facts {
		if slices.Contains(s.Facts, f.ID) {
			// A source quotes the record, and tells nobody to take anything.
			cited := newFactView(f, w, true)
			if len(cited.Sources) == 1 && strings.Contains(cited.Line, cited.Sources[0].Date) {
				cited.Sources[0].Date, cited.Sources[0].Value = "", ""
			}
			view.Facts = append(view.Facts, cited)
		}
	}
	return view
}

// laySentences is the most that a patient's paragraph has.
const laySentences = 3

// newSummaryView leaves out the view's standing note, which the page around it already gives.
func newSummaryView(s *summarizer.Summary, ch userChart, l *launch.Launch) *summaryView {
	w := wording{Lay: s.Audience == prompts.Patient}
	v := &summaryView{
		ID: s.ID, Lay: l.Role != launch.Clinician, ByModel: s.Writer == summarizer.ByModel, Made: w.clock(s.Written), Disclaimer: s.Disclaimer,
		Notes: slices.DeleteFunc(s.Notes(), func(note string) bool { return note == ch.note || note == s.Unlisted }), Unlisted: s.Unlisted,
	}
	if v.Lay {
		v.Made = w.day(s.Written)
	}
	who := newIdentityView(ch.Patient, l)
	if s.Since != "" {
		v.Since = "Changes since the visit of " + w.date(s.Since) + ". Allergies and medicines are listed even if unchanged."
	}
	if s.Review != nil {
		if v.Reviewer, v.Made = s.Review.Reviewer, w.clock(s.Review.Time); l.Role == launch.Proxy {
			v.Addressee = who.Name
		}
	}
	if s.Withheld == 1 {
		v.Withheld = "1 sentence was withheld, because it could not be verified against the record."
	} else if s.Withheld > 1 {
		v.Withheld = fmt.Sprintf("%d sentences were withheld, because they could not be verified against the record.", s.Withheld)
	}
	var previous summarizer.Sentence
	for i, sentence := range s.Sentences {
		if sentence.Text == ch.note {
			continue
		}
		kind, label := authorship(s, sentence)
		last := len(v.Paragraphs) - 1
		// What another author adds stays together, under one label.
		if last < 0 || v.Paragraphs[last].Kind != kind {
			v.Paragraphs = append(v.Paragraphs, paragraphView{Label: label, Kind: kind})
		} else if label == "" && sentence.Paragraph != previous.Paragraph || v.Lay && len(v.Paragraphs[last].Sentences) == laySentences {
			v.Paragraphs = append(v.Paragraphs, paragraphView{Kind: kind})
		}
		view, paragraph := newSentenceView(sentence, s.Facts, w), &v.Paragraphs[len(v.Paragraphs)-1]
		view.Index = i
		paragraph.Sentences, previous = append(paragraph.Sentences, view), sentence
	}
	if !v.Lay {
		v.Plain = v.plain(who)
	}
	return v
}

func authorship(s *summarizer.Summary, sentence summarizer.Sentence) (kind, label string) {
	switch {
	case sentence.Unchecked:
		return "own", "In the words of " + s.Review.Reviewer + ", not checked against the record"
	case sentence.Approved:
		return "approved", ""
	case s.Review != nil:
		return "added", "Added from the record, and not reviewed"
	case sentence.Writer != s.Writer:
		return "added", "Added from the record by rules, with no AI"
	}
	return string(s.Writer), ""
}

// plain names the patient, so that text pasted into the wrong chart shows itself.
func (v *summaryView) plain(who identityView) string {
	blocks := append([]string{fmt.Sprintf("%s. %s. Summary of %s.", who.Name, who.Born, v.Made), v.Since}, v.Notes...)
	for _, p := range v.Paragraphs {
		var sentences []string
		if p.Label != "" {
			sentences = []string{p.Label + ":"}
		}
		for _, s := range p.Sentences {
			sentences = append(sentences, s.Text)
		}
		blocks = append(blocks, strings.Join(sentences, " "))
	}
	return strings.Join(slices.DeleteFunc(append(blocks, v.Unlisted, v.Withheld, v.Disclaimer), func(block string) bool { return block == "" }), "\n\n")
}
