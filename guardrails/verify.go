package guardrails

import (
	"regexp"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/terms"
)

// verify looks for one fact that bears out the whole claim. Failing that, it
// reports what is wrong with the closest one.
func (c *Checker) verify(v *Verdict, cl *claim, allowed func(*fact) bool) {
	candidates := c.named(cl.head)
	said := cuesOf(cl.said)
	if said.has(cueNegation) && (said.has(cueListed|cueKnown) || cl.head.class == isCue) {
		c.verifyAbsence(v, cl, candidates)
		return
	}
	if len(candidates) == 0 {
		v.report(finding("invented", cl.head, "“%s” is not in the record", cl.head.text))
		return
	}
	var closest *trial
	uncited := false
	for _, f := range candidates {
		t := c.newTrial(cl, f, candidates, v.day)
		t.run()
		if said.has(cueOther) && slices.Contains(v.Facts, f.ID) && cl.head.class != isCue {
			t.fail("invented", cl.head, "the record has no other “%s”", cl.head.text)
		}
		switch {
		case len(t.findings) > 0:
			if closest == nil || closest.wrongRole && !t.wrongRole || !t.wrongRole && len(t.findings) < len(closest.findings) {
				closest = t
			}
		case !allowed(f) && f.Kind != chart.Person:
			uncited = true
		default:
			v.support(f, f.Kind == chart.Person || t.speaksOfNow() && f.spells(append(only(t.items, isName), cl.head)))
			v.day = t.day
			for _, other := range t.also {
				v.support(other, false)
			}
			return
		}
	}
	if uncited {
		v.report(finding("citation", cl.head, "none of the cited facts bears out what is said of “%s”", cl.head.text))
		return
	}
	v.report(closest.findings...)
}

// trial holds one claim against one fact.
type trial struct {
	*Checker
	f    *fact
	head item
	// peers are all the facts that the head names, this one among them.
	peers []*fact
	items []item
	cues  cues
	// wholeRegimen is set where the claim repeats the medicine's regimen word for word.
	wholeRegimen bool

	findings  []Finding
	wrongRole bool
	// day is that of the entry last matched.
	day fhir.Date
	// also are the other facts that a count or a date rests on.
	also []*fact
}

func (c *Checker) newTrial(cl *claim, f *fact, peers []*fact, day fhir.Date) *trial {
	t := &trial{Checker: c, f: f, head: cl.head, peers: peers, day: day}
	t.unfold(cl.said, false)
	t.cues = cuesOf(t.items)
	if t.cues.has(cueDone) && f.Use != nil {
		t.cues |= cueEnded
	}
	if f.Kind == chart.Allergy && namesAllergy(cl.head) {
		t.cues |= cueAllergy
	}
	return t
}

// unfold opens the bracketed remarks. A part that repeats the fact's own words
// is true as it stands, and needs no reading.
func (t *trial) unfold(items []item, inAside bool) {
	for _, it := range items {
		switch it.class {
		case isAside:
			start := 0
			for i := 0; i <= len(it.inner); i++ {
				if i < len(it.inner) && it.inner[i].text != ";" {
					continue
				}
				if part := it.inner[start:i]; len(part) > 0 && !t.repeats(it.text[part[0].start-it.start:part[len(part)-1].end-it.start]) {
					t.unfold(part, true)
				}
				start = i + 1
			}
		case isConnector, isBreak, isColon, isSex, isAge:
		default:
			// Outside brackets, "the range" would say that the value lies in it.
			if it.cues.has(cueRange) && !inAside {
				it.class, it.cues = isRefused, 0
			}
			if inAside && it.class == isName && it.role == 0 {
				it.role = cueRelative
			}
			if it.when.relative == "same-day" {
				it.when = exactly(t.day)
			}
			t.items = append(t.items, it)
		}
	}
}

func (t *trial) repeats(text string) bool {
	if u := t.f.Use; u != nil && (text == u.Regimen || text == u.LayRegimen) {
		t.wholeRegimen = true
		return true
	}
	return slices.Contains(t.f.Details, text)
}

func (t *trial) fail(kind string, at item, format string, args ...any) {
	t.findings = append(t.findings, finding(kind, at, format, args...))
}

// cue returns the words that carry one of the cues, or else the head.
func (t *trial) cue(some cues) item {
	if i := indexOf(t.items, some); i >= 0 {
		return t.items[i]
	}
	return t.head
}

func (t *trial) run() {
	if t.wrongRole = !t.checkRole(); t.wrongRole {
		return
	}
	t.checkState()
	for _, name := range append(only(t.items, isName), t.head) {
		if name.role&(cueLink|cueCauses) == 0 && t.f.isOtherProduct(name) {
			t.fail("invented", name, "record says %s, which need not be %s", t.f.Name, name.text)
		}
	}
	if t.cues.has(cueOnly) {
		t.checkOnly()
	}
	var values []item
	for i, it := range t.items {
		switch {
		case it.class == isRefused, it.cues.has(cueAll) && it.end+len(" of the ") >= t.head.start && it.end < t.head.start && !t.f.spells([]item{t.head}):
			t.findings = append(t.findings, unknownWord(it)) // "all antibiotics"
		case it.class == isCue:
		case it.class == isWord:
			t.checkWord(i)
		case t.head.class == isCue && it.class != isAmount && !it.role.has(cueLink) && (it.class != isDate || t.f.Kind != chart.Encounter):
			t.fail("unbound", it, "say which one “%s” is about", it.text)
		case it.class == isName && !t.f.isAnswer(it):
			t.checkName(it)
		default:
			values = append(values, it)
		}
	}
	switch {
	case t.head.class == isCue && t.f.Kind != chart.Encounter:
		t.checkSection(values)
	case t.f.isReading():
		t.checkReadings(values)
	case t.f.Use != nil:
		t.checkEntries(t.checkDosage(values))
	default:
		t.checkEntries(values)
	}
}

// checkRole keeps an allergen from passing as a medicine, or a test as a diagnosis.
func (t *trial) checkRole() bool {
	p := profiles[t.f.Kind]
	if t.f.isHistory {
		p.roles |= cueProcedure
	}
	wrong := t.cues & roles &^ p.roles
	onlyDisease := isKind(t.head, terms.Condition) && !slices.ContainsFunc(t.head.concepts, func(c *terms.Concept) bool { return c.Kind != terms.Condition })
	switch {
	case wrong != 0:
		t.fail("role", t.cue(wrong), "the record has “%s” as %s, which “%s” does not fit", t.head.text, p.noun, t.cue(wrong).text)
	case !t.cues.has(p.roles) && (t.f.Kind == chart.Allergy || t.f.Kind == chart.Immunization && !slices.Contains(t.f.names, terms.Key(t.head.text)) || onlyDisease && t.f.Kind != chart.Condition && t.f.Kind != chart.Social):
		t.fail("role", t.head, "the record has “%s” only as %s", t.head.text, p.noun)
	case t.cues.has(cueDrugs) && !slices.Contains(t.f.Details, "drug"), t.cues.has(cueFoods) && !slices.Contains(t.f.Details, "food"),
		t.cues.has(cueIntolerance) && !slices.Contains(t.f.Details, "intolerance"):
		t.fail("role", t.cue(cueDrugs|cueFoods|cueIntolerance), "the record does not have “%s” as that kind of allergy", t.head.text)
	default:
		for _, it := range t.items {
			if it.cues&^(p.bears|p.roles) != 0 {
				t.fail("unaccounted", it, "the record does not bear out “%s” for %s", it.text, p.noun)
			}
		}
		if t.cues.has(cueLink) && !slices.ContainsFunc(t.items, func(it item) bool { return it.role.has(cueLink) }) {
			t.fail("link", t.cue(cueLink), "“%s” leads to no reason that the record gives", t.cue(cueLink).text)
		}
		return true
	}
	return false
}

// checkWord accepts a word from the fact's own label, or a reaction's own severity.
func (t *trial) checkWord(i int) {
	it := t.items[i]
	// With no reaction after it, a severity speaks of the worst one.
	worst := t.f.Reactions[:min(len(t.f.Reactions), 1)]
	reactions := worst
	if rest := t.items[i+1:]; len(rest) > 0 && rest[0].class == isName && rest[0].role != 0 {
		reactions = slices.DeleteFunc(slices.Clone(t.f.Reactions), func(r chart.Reaction) bool { return !namesTerm(rest[0], r.Term) })
		// "Mild nausea and anaphylaxis" calls both mild.
		if len(rest) > 1 && len(worst) > 0 && rest[1].class == isName && namesTerm(rest[1], worst[0].Term) {
			reactions = worst
		}
	}
	if t.head.class != isCue && slices.ContainsFunc(reactions, func(r chart.Reaction) bool { return strings.EqualFold(r.Severity, it.text) }) {
		return
	}
	if t.head.class == isCue || !t.f.hasWords(it.text) || strings.ContainsFunc(it.text, isMarkup) {
		t.findings = append(t.findings, unknownWord(it))
	}
}

func isMarkup(r rune) bool { return strings.ContainsRune("<>[]*_`#@\\", r) }

var causeInLabel = regexp.MustCompile(`(?i)(?:due to|secondary to) (.*)|^(diabet)ic |^(hypertens)ive `)

// labelGivesCause reads "due to diabetes" and "diabetic" in a condition's own label.
func (t *trial) labelGivesCause(name item) bool {
	m := causeInLabel.FindStringSubmatch(t.f.Label)
	if m == nil || t.f.Kind != chart.Condition {
		return false
	}
	if m[1] == "" {
		return strings.HasPrefix(strings.ToLower(name.text), strings.ToLower(m[2]+m[3])) && t.f.hasWords(name.text)
	}
	return namesTerm(name, chart.Term{Label: m[1], Concepts: terms.Builtin().Identify(m[1], terms.Condition)})
}

// checkName accepts a second name as a reason, a reaction, or the same thing again.
func (t *trial) checkName(name item) {
	isReason := slices.ContainsFunc(t.f.Reasons, func(r chart.Term) bool { return namesTerm(name, r) })
	isReaction := slices.ContainsFunc(t.f.Reactions, func(r chart.Reaction) bool { return namesTerm(name, r.Term) })
	isSame := namesTerm(name, t.f.Term) || t.f.hasWords(name.text) && !t.f.wording.namesAnother(terms.Split(name.text))
	switch {
	case name.role.has(cueCauses):
		if !isReaction {
			t.fail("link", name, "the record does not give “%s” as a reaction to %s", name.text, t.f.Name)
		}
	case name.role.has(cueLink):
		if !isReason && !t.labelGivesCause(name) {
			t.fail("link", name, "the record does not give “%s” as the reason for %s", name.text, t.f.Name)
		}
	case isSame, name.role.has(cueRelative) && (isReason || isReaction):
	default:
		t.fail("link", name, "the record does not tie “%s” to %s", name.text, t.f.Name)
	}
}
