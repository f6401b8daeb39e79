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

// isParticular reports whether the entries give the words as their site, route, stage or the like.
func (t *trial) isParticular(it item) bool {
	return slices.ContainsFunc(t.entries(), func(e chart.Entry) bool {
		phrases := e.Particulars().Phrases
		if it.class == isDosing {
			keys := keysOf(readDirections(strings.ToLower(strings.Join(phrases, ", "))))
			return !slices.ContainsFunc(it.keys, func(k string) bool { return !slices.Contains(keys, k) })
		}
		return wordsOf(phrases...).has(it.text)
	})
}

// explainsEnd reports whether the claim's "because" is about a stop, and not about the use.
func (t *trial) explainsEnd() bool {
	before := where(t.items[:max(0, indexOf(t.items, cueLink))], func(it item) bool { return it.class != isDate })
	return itemAt(before, len(before)-1).cues.has(cueEndDate | cueDenied | cueOnHold)
}

func (t *trial) isStatusReason(it item) bool {
	return wordsOf(t.f.Latest().Particulars().StatusReasons...).has(it.text)
}

// checkWord accepts a word from the fact's own label or particulars, from a
// reason that the claim gives, or a reaction's own severity.
func (t *trial) checkWord(i int) {
	it := t.items[i]
	isUnit := t.f.dosage != nil && slices.ContainsFunc(t.f.dosage.doses, func(d item) bool { return d.unit != nil && d.unit == terms.UnitOf(it.text) })
	isSite := t.f.dosage != nil && slices.ContainsFunc(t.f.dosage.site, func(own item) bool { return strings.EqualFold(own.text, it.text) })
	isOwn := isUnit || isSite || t.f.hasWords(it.text) || t.isSeverity(i) || strings.EqualFold(it.text, "concerning") && t.isConcerning()
	switch linked := t.cues.has(cueLink) && it.start > t.cue(cueLink).start; {
	case linked && t.explainsEnd():
		isOwn = t.isStatusReason(it)
	case linked || slices.Contains(keysOf(t.items), "prn"):
		isOwn = isOwn || t.f.reasonWords.has(it.text)
		fallthrough
	default:
		isOwn = isOwn || t.isParticular(it)
	}
	if t.head.class == isCue || !isOwn || strings.ContainsFunc(it.text, isMarkup) {
		t.findings = append(t.findings, unknownWord(it))
	}
}

// isSeverity holds a word against the reaction after it, or else the worst one.
// "Mild nausea and anaphylaxis" calls both mild, so the worst must not follow another grade.
func (t *trial) isSeverity(i int) bool {
	grades := func(r chart.Reaction) bool { return wordsOf(r.Severity).has(t.items[i].text) }
	rest := t.items[i+1:]
	if end := slices.IndexFunc(rest, func(it item) bool { return it.class != isName }); end >= 0 {
		rest = rest[:end]
	}
	worst := t.f.Reactions[:min(len(t.f.Reactions), 1)]
	if len(worst) > 0 && (len(rest) == 0 || !t.f.isReaction(rest[0]) || slices.ContainsFunc(rest[1:], func(it item) bool { return namesTerm(it, worst[0].Term) })) {
		return grades(worst[0])
	}
	return slices.ContainsFunc(t.f.Reactions, func(r chart.Reaction) bool { return namesTerm(rest[0], r.Term) && grades(r) })
}

// checkSides refuses "knees" where the record has one knee.
func (t *trial) checkSides() {
	if own := t.f.wording.parts; len(own) == 0 || own[0].words["left"] == own[0].words["right"] {
		return
	}
	for _, it := range append(only(t.items, isWord), t.head) {
		eachRoot(it.text, func(root string, first terms.Token, _ int) {
			if written := strings.ToLower(it.text[first.Start:first.End]); labelWords().paired[root] && (written == first.Key+"s" || written == "feet") {
				t.fail("invented", it, "record says %s, sentence says %s", t.f.Label, written)
			}
		})
	}
}

func isMarkup(r rune) bool { return strings.ContainsRune("<>[]*_`#@\\", r) }

// checkName accepts a second name as a reason, a reaction, or the same thing again.
func (t *trial) checkName(name item) {
	isSame := t.f.isNamedBy(name) || t.f.hasWords(name.text) && !t.f.wording.namesAnother(terms.Split(name.text), whole, false)
	switch {
	case name.role.has(cueCauses):
		if !t.f.isReaction(name) {
			t.fail("link", name, "the record does not give “%s” as a reaction to %s", name.text, t.f.Name)
		}
	case name.role.has(cueLink) && t.explainsEnd():
		if !t.isStatusReason(name) {
			t.fail("link", name, "the record does not give “%s” as the reason for ending %s", name.text, t.f.Name)
		}
	case name.role.has(cueLink):
		if !t.isReason(name) && !t.isTarget(name) {
			t.fail("link", name, "the record does not give “%s” as the reason for %s", name.text, t.f.Name)
		}
	case isSame, t.f.isReaction(name), t.isParticular(name), name.role.has(cueRelative) && t.isReason(name) && t.f.Kind != chart.Condition, t.isTreatment(name):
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

// checkOwn accepts a word of the grammar that is also one of the fact's own.
func (t *trial) checkOwn(it item) {
	if it.class == isDeath || !t.f.hasWords(it.text) && !t.isParticular(it) {
		t.fail("unaccounted", it, "the record does not bear out “%s” for %s", it.text, t.f.Name)
	}
}
