package guardrails

import (
	"cmp"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
)

// An occasion is a time that is named by something else in the record: "at your
// last visit", "when you had bronchitis". It is checked as a claim of its own,
// and then stands in the sentence as the dates of the entries that bore it out.

// visitPrepositions make an occasion of a visit.
var visitPrepositions = []string{"at", "in", "on", "as of", "from", "since", "between"}

func (c *Checker) placeOccasions(v *Verdict, items []item, allowed func(*fact) bool) []item {
	for i := 0; i < len(items); i++ {
		mustBeVisit := items[i].class != isDuring
		if mustBeVisit && !slices.Contains(visitPrepositions, strings.ToLower(items[i].text)) {
			continue
		}
		if !mustBeVisit {
			items[i].class = isConnector
		}
		head, end := c.occasionAt(items, i+1, mustBeVisit)
		// "While the sodium was 140" sets one thing against another.
		if rest := items[end:]; !mustBeVisit && head >= 0 && len(only(rest, isAmount, isFlag)) > 0 && strings.EqualFold(items[i].text, "while") && i > 0 {
			items[i].class, items[i].cues = isCue, cueClause
			continue
		}
		if head < 0 || !namesSubject(slices.Concat(items[:i], items[end:])) {
			continue
		}
		said := where(slices.Concat(items[i+1:head], items[head+1:end]), func(it item) bool { return it.class != isConnector && it.class != isSex })
		markRoles(said)
		isStretch := slices.Contains([]string{"when", "while", "during", "during which"}, strings.ToLower(items[i].text))
		date := c.datesOf(v, &claim{head: items[head], said: said}, isStretch, allowed)
		date.start, date.end = items[i+1].start, items[end-1].end
		date.text = v.Text[date.start:date.end]
		items[i].cues &^= cueMedicine | cueTaking // the "on" of "on admission"
		items = slices.Replace(items, i+1, end, date)
	}
	return items
}

// namesSubject reports whether the rest of a sentence names more than a reason, as
// "seen in the emergency room for asthma" does not.
func namesSubject(rest []item) bool {
	for i, it := range rest {
		if it.class == isName && indexOf(rest[:i], cueLink) < 0 || it.class == isBreak && slices.ContainsFunc(rest[i:], isDrug) {
			return true
		}
	}
	return false
}

// occasionAt finds the name that starts an occasion at i, and where the phrase ends.
func (c *Checker) occasionAt(items []item, i int, mustBeVisit bool) (head, end int) {
	leads := cueLatest | cueSince
	if !mustBeVisit {
		leads |= cueVerb | tenses | cueTaking | cueMedicine | cueCondition | cueStart
	}
	for head = i; head < len(items); head++ {
		if it := items[head]; it.class != isConnector && it.class != isDate && it.class != isSex && (it.class != isCue || it.cues&^(leads|cuePlural) != 0) {
			break
		}
	}
	it := itemAt(items, head)
	if !it.cues.has(cueVisit) && (it.class != isName || mustBeVisit && !c.namesVisit(it)) {
		return -1, i
	}
	// A visit takes the date after it, and anything else the rest of its clause.
	end = head + 1
	for j := end; j < len(items); j++ {
		switch next := items[j]; {
		case next.class == isDate && !hasDate(items[i:j]), next.class == isCue && !mustBeVisit && !next.cues.has(cueWith|cueClause|cueOr|cueBreak|cueLink|cueCauses):
			end = j + 1
		case next.class != isConnector:
			return head, end
		}
	}
	return head, end
}

// namesVisit is true of a panel too: "on the 2008 blood count".
func (c *Checker) namesVisit(name item) bool {
	facts := c.named(name)
	return len(facts) > 0 && !slices.ContainsFunc(facts, func(f *fact) bool { return f.Kind != chart.Encounter && f.Kind != chart.Report })
}

// datesOf checks an occasion, and returns the item that stands for it.
func (c *Checker) datesOf(v *Verdict, cl *claim, isStretch bool, allowed func(*fact) bool) item {
	stated, isLatest := only(cl.said, isDate), cuesOf(cl.said).has(cueLatest)
	if len(stated) == 1 && (cl.head.class == isCue && !cuesOf(cl.said).has(cueSince) || stated[0].cues.has(cueBetween)) {
		// "Your visit in May" says no more than "May", unless it is called the last.
		if day := c.latestVisit(); isLatest && !stated[0].when.holds(day) {
			stated[0].cues |= cueLatest
		}
		return stated[0]
	}
	if cl.head.class == isCue && isLatest {
		if day := c.latestVisit(); day != "" {
			return item{class: isDate, when: when{first: day}}
		}
		return item{class: isCue, cues: cueLatest}
	}
	cl.isOccasion = true
	date := item{class: isDate, when: when{among: []when{}, isOccasion: true}}
	if !c.verify(v, cl, allowed) {
		return item{class: isConnector}
	}
	// Other facts than the first may bear it out too.
	named := c.named(cl.head)
	for _, f := range named {
		if !c.newTrial(cl, f, named, v.day).run() {
			continue
		}
		for i, e := range f.Entries {
			if (len(stated) == 0 || stated[0].when.holds(e.Start)) && (!isLatest || i == 0) {
				date.when.among = append(date.when.among, c.timeOf(f, e, !isStretch || cuesOf(cl.said).has(cueStart)))
			}
		}
	}
	return date
}

// timeOf is the days that an entry covers.
func (c *Checker) timeOf(f *fact, e chart.Entry, startOnly bool) when {
	end := e.End
	if f.isListed() && f.State == chart.Active && e == f.Latest() {
		end = c.chart.AsOf
	}
	if startOnly && f.Kind != chart.Encounter || e.Start == "" {
		end = ""
	}
	return when{first: e.Start.Day(), last: cmp.Or(end, e.Start).Day()}
}

// latestVisit passes over visits that were only for a vaccine, as people do.
func (c *Checker) latestVisit() (day fhir.Date) {
	for _, f := range c.facts {
		if f.Kind == chart.Encounter && !f.wording.hasWord(vaccineRoot()) {
			day = max(day, f.Latest().Start.Day())
		}
	}
	return day
}
