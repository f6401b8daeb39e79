package bind

import (
	"slices"

	"github.com/smartapp/smartapp/guardrails/internal/cue"
	"github.com/smartapp/smartapp/guardrails/internal/lex"
)

// openAsides adds a claim for each reading in a claim's brackets: "obesity (BMI 31)".
func (b *binder) openAsides(host Claim) []Claim {
	host.Said = slices.Clone(host.Said)
	claims := []Claim{host}
	for i, aside := range host.Said {
		var kept lex.Items
		before := len(claims)
		for _, s := range cut(aside.Inner) {
			if !b.standsAlone(host.Head, s.items) {
				kept = append(append(kept, s.opener), s.items...)
				continue
			}
			at := s.items.Index(isHead)
			inner := Claim{Head: s.items[at], Said: slices.Concat(s.items[:at], s.items[at+1:])}
			if !inner.Said.HasDate() {
				inner.Said = append(inner.Said, dateBeside(host.Said, i)...)
			}
			// "BMI 17 (60th percentile)" is no percentile of height.
			if inner.Head.Fit == lex.Hinted && at > 0 {
				inner.Said = append(inner.Said, host.Head.As(lex.Word, 0))
			}
			claims = append(claims, inner)
		}
		if len(claims) > before {
			host.Said[i].Inner = kept.Where(func(it lex.Item) bool { return it.Text != "" })
		}
	}
	return claims
}

// dateBeside gives the plain date just after an item, or else the last one before it.
func dateBeside(items lex.Items, i int) lex.Items {
	dates := items[:min(i+2, len(items))].Where(func(d lex.Item) bool { return d.Is(lex.Date) && !d.GovernedBy.Has(cue.Since|cue.EndDate) })
	if len(dates) == 0 {
		return nil
	}
	date := dates.Last()
	date.GovernedBy = 0
	return lex.Items{date}
}
