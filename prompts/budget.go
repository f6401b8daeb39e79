package prompts

import (
	"slices"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/internal/lists"
)

// The room for a prompt's facts, in tokens.
const briefBudget, detailedBudget = 2000, 6000

// Shorten returns the prompt with as many of its facts as fit in maxBytes, ranked
// as they are for the budget. The patient, critical results and whatever must be
// mentioned always stay, so the result can still be longer than was asked.
func (p Prompt) Shorten(maxBytes int) Prompt {
	whole := p
	optional := lists.Without(p.facts, isEssential)

	// No fact costs more tokens than bytes, so the first budget holds them all.
	for budget := len(p.User); budget > 0 && len(p.System)+len(p.User) > maxBytes; {
		budget -= max((len(p.System)+len(p.User)-maxBytes)/3, 16)
		kept := fit(optional, budget)
		p.facts, p.data.Facts, p.LeftOut = nil, nil, slices.Clone(whole.LeftOut)
		for i, f := range whole.facts {
			if slices.Contains(optional, f) && !slices.Contains(kept, f) {
				p.LeftOut = append(p.LeftOut, f.ID)
			} else {
				p.facts, p.data.Facts = append(p.facts, f), append(p.data.Facts, whole.data.Facts[i])
			}
		}
		p = p.withData()
	}
	return p
}

// fit keeps as many facts as the budget holds. The essential ones come first,
// then what is current or flagged, then the rest.
func fit(facts []*chart.Fact, tokens int) []*chart.Fact {
	urgency := func(f *chart.Fact) int {
		switch {
		case isEssential(f) && !f.MustMention():
			return -1 // the rules add what must be mentioned, and nothing adds these
		case isEssential(f):
			return 0
		case f.Kind == chart.Condition && f.Current(), f.Latest().Value.StandsOut():
			return 1
		case f.Kind == chart.Vital, f.Notable() && f.Kind != chart.CareGap, f.Tagged("key"):
			return 2
		case f.Kind == chart.Result:
			return 4
		}
		return 3
	}
	ranked := slices.Clone(facts)
	slices.SortStableFunc(ranked, func(a, b *chart.Fact) int { return urgency(a) - urgency(b) })
	kept := map[*chart.Fact]bool{}
	for _, f := range ranked {
		// Clinical text runs at about three bytes a token, and the JSON around it takes 16.
		if cost := len(f.Text)/3 + 16; cost <= tokens {
			tokens -= cost
			kept[f] = true
		}
	}
	return lists.Where(facts, func(f *chart.Fact) bool { return kept[f] })
}

// isEssential reports whether a fact is the first to get room in a prompt, and stays when that is shortened.
func isEssential(f *chart.Fact) bool {
	return f.MustMention() || f.Kind == chart.Person || f.Latest().Value.Critical()
}
