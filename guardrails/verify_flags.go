package guardrails

import (
	"regexp"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/chart"
)

// agreesWithPeers refuses "negative for influenza" where one strain was found.
func (t *trial) agreesWithPeers() bool {
	own := t.matched[0]
	return !slices.ContainsFunc(t.alike(), func(p *fact) bool {
		return slices.ContainsFunc(p.Entries, func(e chart.Entry) bool {
			return !e.Start.Before(own.Start) && p != t.f && polarity(e.Value) == "positive"
		})
	})
}

func keysOfFlags(flags []item) (keys []string) {
	for _, flag := range flags {
		keys = append(keys, flag.keys...)
	}
	return keys
}

// alwaysFits holds "all three were high" and "high again" against every reading in the stated time.
func (t *trial) alwaysFits(flags []item) bool {
	return !slices.ContainsFunc(t.f.Entries, func(e chart.Entry) bool { return t.inStatedTime(e) && !flagFits(flags[0], e.Value) })
}

// organism is a genus and a species, and sterile the other things that a culture is reported as.
var (
	organism = regexp.MustCompile(`^[A-Z][a-z]+(?:us|a|um|er|as) [a-z]+`)
	sterile  = regexp.MustCompile(`(?i)\b(no|not|normal|mixed|flora|contamin\w*|growth|pending)\b`)
)

func flagFits(flag item, v *chart.Value) bool {
	if v == nil {
		return false
	}
	if flag.class != isFlag {
		bounds := only(tag(strings.Replace(v.Range, " to ", "-", 1), &recordNames{}), isAmount)
		return len(bounds) == 1 && flag.sep == "to" && slices.Equal(bounds[0].numbers, flag.numbers) && (flag.unit == nil || flag.unit == bounds[0].unit)
	}
	switch said := flag.keys[0]; {
	case v.Answer != nil && sameText(flag.text, v.Text):
		return true
	case isPolar(flag):
		return polarity(v) == said
	case said == "preliminary":
		return v.Preliminary
	case said == "abnormal":
		return v.Flagged()
	default:
		return v.Flag == said || v.Flag == "critically "+said
	}
}
