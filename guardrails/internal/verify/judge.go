// Package verify holds what a sentence says against an indexed chart.
//
// A claim is supported when one fact bears out the whole of it. A trial holds one
// claim against one fact, with a check for each sort of thing that can be said.
// Absences and insights are about the whole chart, and have checks of their own.
package verify

import (
	"errors"
	"fmt"
	"iter"
	"slices"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/guardrails/internal/bind"
	"github.com/smartapp/smartapp/guardrails/internal/cue"
	"github.com/smartapp/smartapp/guardrails/internal/index"
	"github.com/smartapp/smartapp/guardrails/internal/lex"
)

// Finding is one reason why a sentence is not supported.
type Finding struct {
	Kind, Span string
	Offset     int
	Message    string
}

func finding(kind string, at lex.Item, format string, args ...any) Finding {
	return Finding{Kind: kind, Span: at.Text, Offset: at.Start, Message: fmt.Sprintf(format, args...)}
}

func unknownWord(it lex.Item) Finding {
	return finding("unaccounted", it, "nothing in the record accounts for “%s”", it.Text)
}

// Judge gathers the verdict on one sentence.
type Judge struct {
	Findings []Finding
	// Facts are the ids of the facts that bear out its claims, and Stated those that it names in full.
	Facts, Stated []string

	record   *index.Record
	sentence string
	allowed  func(*index.Fact) bool
	// day is that of the entry last matched, which is what "the same day" means.
	day fhir.Date
	// last is the trial last accepted.
	last *trial
}

// New lets only the allowed facts bear out the sentence's claims.
func New(record *index.Record, sentence string, allowed func(*index.Fact) bool) *Judge {
	return &Judge{record: record, sentence: sentence, allowed: allowed}
}

func (j *Judge) fail(kind string, at lex.Item, format string, args ...any) {
	j.report(finding(kind, at, format, args...))
}

func (j *Judge) report(findings ...Finding) {
	for _, f := range findings {
		if !slices.Contains(j.Findings, f) {
			j.Findings = append(j.Findings, f)
		}
	}
}

func (j *Judge) support(f *index.Fact, stated bool) {
	if !slices.Contains(j.Facts, f.ID) {
		j.Facts = append(j.Facts, f.ID)
	}
	if stated {
		j.Stated = append(j.Stated, f.ID)
	}
}

// Verbatim reports whether the sentence is the chart's own for a warning, an insight or an empty list.
func (j *Judge) Verbatim() bool {
	for _, f := range j.record.Facts {
		if !f.IsClaimable() && j.sentence != "" && (f.Text == j.sentence || f.LayText == j.sentence) && j.allowed(f) {
			j.support(f, true)
			return true
		}
	}
	return false
}

// maxWork bounds the sum, over a sentence's claims, of the words said of each times the facts that it names.
const maxWork = 5000

// Claims judges a sentence's claims, and the items that belong to none. It gives up on one that is too much work.
func (j *Judge) Claims(claims []bind.Claim, loose lex.Items) error {
	work := 0
	for _, cl := range claims {
		named, said := j.record.Named(cl.Head), cl.Said.Cues()
		if work += len(cl.Said) * len(named); work > maxWork {
			return errors.New("the sentence says too much of too many entries")
		}
		isSection := cl.Head.Is(lex.Cue)
		switch {
		case said.Has(cue.Negation) && (said.Has(cue.Listed|cue.Known) || isSection) && !said.Has(cue.Undated):
			j.absence(cl, named)
		case isSection && said.Has(cue.All) && len(named) > 0:
			j.each(cl, named)
		default:
			j.acceptFirst(cl.Head, j.trials(cl, named, false))
		}
	}
	for _, it := range loose {
		j.loose(it)
	}
	if len(claims)+len(j.Facts)+len(j.Findings) == 0 {
		j.fail("unbound", lex.Item{Text: j.sentence}, "the sentence states nothing from the record")
	}
	return nil
}

// loose accepts only the words that hold a sentence together.
func (j *Judge) loose(it lex.Item) {
	switch dead := j.record.Chart.Patient.Deceased; {
	case it.Is(lex.Word, lex.Refused, lex.Topic):
		j.report(unknownWord(it))
	case it.Says(cue.Now|cue.Present) && dead:
		j.fail("person", it, "the patient has died")
	case !it.Is(lex.Cue), !it.Cues.Within(cue.Structure | cue.Tenses), it.Says(cue.Past) && !dead:
		j.fail("unbound", it, "“%s” is not tied to anything in the record", it.Text)
	}
}

// trials holds a claim against each fact that it names: as it stands, and then
// with each other part of the sentence that could be about it.
func (j *Judge) trials(cl bind.Claim, named index.Facts, isOccasion bool) iter.Seq[*trial] {
	return func(yield func(*trial) bool) {
		for i, more := range append([]lex.Items{nil}, cl.Maybe...) {
			for _, f := range named {
				t := j.newTrial(cl.Head, slices.Concat(cl.Said, more), f, named)
				t.isOccasion, t.isRetry = isOccasion, i > 0
				t.run()
				if t.checkOverlap(j.last); t.says(cue.Other) && slices.Contains(j.Facts, f.ID) && !cl.Head.Is(lex.Cue) {
					t.fail("invented", cl.Head, "the record has no other “%s”", cl.Head.Text)
				}
				if !yield(t) {
					return
				}
			}
		}
	}
}

// acceptFirst reports whether a trial passed. Failing that, it says what is wrong with the closest.
func (j *Judge) acceptFirst(head lex.Item, trials iter.Seq[*trial]) bool {
	var closest *trial
	uncited := false
	for t := range trials {
		switch {
		case t.passed() && (j.allowed(t.f) || t.f.Kind == chart.Person):
			j.accept(t)
			return true
		case t.passed():
			uncited = true
		case !t.isRetry && (closest == nil || t.isCloserThan(closest)):
			closest = t
		}
	}
	switch {
	case uncited:
		j.fail("citation", head, "none of the cited facts bears out what is said of “%s”", head.Text)
	case closest == nil:
		j.fail("invented", head, "“%s” is not in the record", head.Text)
	default:
		j.report(closest.findings...)
	}
	return false
}

func (j *Judge) accept(t *trial) {
	isStated := !t.isOccasion && !t.f.IsDerived && t.speaksOfNow() && t.f.IsNamedInFull(t.names()...)
	j.support(t.f, isStated || t.f.Kind == chart.Person)
	for _, other := range t.also {
		j.support(other, false)
	}
	j.day, j.last = t.day, t
}

// each holds "all the allergies were recorded in 2013" against every one of them.
func (j *Judge) each(cl bind.Claim, all index.Facts) {
	if !j.record.Chart.Complete(all[0].Section) {
		j.fail("number", cl.Head, "%s may not all be here", all[0].Section)
	}
	said := cl.Said.Where(func(it lex.Item) bool { return !it.Says(cue.All) })
	for _, f := range all {
		head := cl.Head.As(lex.Name, 0)
		head.Labels = []string{f.Words.Label}
		t := j.newTrial(head, said, f, index.Facts{f})
		if t.run(); !j.allowed(f) {
			t.fail("citation", cl.Head, "not all of the “%s” are cited", cl.Head.Text)
		}
		j.support(f, false)
		j.report(t.findings...)
	}
}
