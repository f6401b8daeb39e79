package server

import (
	"slices"
	"strings"
	"time"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/prompts"
	"github.com/smartapp/smartapp/summarizer"
)

// factView is a fact as a list item, or as a sentence's source.
type factView struct {
	Name, Value string
	// Flag is a word on a reading outside its range.
	Flag      string
	Sensitive bool
	// Line is what shows under the name, and Details what opens below it.
	Line    string
	Details []string
	Text    string
	Sources []sourceView
	// MoreSources counts the entries that are not listed.
	MoreSources int
}

type sourceView struct{ Source, Date, Value string }

const shownSources = 12

func newFactView(f *chart.Fact, w wording) factView {
	v := factView{Name: f.Heading(), Text: f.Text, Sensitive: f.Sensitive()}
	notes := f.Notes()
	if w.Lay {
		v.Name, notes = f.LayHeading(), f.LayNotes()
	}
	latest := f.Latest()
	if value := latest.Value; value != nil && f.Section == fhir.Observations {
		v.Value, notes = value.Text, []string{w.date(latest.Start)}
		if value.Flagged() {
			v.Flag = value.Flag
		}
		if value.Preliminary {
			notes = append(notes, "preliminary")
		}
		if value.Range != "" {
			notes = append(notes, "range "+value.Range)
		}
	}
	v.Line = strings.Join(notes, " · ")
	detail := func(label, text string) {
		if text != "" {
			v.Details = append(v.Details, label+": "+text)
		}
	}
	if !strings.EqualFold(f.Label, v.Name) {
		detail("Recorded as", f.Label)
	}
	if u := f.Use; u != nil {
		detail("Schedule", u.FrequencyText)
		detail("Instructions", u.Instructions)
		detail("Codes", strings.Join(u.Codes, ", "))
	}
	detail("From", latest.Origin)
	v.addSources(f, w)
	return v
}

func (v *factView) addSources(f *chart.Fact, w wording) {
	for _, e := range f.Entries[:min(len(f.Entries), shownSources)] {
		source := sourceView{Source: e.Source}
		if e.Start != "" || f.Kind != chart.Person {
			source.Date = w.date(e.Start)
		}
		if e.Value != nil {
			source.Value = e.Value.Text
		}
		v.Sources = append(v.Sources, source)
	}
	v.MoreSources = len(f.Entries) - len(v.Sources)
}

type summaryView struct {
	*summarizer.Summary
	ByModel    bool
	Made       string
	Since      string
	Paragraphs [][]sentenceView
}

type sentenceView struct {
	Text string
	// Added marks what the rules added to a model's summary.
	Added bool
	Facts []factView
}

func newSummaryView(s *summarizer.Summary) *summaryView {
	w := wording{Lay: s.Audience == prompts.Patient}
	v := &summaryView{Summary: s, ByModel: s.Writer == summarizer.ByModel, Made: w.date(s.AsOf) + time.Now().Format(", 15:04 MST")}
	if s.Since != "" {
		v.Since = w.date(s.Since)
	}
	paragraph := -1
	for _, sentence := range s.Sentences {
		view := sentenceView{Text: sentence.Text, Added: sentence.Writer != s.Writer}
		for _, id := range sentence.Facts {
			f := s.Facts[slices.IndexFunc(s.Facts, func(f *chart.Fact) bool { return f.ID == id })]
			view.Facts = append(view.Facts, newFactView(f, w))
		}
		if sentence.Paragraph != paragraph {
			paragraph, v.Paragraphs = sentence.Paragraph, append(v.Paragraphs, nil)
		}
		v.Paragraphs[len(v.Paragraphs)-1] = append(v.Paragraphs[len(v.Paragraphs)-1], view)
	}
	return v
}
