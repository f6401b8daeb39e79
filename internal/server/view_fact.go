package server

import (
	"slices"
	"strings"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
)

// factView is a fact as a list item, or as a sentence's source.
type factView struct {
	Name, Value string
	// Flag is a word on a reading outside its range.
	Flag      string
	Sensitive bool
	// Sentence is set where Name is a whole one.
	Sentence bool
	// Line is what shows under the name, and Details what opens below it.
	Line    string
	Details []string
	Sources []sourceView
	// MoreSources counts the entries that are not listed.
	MoreSources int
}

type sourceView struct{ Source, Date, Value string }

const shownSources = 12

func newFactView(f *chart.Fact, w wording) factView {
	if f.Insight != nil {
		return newInsightView(f, w)
	}
	v := factView{Name: f.Heading(), Sensitive: f.Sensitive()}
	notes := f.Notes()
	if w.Lay {
		v.Name, notes = f.LayHeading(), f.LayNotes()
	}
	if slices.Contains([]chart.Kind{chart.NoneKnown, chart.NotRecorded, chart.Warning, chart.Person}, f.Kind) {
		v.Name, notes = f.Text, nil
	}
	latest := f.Latest()
	if value := latest.Value; value != nil && f.Section == fhir.Observations {
		v.Value, notes = w.pick(value.Text, value.LayText()), append([]string{w.date(latest.Start)}, f.Details...)
		if value.Flagged() {
			v.Flag = value.Flag
		}
		if standing := f.Standing(); standing != "" {
			notes = append(notes, standing)
		}
		if value.Preliminary {
			notes = append(notes, "preliminary")
		}
		if value.Range != "" {
			notes = append(notes, "range "+w.pick(value.Range, value.LayRange()))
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
		// The written schedule is of one step only, so it would misstate a taper.
		if !u.Stepped {
			detail("Schedule", u.FrequencyText)
		}
		detail("Instructions", u.Instructions)
		detail("Codes", w.pick(strings.Join(u.Codes, ", "), ""))
	}
	detail("From", strings.Join(slices.Concat([]string{latest.Origin}, f.Attribution), "; "))
	detail("Attachments, not shown here", strings.Join(f.Attachments, "; "))
	v.addSources(f, w)
	return v
}

func (v *factView) addSources(f *chart.Fact, w wording) {
	for _, e := range f.Entries[:min(len(f.Entries), shownSources)] {
		var copies []string
		for _, same := range e.WithCopies() {
			copies = append(copies, same.Source)
		}
		source := sourceView{Source: strings.Join(copies, ", ")}
		if e.Start != "" || f.Kind != chart.Person {
			source.Date = w.date(e.Start)
		}
		if e.Value != nil {
			source.Value = w.pick(e.Value.Text, e.Value.LayText())
		} else if f.Use != nil && !f.Current() {
			source.Value = strings.TrimSpace(e.Status + " " + w.pick(e.Dose, ""))
		}
		v.Sources = append(v.Sources, source)
	}
	v.MoreSources = len(f.Entries) - len(v.Sources)
}
