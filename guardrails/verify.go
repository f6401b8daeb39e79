package guardrails

import (
	"slices"

	"github.com/smartapp/smartapp/chart"
)

// verify looks for one fact that bears out the whole claim, and reports whether
// there is one. Failing that, it reports what is wrong with the closest.
func (c *Checker) verify(v *Verdict, cl *claim, allowed func(*fact) bool) bool {
	candidates := c.named(cl.head)
	said, before := cuesOf(cl.said), len(v.Findings)
	if said.has(cueNegation) && (said.has(cueListed|cueKnown) || cl.head.class == isCue) && !said.has(cueUndated) {
		c.verifyAbsence(v, cl, candidates)
		return len(v.Findings) == before
	}
	if len(candidates) == 0 {
		v.report(finding("invented", cl.head, "“%s” is not in the record", cl.head.text))
		return false
	}
	if cl.head.class == isCue && said.has(cueAll) {
		return c.verifyEach(v, cl, candidates, allowed)
	}
	var closest *trial
	uncited := false
	for _, reading := range cl.readings() {
		for _, f := range candidates {
			t := c.newTrial(reading, f, candidates, v.day)
			t.run()
			if said.has(cueOther) && slices.Contains(v.Facts, f.ID) && cl.head.class != isCue {
				t.fail("invented", cl.head, "the record has no other “%s”", cl.head.text)
			}
			switch {
			case len(t.findings) > 0:
				if reading == cl && (closest == nil || closest.wrongRole && !t.wrongRole || !t.wrongRole && len(t.findings) < len(closest.findings)) {
					closest = t
				}
			case !allowed(f) && f.Kind != chart.Person:
				uncited = true
			default:
				t.record(v)
				return true
			}
		}
	}
	if uncited {
		v.report(finding("citation", cl.head, "none of the cited facts bears out what is said of “%s”", cl.head.text))
		return false
	}
	v.report(closest.findings...)
	return false
}

// verifyEach holds "all the allergies were recorded in 2013" against every one of them.
func (c *Checker) verifyEach(v *Verdict, cl *claim, all []*fact, allowed func(*fact) bool) bool {
	before := len(v.Findings)
	if !c.chart.Complete(all[0].Section) {
		v.report(finding("number", cl.head, "%s may not all be here", all[0].Section))
	}
	for _, f := range all {
		head := cl.head
		head.class, head.cues, head.labels = isName, 0, []string{f.wording.label}
		t := c.newTrial(&claim{head: head, said: where(cl.said, func(it item) bool { return !it.cues.has(cueAll) })}, f, []*fact{f}, v.day)
		if t.run(); !allowed(f) {
			t.fail("citation", cl.head, "not all of the “%s” are cited", cl.head.text)
		}
		v.support(f, false)
		v.report(t.findings...)
	}
	return len(v.Findings) == before
}

// record notes the facts that bore a claim out.
func (t *trial) record(v *Verdict) {
	v.support(t.f, t.f.Kind == chart.Person || !t.isOccasion && !t.f.isDerived && t.speaksOfNow() && t.f.spells(append(only(t.items, isName), t.head)))
	v.day = t.day
	for _, other := range t.also {
		v.support(other, false)
	}
}
