package verify

import (
	"regexp"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/chart"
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

// flagDiffers stands in the way of "all three were high" where one in the stated time was not.
func (t *trial) flagDiffers() bool {
	flag := t.items.Only(lex.Flag)[0]
	return slices.ContainsFunc(t.f.Entries, func(e chart.Entry) bool { return t.inStatedTime(e) && !t.flagFits(flag, e.Value) })
}

// wasFlaggedBefore bears out "still high".
func (t *trial) wasFlaggedBefore() bool {
	return t.items.Has(lex.Flag) && len(t.f.Entries) > 1 && t.flagFits(t.items.Only(lex.Flag).Last(), t.f.Entries[1].Value)
}

// hasPositivePeer stands in the way of "negative for influenza" where one strain was found.
func (t *trial) hasPositivePeer() bool {
	return t.alike().Any(func(p *index.Fact) bool {
		return p != t.f && slices.ContainsFunc(p.Entries, func(e chart.Entry) bool {
			return !e.Start.Before(t.matched[0].Start) && index.Polarity(e.Value, p.Words) == "positive"
		})
	})
}

func isFlagged(e chart.Entry) bool { return e.Value != nil && e.Value.Flagged() }
