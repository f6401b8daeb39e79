package guardrails

import (
	"regexp"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/terms"
)

// maxEntries bounds how many of a fact's resources are read for their particulars.
const maxEntries = 20

// entries are those that the claim's dates and values picked out, or else the newest.
func (t *trial) entries() []chart.Entry {
	switch {
	case len(t.matched) > 0:
		return t.matched
	case t.f.isListed():
		return t.f.Entries[:min(len(t.f.Entries), 1)]
	}
	return t.f.Entries[:min(len(t.f.Entries), maxEntries)]
}

// isParticular reports whether an entry gives the words as its site, route, stage or the like.
func (t *trial) isParticular(it item) bool {
	return slices.ContainsFunc(t.entries(), func(e chart.Entry) bool {
		p := e.Particulars()
		if t.cues.has(notCurrent | cueNegation) {
			p.Phrases = append(p.Phrases, p.StatusReasons...)
		}
		if it.class == isDosing {
			keys := keysOf(readDirections(strings.ToLower(strings.Join(p.Phrases, ", "))))
			return !slices.ContainsFunc(it.keys, func(k string) bool { return !slices.Contains(keys, k) })
		}
		return wordsOf(p.Phrases...).has(it.text)
	})
}

// checkWord accepts a word from the fact's own label or particulars, from a
// reason or a reaction that the claim gives, or a reaction's own severity.
func (t *trial) checkWord(i int) {
	it := t.items[i]
	// With no reaction after it, a severity speaks of the worst one.
	worst := t.f.Reactions[:min(len(t.f.Reactions), 1)]
	reactions := worst
	if rest := t.items[i+1:]; len(rest) > 0 && rest[0].class == isName && t.f.isReaction(rest[0]) {
		reactions = slices.DeleteFunc(slices.Clone(t.f.Reactions), func(r chart.Reaction) bool { return !namesTerm(rest[0], r.Term) })
		// "Mild nausea and anaphylaxis" calls both mild.
		if len(rest) > 1 && len(worst) > 0 && rest[1].class == isName && namesTerm(rest[1], worst[0].Term) {
			reactions = worst
		}
	}
	isSeverity := slices.ContainsFunc(reactions, func(r chart.Reaction) bool { return wordsOf(r.Severity).has(it.text) })
	isUnit := t.f.dosage != nil && slices.ContainsFunc(t.f.dosage.doses, func(d item) bool { return d.unit != nil && d.unit == terms.UnitOf(it.text) })
	isLinked := t.cues.has(cueLink) || slices.Contains(keysOf(t.items), "prn")
	isOwn := isSeverity || isUnit || t.f.hasWords(it.text) || isLinked && t.f.reasonWords.has(it.text) || t.isParticular(it)
	if t.head.class == isCue || !isOwn || strings.ContainsFunc(it.text, isMarkup) {
		t.findings = append(t.findings, unknownWord(it))
	}
}

func isMarkup(r rune) bool { return strings.ContainsRune("<>[]*_`#@\\", r) }

// checkName accepts a second name as a reason, a reaction, or the same thing again.
func (t *trial) checkName(name item) {
	isSame := namesTerm(name, t.f.Term) || t.f.hasWords(name.text) && !t.f.wording.namesAnother(terms.Split(name.text), whole, false)
	switch {
	case name.role.has(cueCauses):
		if !t.f.isReaction(name) {
			t.fail("link", name, "the record does not give “%s” as a reaction to %s", name.text, t.f.Name)
		}
	case name.role.has(cueLink):
		if !t.isReason(name) && !t.isTarget(name) && !t.isParticular(name) {
			t.fail("link", name, "the record does not give “%s” as the reason for %s", name.text, t.f.Name)
		}
	case isSame, t.f.isReaction(name), t.isParticular(name), t.isReason(name) && t.f.Kind != chart.Condition, t.isTreatment(name):
	default:
		t.fail("link", name, "the record does not tie “%s” to %s", name.text, t.f.Name)
	}
}

// isTreatment reads "a cut, which was stitched": a procedure that gives the condition as its reason.
func (t *trial) isTreatment(name item) bool {
	return t.f.Kind == chart.Condition && slices.ContainsFunc(t.named(name), func(p *fact) bool {
		return p.Kind == chart.Procedure && p.State == chart.Active && slices.ContainsFunc(p.Reasons, func(r chart.Term) bool { return r.Label == t.f.Label })
	})
}

// isTarget reads the "for" of "a shot for tetanus".
func (t *trial) isTarget(name item) bool {
	return (t.f.Kind == chart.Immunization || t.f.Kind == chart.Result) && t.f.hasWords(name.text)
}

func (f *fact) isReaction(name item) bool {
	return slices.ContainsFunc(f.Reactions, func(r chart.Reaction) bool { return namesTerm(name, r.Term) })
}

func (t *trial) isReason(name item) bool {
	if slices.ContainsFunc(t.f.reasons, func(r chart.Term) bool { return namesTerm(name, r) }) || t.labelGivesCause(name) {
		return true
	}
	// "For blood pressure" is for high blood pressure.
	if !isKind(name, terms.Condition) && t.f.reasonWords.has(name.text) {
		return true
	}
	return slices.ContainsFunc(t.named(name), func(other *fact) bool {
		// The problem list may word the reason more fully, and a visit is for what began at it.
		isListed := slices.ContainsFunc(t.f.Reasons, func(r chart.Term) bool {
			return len(r.Concepts) > 0 && covers(item{concepts: r.Concepts}, other.concepts)
		})
		began := t.f.Kind == chart.Encounter && slices.ContainsFunc(t.entries(), func(visit chart.Entry) bool {
			return slices.ContainsFunc(other.Entries, func(e chart.Entry) bool { return len(e.Start.Day()) == inDays && e.Start.Day() == visit.Start.Day() })
		})
		return other.Kind == chart.Condition && other.State != chart.Denied && !other.Unconfirmed && (isListed && len(t.named(item{class: isName, concepts: other.concepts})) == 1 || began)
	})
}

var causeInLabel = regexp.MustCompile(`(?i)(?:due to|secondary to|associated with) (.*)|^(diabet)ic |^(hypertens)ive `)

// labelGivesCause reads "due to diabetes" and "diabetic" in a condition's own label.
func (t *trial) labelGivesCause(name item) bool {
	for _, m := range causeInLabel.FindAllStringSubmatch(t.f.Label, -1) {
		cause := terms.Builtin().Identify(m[1]+map[string]string{"diabet": "diabetes", "hypertens": "hypertension"}[strings.ToLower(m[2]+m[3])], terms.Condition)
		if t.f.Kind == chart.Condition && namesTerm(name, chart.Term{Label: m[1], Concepts: cause}) {
			return true
		}
	}
	return false
}
