package verify

import (
	"regexp"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/guardrails/internal/cue"
	"github.com/smartapp/smartapp/guardrails/internal/index"
	"github.com/smartapp/smartapp/guardrails/internal/lex"
	"github.com/smartapp/smartapp/guardrails/internal/read"
)

var (
	sterile = lex.NewList("sterile")
	// organism is a genus and a species.
	organism = regexp.MustCompile(`^[A-Z][a-z]+(?:us|a|um|er|as) [a-z]+`)
)

// flagFits holds a judgement, or the range that is given with one, against what the record marks.
func (t *trial) flagFits(flag lex.Item, v *chart.Value) bool {
	switch {
	case v == nil:
		return false
	case !flag.Is(lex.Flag):
		bounds := read.Plain(strings.Replace(v.Range, " to ", "-", 1)).Only(lex.Amount)
		return len(bounds) == 1 && flag.Sep == "to" && slices.Equal(bounds[0].Numbers, flag.Numbers) && (flag.Unit == nil || flag.Unit == bounds[0].Unit)
	case v.Answer != nil && sameText(flag.Text, v.Text):
		return true
	case flag.IsPolar():
		grew := t.f.Words.Has("culture") && organism.MatchString(v.Text) && !sterile.In(v.Text)
		return flag.HasKey(index.Polarity(v, t.f.Words)) || flag.HasKey("positive") && grew
	case flag.HasKey("preliminary"):
		return v.Preliminary
	case flag.HasKey("abnormal"):
		return v.Flagged()
	}
	return flag.HasKey(v.Flag) || flag.HasKey(strings.TrimPrefix(v.Flag, "critically "))
}

// checkFlagsTogether reports whether judgements that reach past the matched readings hold there too.
func (t *trial) checkFlagsTogether(values lex.Items) bool {
	flags, entries := values.Only(lex.Flag), t.f.Entries
	differs := func(e chart.Entry) bool { return t.inStatedTime(e) && !t.flagFits(flags[0], e.Value) }
	switch {
	case slices.Contains(flags.Keys(lex.Flag), "negative") && t.hasPositivePeer():
		t.fail("judgement", flags[0], "“%s” could be several results, and one is positive", t.head.Text)
	case len(flags) > 0 && (t.says(cue.Again) || values.Any(lex.Item.IsTally)) && slices.ContainsFunc(entries, differs):
		t.fail("judgement", flags[0], "the record does not mark each %s as %s", t.f.Name, flags[0].Text) // "all three were high"
	case t.says(cue.Active) && t.f.Kind != chart.Social && (len(flags) == 0 || len(entries) < 2 || !t.flagFits(flags.Last(), entries[1].Value)):
		t.fail("judgement", t.word(cue.Active), "the record does not show that %s was so before", t.f.Name) // "still high"
	default:
		return true
	}
	return false
}

// hasPositivePeer stands in the way of "negative for influenza" where one strain was found.
func (t *trial) hasPositivePeer() bool {
	return t.alike().Any(func(p *index.Fact) bool {
		return p != t.f && slices.ContainsFunc(p.Entries, func(e chart.Entry) bool {
			return !e.Start.Before(t.matched[0].Start) && index.Polarity(e.Value, p.Words) == "positive"
		})
	})
}
