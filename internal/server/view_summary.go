package server

import (
	"slices"

	"github.com/smartapp/smartapp/prompts"
	"github.com/smartapp/smartapp/summarizer"
)

type summaryView struct {
	ByModel                 bool
	Made, Since, Disclaimer string
	Notes                   []string
	Paragraphs              []paragraphView
	Withheld                int
}

type paragraphView struct {
	// Added marks what the rules added to a model's summary.
	Added     bool
	Sentences []sentenceView
}

type sentenceView struct {
	Text  string
	Facts []factView
}

// newSummaryView leaves out pageNote, which the page around it already gives.
func newSummaryView(s *summarizer.Summary, pageNote string) *summaryView {
	w := wording{Lay: s.Audience == prompts.Patient}
	v := &summaryView{
		ByModel: s.Writer == summarizer.ByModel, Made: w.clock(s.Written.Local()), Disclaimer: s.Disclaimer, Withheld: s.Withheld,
		Notes: slices.DeleteFunc(s.Notes(), func(note string) bool { return note == pageNote }),
	}
	if s.Since != "" {
		v.Since = w.date(s.Since)
	}
	var previous summarizer.Sentence
	for _, sentence := range s.Sentences {
		if sentence.Text == pageNote {
			continue
		}
		view := sentenceView{Text: sentence.Text}
		for _, f := range s.Facts {
			if slices.Contains(sentence.Facts, f.ID) {
				view.Facts = append(view.Facts, newFactView(f, w))
			}
		}
		added := sentence.Writer != s.Writer
		// What the rules add stays together, under one label.
		if sentence.Writer != previous.Writer || !added && sentence.Paragraph != previous.Paragraph {
			v.Paragraphs = append(v.Paragraphs, paragraphView{Added: added})
		}
		last := &v.Paragraphs[len(v.Paragraphs)-1]
		last.Sentences, previous = append(last.Sentences, view), sentence
	}
	return v
}
