package guardrails

import (
	"slices"

	"github.com/smartapp/smartapp/chart"
)

// splitSegments starts a new segment where a second thing is named with no break
// before it: "the blood count had hemoglobin 15.9", "at the checkup you weighed 70 kg".
func (c *Checker) splitSegments(all []segment) (split []segment) {
	for _, s := range all {
		head := slices.IndexFunc(s.items, func(it item) bool { return isHead(it) || it.cues.has(cueVisit) })
		for i := head + 1; head >= 0 && i < len(s.items); i++ {
			// An amount straight after the first name is that one's own.
			isOwn := s.items[i].class == isAmount && len(only(s.items[:i], isAmount)) == 0
			if !isOwn && c.standsAlone(s.items[head], s.items[i:]) {
				split = append(split, segment{opener: s.opener, items: s.items[:i:i], heading: len(only(s.items[:i], isAmount)) == 0})
				s = segment{opener: item{class: isCue, cues: cueWith}, items: s.items[i:], heading: s.heading}
				head, i = 0, 0
			}
		}
		split = append(split, s)
	}
	return split
}

func isHead(it item) bool { return it.class == isDeath || it.class == isName && it.role == 0 }

// standsAlone reports whether items open with a reading that is not the host's, and give its value.
func (c *Checker) standsAlone(host item, items []item) bool {
	at := slices.IndexFunc(items, isHead)
	// A value comes first only in "60th percentile" and "negative for influenza".
	if at < 0 || at > 1 || at == 1 && !isPolar(items[0]) && (items[0].class != isAmount || items[0].unit != nil) {
		return false
	}
	own, named := c.named(host), c.named(items[at])
	isValued := func(f *fact) bool {
		return f.isReading() && (len(only(items, isAmount, isFlag)) > 0 || slices.ContainsFunc(only(items, isName), f.isAnswer))
	}
	return slices.ContainsFunc(named, isValued) && !slices.ContainsFunc(own, func(f *fact) bool {
		return slices.Contains(named, f) && items[at].fit != hinted || f.isAnswer(items[at]) || f.Kind == chart.Medicine || f.Kind == chart.Allergy
	})
}

// openAsides makes claims of the readings in a claim's brackets: "obesity (BMI 31)".
func (c *Checker) openAsides(cl *claim) (claims []*claim) {
	cl.said = slices.Clone(cl.said)
	for i, aside := range cl.said {
		var kept []item
		before := len(claims)
		for _, s := range segments(aside.inner) {
			if !c.standsAlone(cl.head, s.items) {
				kept = append(append(kept, s.opener), s.items...)
				continue
			}
			at := slices.IndexFunc(s.items, isHead)
			inner := &claim{head: s.items[at], said: slices.Concat(s.items[:at], s.items[at+1:])}
			if !hasDate(inner.said) {
				inner.said = append(inner.said, dateBeside(cl.said, i)...)
			}
			// "BMI 17 (60th percentile)" is no percentile of height.
			if inner.head.fit == hinted && at > 0 {
				inner.said = append(inner.said, item{class: isWord, start: cl.head.start, end: cl.head.end, text: cl.head.text})
			}
			claims = append(claims, inner)
		}
		if len(claims) > before {
			cl.said[i].inner = where(kept, func(it item) bool { return it.text != "" })
		}
	}
	return claims
}

// dateBeside gives the plain date just after an item, or else the last one before it.
func dateBeside(items []item, i int) []item {
	dates := where(only(items[:min(i+2, len(items))], isDate), func(d item) bool { return !d.role.has(cueSince | cueEndDate) })
	if len(dates) == 0 {
		return nil
	}
	date := dates[len(dates)-1]
	date.role = 0
	return []item{date}
}
