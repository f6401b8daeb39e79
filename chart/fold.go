package chart

import (
	"cmp"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/fhir"
)

// newFact starts the fact of a single resource. Invalid dates become absent ones.
func newFact(kind Kind, section fhir.Section, r *fhir.Resource, term Term, start, end fhir.Date) *Fact {
	return &Fact{
		Kind: kind, Section: section, Term: term, State: Active,
		Sources: []string{clean(r.Source)},
		Entries: []Entry{{Source: clean(r.Source), Origin: origin(r), Start: valid(start), End: valid(end)}},
		labels:  privacyLabels(r),
	}
}

func valid(d fhir.Date) fhir.Date {
	if d.Day() == "" {
		return ""
	}
	return d
}

// groups gathers single-entry facts that say the same thing.
type groups map[string][]*Fact

func (g groups) add(f *Fact, key ...string) {
	k := strings.Join(key, "\x00")
	g[k] = append(g[k], f)
}

// folded returns one fact a group, which shows its latest entry and keeps them all.
func (g groups) folded() []*Fact {
	facts := make([]*Fact, 0, len(g))
	for _, members := range g {
		slices.SortFunc(members, func(a, b *Fact) int { return compareEntries(a.Latest(), b.Latest()) })
		f := members[0]
		for _, m := range members[1:] {
			f.absorb(m)
		}
		slices.Sort(f.Sources)
		f.Sources = slices.Compact(f.Sources)
		facts = append(facts, f)
	}
	return facts
}

func compareEntries(a, b Entry) int {
	order := cmp.Or(b.Start.Time().Compare(a.Start.Time()), compareEnds(a.End, b.End), strings.Compare(a.Source, b.Source))
	if order == 0 && a.Value != nil && b.Value != nil {
		return strings.Compare(a.Value.Text, b.Value.Text)
	}
	return order
}

// absorb adds an older entry. One entry that is still open keeps the whole fact open.
func (f *Fact) absorb(older *Fact) {
	f.Entries = append(f.Entries, older.Entries...)
	f.Sources = append(f.Sources, older.Sources...)
	f.labels = union(f.labels, older.labels...)
	f.Aliases = union(f.Aliases, older.Label)
	if f.Use == nil && older.State == Active {
		f.State = Active
	}
	for _, reason := range older.Reasons {
		f.Reasons = addTerm(f.Reasons, reason)
	}
	if f.Kind == Allergy {
		f.Unconfirmed = f.Unconfirmed && older.Unconfirmed
		f.Details = union(f.Details, older.Details...)
		for _, r := range older.Reactions {
			f.addReaction(r)
		}
	}
}

// union appends the items that are neither empty nor there already.
func union(list []string, items ...string) []string {
	list = slices.Clip(list)
	for _, item := range items {
		if item != "" && !slices.Contains(list, item) {
			list = append(list, item)
		}
	}
	return list
}

func addTerm(list []Term, t Term) []Term {
	if t.Name == "" || slices.ContainsFunc(list, func(o Term) bool { return o.sameness() == t.sameness() }) {
		return list
	}
	return append(list, t)
}
