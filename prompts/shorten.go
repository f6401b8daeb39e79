package prompts

import (
	"slices"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/internal/lists"
)

// Shorten returns the prompt with as many of its facts as fit in maxBytes, ranked
// as they are for the budget. The patient, critical results and whatever must be
// mentioned always stay, so the result can still be longer than was asked.
func (p Prompt) Shorten(maxBytes int) Prompt {
	whole := p
	optional := lists.Without(p.facts, func(f *chart.Fact) bool {
		return f.MustMention() || f.Kind == chart.Person || f.Latest().Value.Critical()
	})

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
