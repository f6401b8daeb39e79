package verify

import (
	"slices"
	"strings"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/guardrails/internal/cue"
	"github.com/smartapp/smartapp/guardrails/internal/index"
	"github.com/smartapp/smartapp/guardrails/internal/lex"
	"github.com/smartapp/smartapp/guardrails/internal/reword"
	"github.com/smartapp/smartapp/internal/lists"
	"github.com/smartapp/smartapp/terms"
)

var (
	concerning = lex.NewList("concerning")
)

// checkWord accepts a word from the fact's own label or particulars, from a
// reason that the claim gives, or a reaction's own severity.
func (t *trial) checkWord(i int) {
	it := t.items[i]
	isLinked := t.says(cue.Link) && it.Start > t.word(cue.Link).Start
	var isOwn bool
	switch {
	case t.head.Is(lex.Cue), strings.ContainsAny(it.Text, markup):
	case isLinked && t.explainsEnd():
		isOwn = t.isStatusReason()
	case t.f.Words.Describes(it.Text, t.head.Text), t.isOfDirections(it), t.isSeverity(i), t.isParticular(it):
		isOwn = true
	case concerning.Has(it.Text):
		isOwn = t.isConcerning()
	case isLinked, slices.Contains(t.items.Keys(lex.Dosing), lex.AsNeeded):
		isOwn = t.f.ReasonWords.Has(it.Text)
	}
	if !isOwn {
		t.findings = append(t.findings, unknownWord(it))
	}
}

// markup does not pass even where a label has it.
const markup = "<>[]*_`#@\\"

// checkOwn accepts a word of the grammar that is also one of the fact's own.
func (t *trial) checkOwn(it lex.Item) {
	if it.Is(lex.Death) || !t.f.Words.Has(it.Text) && !t.isParticular(it) {
		t.fail("unaccounted", it, "the record does not bear out “%s” for %s", it.Text, t.f.Name)
	}
}

// isOfDirections reports whether a word is the unit of a medicine's dose, or says where it goes.
func (t *trial) isOfDirections(it lex.Item) bool {
	d, unit := t.f.Dosage, terms.UnitOf(it.Text)
	return d != nil && (unit != nil && d.Doses.Any(func(dose lex.Item) bool { return dose.Unit == unit }) ||
		d.Site.Any(func(own lex.Item) bool { return strings.EqualFold(own.Text, it.Text) }))
}

// isParticular reports whether the entries give the words as their site, route, stage or the like.
func (t *trial) isParticular(it lex.Item) bool {
	return slices.ContainsFunc(t.entries(), func(e chart.Entry) bool {
		p := t.Particulars(e)
		if it.Is(lex.Dosing) {
			return lists.All(it.Keys, func(key string) bool { return slices.Contains(p.Keys, key) })
		}
		return p.Words.Has(it.Text)
	})
}

// isSeverity holds a word against the reaction after it, or else the worst one.
// "Mild nausea and anaphylaxis" calls both mild, so the worst must not follow another grade.
func (t *trial) isSeverity(i int) bool {
	if len(t.f.Reactions) == 0 {
		return false
	}
	grades := func(r chart.Reaction) bool { return reword.Words(r.Severity).Has(t.items[i].Text) }
	names, worst := t.items[i+1:], t.f.Reactions[0]
	if end := names.Index(func(it lex.Item) bool { return !it.Is(lex.Name) }); end >= 0 {
		names = names[:end]
	}
	if !t.f.HasReaction(names.At(0)) || names[1:].Any(func(it lex.Item) bool { return index.NamesTerm(it, worst.Term) }) {
		return grades(worst)
	}
	return slices.ContainsFunc(t.f.Reactions, func(r chart.Reaction) bool { return index.NamesTerm(names[0], r.Term) && grades(r) })
}
