package server

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/prose"
)

// factView is a fact as a list item, or as a sentence's source.
type factView struct {
	// Name is bold and Rest is not. A whole sentence is all Rest.
	Name, Rest, Value string
	Tags              []tag
	// Flagged marks a reading outside its range.
	Flagged bool
	Plot    *plotView
	// Says and Line show under the name, the latter quietly. The rest opens below them.
	Says    []labelled
	Line    string
	Full    string
	Details []labelled
	Sources []sourceView
	// MoreSources counts the entries that are not listed.
	MoreSources int
}

type labelled struct{ Label, Text string }

type sourceView struct{ Source, Date, Value string }

const shownSources = 12

// newFactView says "how to take it" of an active medicine, unless onlyQuoted.
func newFactView(f *chart.Fact, w wording, onlyQuoted bool) factView {
	v := factView{Name: w.pick(f.Heading(), f.LayHeading())}
	notes := f.Notes()
	if w.Lay {
		notes = f.LayNotes()
	}
	switch {
	case f.Insight != nil:
		v, notes = newInsightView(f, w), nil
	case slices.Contains([]chart.Kind{chart.NoneKnown, chart.NotRecorded, chart.Warning, chart.Person}, f.Kind):
		v.Name, v.Rest, notes = "", f.Text, nil
	case f.Use != nil:
		notes = v.addUse(f, notes, w, onlyQuoted)
	case f.Latest().Value != nil && f.Section == fhir.Observations:
		notes = v.addReading(f, w)
	}
	if f.OnlyImported() || f.Section == fhir.Observations && f.Latest().Import() != "" {
		v.Tags = append(v.Tags, tag{w.pick("imported", "added record"), "info"})
	}
	if f.Labelled() {
		v.Tags = append(v.Tags, tag{Text: w.pick("sensitive", "private")})
	}
	if f.Insight != nil {
		return v
	}
	v.Line = sentenceCase(strings.Join(notes, " · "))
	if !strings.EqualFold(f.Label, v.Name+v.Rest) {
		v.detail("Recorded as", f.Label)
	}
	v.detail("From", strings.Trim(strings.Join(slices.Concat([]string{f.Latest().Origin}, f.Attribution), "; "), "; "))
	if len(f.Imported) > 1 || f.Latest().Import() == "" { // else the origin has named it
		v.detail(w.pick("Imported from", "Added from"), strings.Join(f.Imported, "; "))
	}
	v.detail("Attachments, not shown", strings.Join(f.Attachments, "; "))
	v.addSources(f, w)
	return v
}

func (v *factView) say(label, text string) {
	if text != "" {
		v.Says = append(v.Says, labelled{label, text})
	}
}

func (v *factView) detail(label, text string) {
	if text != "" {
		v.Details = append(v.Details, labelled{label, text})
	}
}

// drugThenStrength splits a product's name, unless another drug follows the first strength.
var drugThenStrength = regexp.MustCompile(`^(\D+)( \d[\d.,]* ?(?:mg|mcg|micrograms?|g|units?|%)\b.*)$`)

// addUse brings a medicine's directions forward, and returns the notes that are left.
func (v *factView) addUse(f *chart.Fact, notes []string, w wording, onlyQuoted bool) (rest []string) {
	u := f.Use
	if parts := drugThenStrength.FindStringSubmatch(v.Name); parts != nil && len(f.Concepts) == 1 {
		v.Name, v.Rest = parts[1], parts[2]
	}
	for i, note := range f.Notes() {
		switch {
		case note == f.Standing():
			v.Tags = append(v.Tags, tag{notes[i], prose.When(f.Current() || f.State == chart.OnHold, caution)})
		case note != u.Regimen && !strings.HasPrefix(note, "directions: "):
			rest = append(rest, notes[i])
		}
	}
	label := w.pick("Dose", "How to take it")
	if w.Lay && (onlyQuoted || f.State != chart.Active) || !w.Lay && u.Dose == "" {
		label = "Directions"
	}
	v.say(label, w.pick(u.Regimen, u.LayRegimen))
	if u.Directions != "" {
		v.say(w.pick("Directions", "The record says"), "“"+u.Directions+"”")
	}
	if w.Lay && !strings.Contains(u.Directions, u.Instructions) {
		v.say("Also", u.Instructions)
	}
	if len(v.Says) == 0 && f.Current() {
		v.say("", w.pick("No dose or directions recorded", "The record gives no directions."))
	}
	// These are of one step only, so they would misstate a taper.
	if !u.Stepped && !w.Lay {
		v.detail("Dose", u.Dose)
		v.detail("Frequency", u.Frequency)
		v.detail("Schedule", u.FrequencyText)
	}
	v.detail("Instructions", w.pick(u.Instructions, ""))
	v.detail("Codes", w.pick(strings.Join(u.Codes, ", "), ""))
	return rest
}

var layFlags = map[string]string{
	"high": "above range", "low": "below range", "abnormal": "outside range", "critically high": "far above range", "critically low": "far below range",
}

func (v *factView) addReading(f *chart.Fact, w wording) (notes []string) {
	e := f.Latest()
	v.Value, v.Flagged, v.Plot = w.pick(e.Value.Text, e.Value.LayText()), e.Value.Flagged(), plotReadings(f, w)
	switch {
	case e.Value.Critical():
		v.Tags = []tag{{w.pick(e.Value.Flag, layFlags[e.Value.Flag]), danger}}
	case v.Flagged:
		v.Tags = []tag{{w.pick(e.Value.Flag, layFlags[e.Value.Flag]), caution}}
	}
	notes = append([]string{w.date(e.Start)}, f.Details...)
	if e.Value.Preliminary {
		notes = append(notes, w.pick("preliminary", "not final"))
	}
	notes = append(notes, f.Standing())
	if w.Lay {
		v.say("Range", e.Value.LayRange())
		v.say("", explainResult(f))
	} else if e.Value.Range != "" {
		notes = append(notes, "range "+e.Value.Range)
	}
	return slices.DeleteFunc(notes, func(note string) bool { return note == "" })
}

func (v *factView) addSources(f *chart.Fact, w wording) {
	entries := f.Entries
	if f.Use == nil { // a group of medicines lists all its entries
		entries = entries[:min(len(entries), shownSources)]
	}
	for _, e := range entries {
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
			source.Value = strings.TrimSpace(cmp.Or(e.Status, "unknown") + " " + w.pick(e.Dose, ""))
		}
		v.Sources = append(v.Sources, source)
	}
	v.MoreSources = len(f.Entries) - len(v.Sources)
}
