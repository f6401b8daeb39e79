// Package terminal prints charts, summaries, verdicts and errors as readable text.
// All that it prints passes through [Safe], since a record can hold escape codes.
package terminal

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/guardrails"
	"github.com/smartapp/smartapp/internal/lists"
	"github.com/smartapp/smartapp/summarizer"
)

// Safe replaces the characters that a terminal would obey or hide.
func Safe(text string) string {
	return strings.Map(func(r rune) rune {
		if r != '\n' && r != '\t' && !unicode.IsGraphic(r) {
			return unicode.ReplacementChar
		}
		return r
	}, text)
}

// page gathers lines, to be written at once.
type page struct{ strings.Builder }

func (p *page) line(parts ...string) { p.WriteString(strings.Join(parts, "") + "\n") }

func (p *page) flush(w io.Writer) error {
	_, err := io.WriteString(w, Safe(p.String()))
	return err
}

func (p *page) identity(who chart.Patient, asOf fhir.Date) {
	var death string
	if who.Deceased {
		death = ", deceased"
	}
	p.line(person(who.Name, who.BirthDate), death, ". Record as of ", chart.DateText(asOf), ".")
}

func person(name string, born fhir.Date) string {
	name = cmp.Or(name, "Name not recorded")
	if born == "" {
		return name + ", birth date not recorded"
	}
	return name + ", born " + chart.DateText(born)
}

func (p *page) fact(f *chart.Fact) {
	const shown = 2
	sources := strings.Join(f.Sources[:min(len(f.Sources), shown)], ", ")
	if more := len(f.Sources) - shown; more > 0 {
		sources += fmt.Sprintf(" and %d more", more)
	}
	p.line(fmt.Sprintf("  %-4s ", f.ID), f.Text)
	if sources != "" {
		p.line("         from ", strings.Join(append([]string{sources}, f.Attribution...), "; "))
	}
	if len(f.Attachments) > 0 {
		p.line("         attached, not read: ", strings.Join(f.Attachments, "; "))
	}
}

// Chart prints every fact under its heading.
func Chart(w io.Writer, ch *chart.Chart) error {
	var p page
	p.identity(ch.Patient, ch.AsOf)
	p.fact(ch.Facts[0])
	is := func(kinds ...chart.Kind) func(*chart.Fact) bool {
		return func(f *chart.Fact) bool { return slices.Contains(kinds, f.Kind) }
	}
	listed := func(section fhir.Section, kind chart.Kind, current bool) func(*chart.Fact) bool {
		return func(f *chart.Fact) bool {
			return f.Section == section && f.Current() == current && slices.Contains([]chart.Kind{kind, chart.NoneKnown, chart.NotRecorded}, f.Kind)
		}
	}
	medicines := "Current medicines"
	if ch.Patient.Deceased {
		medicines = "Orders open at death"
	}
	for _, part := range []struct {
		title   string
		section fhir.Section
		keep    func(*chart.Fact) bool
	}{
		{"Warnings", "", is(chart.Warning)},
		{"Allergies", fhir.Allergies, listed(fhir.Allergies, chart.Allergy, true)},
		{"Problems", fhir.Conditions, listed(fhir.Conditions, chart.Condition, true)},
		{medicines, fhir.Medicines, listed(fhir.Medicines, chart.Medicine, true)},
		{"Interactions and conflicts (the table is not complete)", "", is(chart.AllergyConflict, chart.Interaction, chart.DoseConflict, chart.RepeatedIngredient)},
		{"Supply", "", is(chart.Supply)},
		{"Trends", "", is(chart.Trend)},
		{"Care gaps", "", func(f *chart.Fact) bool { return f.Kind == chart.CareGap && f.Notable() || f.Kind == chart.CareGapNote }},
		{"Not checked", "", is(chart.Unchecked)},
		{"Vital signs", fhir.Observations, is(chart.Vital)},
		{"Results", fhir.Observations, is(chart.Result)},
		{"Past and other medicines", "", listed(fhir.Medicines, chart.Medicine, false)},
		{"Past problems", "", listed(fhir.Conditions, chart.Condition, false)},
		{"Past allergies", "", listed(fhir.Allergies, chart.Allergy, false)},
		{"Reports", fhir.Reports, is(chart.Report)},
		{"Procedures", fhir.Procedures, is(chart.Procedure)},
		{"Vaccines", fhir.Immunizations, is(chart.Immunization)},
		{"Visits", fhir.Encounters, is(chart.Encounter)},
		{"Social findings", "", is(chart.Social)},
		{"Duplicates", "", is(chart.Duplicate)},
	} {
		facts := lists.Where(ch.Facts, func(f *chart.Fact) bool { return part.keep(f) })
		switch unread := !ch.Complete(part.section); {
		case unread && len(facts) == 0:
			p.line("\n", part.title, ": could not be read")
		case unread:
			p.line("\n", part.title, " (may be incomplete)")
		case len(facts) > 0:
			p.line("\n", part.title)
		}
		for _, f := range facts {
			p.fact(f)
		}
	}
	return p.flush(w)
}

// Summary prints a sentence a line, each with the ids of its facts.
func Summary(w io.Writer, who chart.Patient, s *summarizer.Summary) error {
	var p page
	p.identity(who, s.AsOf)
	if s.Since != "" {
		p.line("Changes since the visit of ", chart.DateText(s.Since), ". Allergies and medicines are listed even if unchanged.")
	}
	paragraph := -1
	for _, sentence := range s.Sentences {
		if sentence.Paragraph != paragraph {
			paragraph = sentence.Paragraph
			p.line()
		}
		marks := slices.Clone(sentence.Facts)
		if sentence.Writer != s.Writer {
			marks = append(marks, "added by rules")
		}
		if len(marks) > 0 {
			p.line(sentence.Text, " [", strings.Join(marks, ", "), "]")
		} else {
			p.line(sentence.Text)
		}
	}
	p.line()
	for _, note := range s.Notes() {
		p.line("Note: ", note)
	}
	if s.Withheld > 0 {
		p.line(fmt.Sprintf("Note: sentences withheld because they could not be verified against the record: %d.", s.Withheld))
	}
	p.line("Brackets name the facts behind each sentence; --json gives their sources.")
	p.line(s.Disclaimer)
	return p.flush(w)
}

// Verdicts prints each sentence's verdict, with its facts or its findings.
func Verdicts(w io.Writer, verdicts []guardrails.Verdict) error {
	var p page
	for _, v := range verdicts {
		if v.Supported() {
			p.line("supported    ", v.Text, " [", strings.Join(v.Facts, ", "), "]")
			continue
		}
		p.line("UNSUPPORTED  ", v.Text)
		for _, f := range v.Findings {
			p.line("             ", f.Kind, ": ", f.Message)
		}
	}
	return p.flush(w)
}

// Error prints why a command failed. Where a file holds several people, it lists them.
func Error(w io.Writer, err error) {
	var p page
	if several, ok := errors.AsType[*fhir.SeveralPatientsError](err); ok {
		p.line(fmt.Sprintf("smartapp: the record holds %d patients, so choose one:", len(several.Patients)))
		for _, who := range several.Patients {
			p.line("  --patient ", who.ID, "  ", person(who.Name, who.BirthDate))
		}
	} else {
		p.line("smartapp: ", err.Error())
	}
	_ = p.flush(w) // there is nowhere left to report a failure
}
