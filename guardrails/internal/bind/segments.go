package bind

import (
	"slices"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/guardrails/internal/cue"
	"github.com/smartapp/smartapp/guardrails/internal/index"
	"github.com/smartapp/smartapp/guardrails/internal/lex"
)

// segment is the stretch between two breaks. It has at most one head.
type segment struct {
	opener lex.Item
	items  lex.Items
	// heading is true where a colon follows.
	heading bool
}

func isHead(it lex.Item) bool { return it.Is(lex.Death) || it.Is(lex.Name) && it.GovernedBy == 0 }

// cut divides a sentence at its breaks. Connectors are left out, since they mean
// nothing, and so is what is said of the person, which is checked on its own.
func cut(items lex.Items) []segment {
	all := []segment{{}}
	for _, it := range items {
		last := &all[len(all)-1]
		switch {
		case it.Is(lex.Pause, lex.Colon) || it.Says(cue.With|cue.Clause|cue.Or|cue.Break):
			last.heading = last.heading || it.Is(lex.Colon)
			if keep := keptBefore(last.items, it); keep > 0 {
				before := last.items
				last.items = before[:keep:keep]
				all = append(all, segment{opener: it, items: before[keep:]})
			} else if !last.opener.Says(cue.Clause) && last.opener.Text != lex.Semicolon {
				last.opener = it
			}
			// Some openers say something too: "s/p", "treated with", "or".
			if last = &all[len(all)-1]; !it.Cues.Within(cue.With | cue.Clause) {
				last.items = append(last.items, it)
			}
		case !it.Is(lex.Connector, lex.Sex, lex.Age, lex.Marital):
			last.items = append(last.items, it)
		}
	}
	for _, s := range all {
		markGovernors(s.items)
	}
	return slices.DeleteFunc(all, func(s segment) bool { return len(s.items) == 0 })
}

// keptBefore is how many items stay in the segment that a break ends. The words
// that lead up to a "treated with" are about the treatment: "was previously treated with".
func keptBefore(items lex.Items, opener lex.Item) int {
	keep := len(items)
	for opener.Says(cue.Back) && opener.Says(cue.Verb) && keep > 0 && (items[keep-1].Is(lex.Cue) || !items.Any(isHead)) {
		keep--
	}
	return keep
}

// split starts a new segment where a second thing is named with no break before
// it: "the blood count had hemoglobin 15.9", "at the checkup you weighed 70 kg".
func (b *binder) split(all []segment) (parts []segment) {
	for _, s := range all {
		head := s.items.Index(func(it lex.Item) bool { return isHead(it) || it.Says(cue.Visit) })
		for i := head + 1; head >= 0 && i < len(s.items); i++ {
			// An amount straight after the first name is that one's own.
			hasValue := s.items[:i].Has(lex.Amount)
			if (hasValue || !s.items[i].Is(lex.Amount)) && b.standsAlone(s.items[head], s.items[i:]) {
				parts = append(parts, segment{opener: s.opener, items: s.items[:i:i], heading: !hasValue})
				s = segment{opener: lex.Item{Class: lex.Cue, Cues: cue.With}, items: s.items[i:], heading: s.heading}
				head, i = 0, 0
			}
		}
		parts = append(parts, s)
	}
	return parts
}

// standsAlone reports whether items are a claim of their own, and no remark on the name before
// them, the host. They are if they open with another reading and give its value.
func (b *binder) standsAlone(host lex.Item, items lex.Items) bool {
	at := items.Index(isHead)
	// A value comes first only in "60th percentile" and "negative for influenza".
	if first := items.At(0); at != 0 && (at != 1 || !first.IsPolar() && (!first.Is(lex.Amount) || first.Unit != nil)) {
		return false
	}
	name, named := items[at], b.Named(items[at])
	isValued := func(f *index.Fact) bool {
		return f.IsReading() && (items.Has(lex.Amount, lex.Flag) || items.Only(lex.Name).Any(f.HasAnswer))
	}
	owns := func(f *index.Fact) bool {
		return slices.Contains(named, f) && name.Fit != lex.Hinted || f.HasAnswer(name) || f.Kind == chart.Medicine || f.Kind == chart.Allergy
	}
	return named.Any(isValued) && !b.Named(host).Any(owns)
}
