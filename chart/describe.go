package chart

import (
	"fmt"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/prose"
)

// describe writes a fact's line: its name, then notes.
func (c *Chart) describe(f *Fact) string {
	switch f.Kind {
	case Person:
		return prose.Capitalise(f.Name) + c.Patient.death()
	case Allergy:
		return withNotes("Allergy: "+f.Name, f.Notes())
	}
	return withNotes(f.Heading(), f.Notes())
}

func (p Patient) death() string {
	switch {
	case p.DeathDate != "":
		return "; died " + DateText(p.DeathDate)
	case p.Deceased:
		return "; deceased"
	}
	return ""
}

func withNotes(head string, notes []string) string {
	if len(notes) == 0 {
		return head
	}
	return head + " — " + strings.Join(notes, "; ")
}

// Heading is the fact's name as it starts a line. Names such as eGFR keep their case.
func (f *Fact) Heading() string { return prose.Heading(f.Name) }

// LayHeading is Heading for a patient.
func (f *Fact) LayHeading() string { return prose.Heading(f.Lay) }

// Standing words the fact's state where it is anything but plainly current or done.
func (f *Fact) Standing() string {
	listed := f.Kind == Allergy || f.Section == fhir.Conditions
	switch {
	case f.Use != nil:
		return f.Use.standing
	case f.State == Unknown:
		return "status unknown"
	case f.State == Ended && listed:
		return "no longer active"
	case f.State == Denied && listed:
		return "ruled out"
	case f.State == Denied:
		return "not done"
	}
	return ""
}

// Notes are what the fact's line says after its name.
func (f *Fact) Notes() []string { return f.notes(func(t Term) string { return t.Name }, DateText) }

var layNotes = strings.NewReplacer(highCriticality, "can be serious", "onset ", "began ")

// LayNotes are Notes for a patient.
func (f *Fact) LayNotes() []string {
	notes := f.notes(func(t Term) string { return t.Lay }, LayDateText)
	for i, note := range notes {
		if note == drugAllergy && f.Kind == Allergy {
			notes[i] = "medicine"
		} else if !strings.Contains(note, "“") {
			notes[i] = layNotes.Replace(layWording(note))
		}
	}
	return notes
}

func (f *Fact) notes(name func(Term) string, date func(fhir.Date) string) []string {
	notes := union(nil, f.Standing())
	if f.Unconfirmed {
		notes = append(notes, "unconfirmed")
	}
	notes = union(notes, f.Details...)
	var reactions, reasons []string
	for _, r := range f.Reactions {
		reactions = append(reactions, strings.TrimSpace(r.Severity+" "+name(r.Term)))
	}
	if len(reactions) > 0 {
		notes = append(notes, "reaction: "+strings.Join(reactions, ", "))
	}
	if f.Use != nil {
		notes = union(notes, f.Use.Regimen)
		if f.Use.Directions != "" {
			notes = append(notes, "directions: “"+f.Use.Directions+"”")
		}
	}
	for _, r := range f.Reasons {
		reasons = append(reasons, name(r))
	}
	if slices.ContainsFunc(reasons, isProse) {
		notes = append(notes, "reason: “"+strings.Join(reasons, "”, “")+"”")
	} else if len(reasons) > 0 {
		notes = append(notes, "for "+prose.JoinAnd(reasons))
	}
	notes = append(notes, f.datedNotes(date)...)
	if f.Use != nil && f.Use.openAtDeath {
		notes = append(notes, openAtDeath)
	}
	return notes
}

const openAtDeath = "order left open at death"

// shownEntries is how many readings or dates a fact's line gives.
const shownEntries = 3

func (f *Fact) datedNotes(date func(fhir.Date) string) []string {
	switch {
	case f.Kind == Allergy:
		return nil
	case f.Use != nil, f.Section == fhir.Conditions:
		return f.spanNotes(date)
	case f.roughStart != "" && len(f.Entries) == 1 && f.Latest().Start == "":
		return []string{f.roughStart}
	}
	var notes []string
	for _, e := range f.Entries[:min(len(f.Entries), shownEntries)] {
		note := e.text(date)
		if f.Section == fhir.Observations && e.Value == nil {
			note = "no value to show, " + note
		}
		notes = append(notes, note)
	}
	if notes = slices.Compact(notes); len(notes) > 1 {
		notes[1] = prose.Either(f.Entries[1].Start.Time().Before(f.Entries[0].Start.Time()), "earlier ", "also ") + notes[1]
	}
	if len(f.Entries) > len(notes) {
		notes = append(notes, fmt.Sprintf("%d entries in all", len(f.Entries)))
	}
	return notes
}

// spanNotes say when a medicine or a condition began and ended.
func (f *Fact) spanNotes(date func(fhir.Date) string) []string {
	var notes []string
	latest := f.Latest()
	if f.roughStart != "" {
		notes = append(notes, "onset "+f.roughStart)
	}
	if latest.Start != "" && f.State != Planned {
		notes = append(notes, f.startWord()+" "+date(latest.Start))
	}
	switch {
	case f.Use == nil && f.State == Active: // another entry keeps it open
	case latest.End != "":
		notes = append(notes, "until "+date(latest.End))
	case f.roughEnd != "":
		notes = append(notes, "ended "+f.roughEnd)
	}
	return notes
}

func (f *Fact) startWord() string {
	word := "onset"
	switch {
	case f.Latest().Recorded:
		word = "recorded"
	case f.Use != nil && f.Use.Ordered:
		word = "ordered"
	case f.Use != nil && f.State == Denied:
		word = "dated"
	case f.Use != nil:
		word = "started"
	}
	if len(f.Entries) > 1 {
		return "last " + word
	}
	return word
}

// String gives the entry's value, if it has one, and its date.
func (e Entry) String() string { return e.text(DateText) }

func (e Entry) text(date func(fhir.Date) string) string {
	if e.Value == nil {
		return date(e.Start)
	}
	text := e.Value.Text
	if e.Value.Answer != nil {
		text = "“" + text + "”"
	}
	var notes []string
	if e.Value.Flagged() {
		notes = append(notes, e.Value.Flag)
	}
	if e.Value.Preliminary {
		notes = append(notes, "preliminary")
	}
	return text + " (" + strings.Join(append(notes, date(e.Start)), ", ") + ")"
}
