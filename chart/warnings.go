package chart

import (
	"fmt"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/prose"
)

func warning(text string) *Fact {
	return &Fact{Kind: Warning, State: Active, Text: text, Sources: []string{}}
}

// doubt warns about one entry. The warning names it, and so carries its labels.
func (b *builder) doubt(f *Fact, problem string) {
	w := warning(fmt.Sprintf("The entry “%s” among the %s %s. Check it in the source record.", f.Label, f.Section, problem))
	entry := f.Latest()
	entry.Value = nil
	w.Section, w.Sources, w.Entries, w.labels = f.Section, slices.Clone(f.Sources), []Entry{entry}, f.labels
	b.Facts = append(b.Facts, w)
	b.unread[f.Section] = true
}

func (b *builder) addGaps(gaps []fhir.Gap) {
	filled := map[fhir.Section]bool{}
	for _, f := range b.Facts {
		filled[f.Section] = true
	}
	for _, gap := range gaps {
		var empty []string
		for _, section := range gap.Sections {
			b.unread[section], b.gaps[section] = true, true
			if !filled[section] {
				empty = append(empty, string(section))
			}
		}
		text := clean(gap.Reason)
		if len(empty) > 0 && len(gap.Sections) < len(fhir.Sections()) {
			// "May be incomplete" is too weak where nothing at all was read.
			if cause, _, ok := strings.Cut(text, ", so the "); ok && len(empty) == len(gap.Sections) {
				text = cause + "."
			}
			text = prose.Capitalise(prose.JoinAnd(empty)) + " could not be read. " + text
		}
		b.Facts = append(b.Facts, warning(text))
	}
}

// addFutureWarnings counts restricted entries apart, so that no count betrays them.
func (b *builder) addFutureWarnings() {
	for _, left := range b.future.folded() {
		noun := "Entries"
		if left.Sensitive() {
			noun = "Restricted entries"
		}
		w := warning(fmt.Sprintf("%s dated after %s are left out (%d).", noun, DateText(b.AsOf), len(left.Sources)))
		w.labels = left.labels
		b.Facts = append(b.Facts, w)
	}
}
