package bind

import (
	"slices"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/guardrails/internal/cue"
	"github.com/smartapp/smartapp/guardrails/internal/index"
	"github.com/smartapp/smartapp/guardrails/internal/lex"
)

var (
	visitPrepositions = lex.NewList("visit-preposition")
	throughout        = lex.NewList("throughout")
	contrasting       = lex.NewList("contrasting")
)

// Occasion is a time that is named by something else in the record: "at your
// last visit", "when you had bronchitis".
type Occasion struct {
	Claim
	// IsThroughout is true where all the time that it lasted is meant, and not just its first day.
	IsThroughout bool
}

// PlaceOccasions puts in the place of each occasion the item that date gives for it.
func PlaceOccasions(r *index.Record, sentence string, items lex.Items, date func(Occasion) lex.Item) lex.Items {
	for i := 0; i < len(items); i++ {
		opener := items[i]
		isDuring := opener.Is(lex.During)
		if !isDuring && !visitPrepositions.Has(opener.Text) {
			continue
		}
		head, end := occasionAt(r, items, i+1, !isDuring)
		switch {
		case head >= 0 && i > 0 && contrasting.Has(opener.Text) && items[end:].Has(lex.Amount, lex.Flag):
			items[i] = opener.As(lex.Cue, cue.Clause) // "while the sodium was 140"
			continue
		case isDuring:
			items[i].Class = lex.Connector
		}
		if head < 0 || !namesSubject(slices.Concat(items[:i], items[end:])) {
			continue
		}
		said := slices.Concat(items[i+1:head], items[head+1:end]).Without(lex.Connector, lex.Sex)
		markGovernors(said)
		placed := date(Occasion{Claim{Head: items[head], Said: said}, throughout.Has(opener.Text)})
		placed.Start, placed.End = items[i+1].Start, items[end-1].End
		placed.Text = sentence[placed.Start:placed.End]
		items[i].Cues &^= cue.Medicine | cue.Taking // the "on" of "on admission"
		items = slices.Replace(items, i+1, end, placed)
	}
	return items
}

// namesSubject reports whether the rest of a sentence names more than a reason, as
// "seen in the emergency room for asthma" does not.
func namesSubject(rest lex.Items) bool {
	for i, it := range rest {
		if it.Is(lex.Name) && !rest[:i].Says(cue.Link) || it.Is(lex.Pause) && rest[i:].Any(lex.Item.IsDrug) {
			return true
		}
	}
	return false
}

// occasionAt finds the name that starts an occasion at i, or gives -1, and where the phrase ends.
func occasionAt(r *index.Record, items lex.Items, i int, mustBeVisit bool) (head, end int) {
	leads := cue.Latest | cue.Since | cue.Plural
	if !mustBeVisit {
		leads |= cue.Verb | cue.Tenses | cue.Taking | cue.Medicine | cue.Condition | cue.Start
	}
	head = i
	for it := items.At(head); it.Is(lex.Connector, lex.Date, lex.Sex) || it.Is(lex.Cue) && it.Cues.Within(leads); it = items.At(head) {
		head++
	}
	it := items.At(head)
	if isName := it.Is(lex.Name) && (!mustBeVisit || namesVisit(r, it)); !isName && !it.Says(cue.Visit) {
		return -1, i
	}
	// A visit takes the date after it, and anything else the rest of its clause.
	const endsClause = cue.With | cue.Clause | cue.Or | cue.Break | cue.Link | cue.Causes
	end = head + 1
	for j := items.Next(end); j < len(items); j = items.Next(end) {
		next := items[j]
		if isOwn := next.Is(lex.Date) && !items[i:j].HasDate() || next.Is(lex.Cue) && !mustBeVisit && !next.Says(endsClause); !isOwn {
			break
		}
		end = j + 1
	}
	return head, end
}

// namesVisit is true of a panel too: "on the 2008 blood count".
func namesVisit(r *index.Record, name lex.Item) bool {
	facts := r.Named(name)
	return len(facts) > 0 && !facts.Any(func(f *index.Fact) bool { return f.Kind != chart.Encounter && f.Kind != chart.Report })
}
