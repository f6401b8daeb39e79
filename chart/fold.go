package chart

import (
	"cmp"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/lists"
)

// newFact starts the fact of a single resource. Invalid dates become absent ones.
func newFact(kind Kind, section fhir.Section, r *fhir.Resource, term Term, start, end fhir.Date) *Fact {
	source := clean(r.Source)
	return &Fact{
		Kind: kind, Section: section, Term: term, State: Active,
		Sources:     []string{source},
		Entries:     []Entry{{Source: source, Origin: origin(r), Start: valid(start), End: valid(end), resource: r}},
		Attribution: attribution(r), Attachments: attachments(r),
		labels: privacyLabels(r),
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

// folded returns one fact a group, which keeps all its entries.
func (g groups) folded() []*Fact {
	facts := make([]*Fact, 0, len(g))
	for _, all := range g {
		for _, members := range keptApart(all) {
			facts = append(facts, fold(members))
		}
	}
	return facts
}

// fold makes one fact of a group, with the entries of all its members.
func fold(members []*Fact) *Fact {
	slices.SortFunc(members, compareMembers)
	own := ownMembers(members)
	if first := members[0]; len(own) < len(members) && (first.Use != nil || first.Section == fhir.Conditions) {
		slices.SortStableFunc(members, compareImported) // the first entry gives the dates
	}
	// One entry that is still open keeps the whole fact open.
	f := *slices.MinFunc(own, func(a, b *Fact) int { return closedness(a) - closedness(b) })
	f.Entries, f.Sources = make([]Entry, 0, len(members)), make([]string, 0, len(members))
	f.Reasons, f.Reactions = nil, nil
	f.single, f.pairs = nil, nil
	var aliases, codes, details, labels, titles []string
	for _, m := range members {
		f.Entries, f.Sources = append(f.Entries, m.Entries...), append(f.Sources, m.Sources...)
		f.Reasons, f.Reactions = append(f.Reasons, m.Reasons...), append(f.Reactions, m.Reactions...)
		details, labels, titles = append(details, m.Details...), append(labels, m.labels...), append(titles, m.Attachments...)
		codes, f.pairs = append(codes, m.Codes...), append(f.pairs, m.pairs...)
		if m.Label != f.Label {
			aliases = append(aliases, m.Label)
		}
	}
	f.Unconfirmed = lists.All(own, func(m *Fact) bool { return m.Unconfirmed })
	switch f.Kind {
	case Allergy:
		f.Details, f.Allergen = union(nil, details...), foldAllergens(members)
	case Report, Immunization, Procedure, Encounter:
		f.Entries = joinImportedEvents(f.Entries)
	}
	f.Sources, f.labels, f.Aliases = sorted(f.Sources), sorted(labels), union(f.Aliases, aliases...)
	f.Reasons, f.Reactions = distinct(f.Reasons, Term.sameness), worstFirst(f.Reactions)
	f.Attachments, f.Codes = union(nil, titles...), sorted(codes)
	if f.Use != nil {
		f.Use.Ordered = members[0].Use.Ordered // it describes the latest entry's date
	}
	return &f
}

// closedness is the same for all past medicines, whose group shows its latest entry.
func closedness(f *Fact) int {
	switch {
	case !f.Current():
		return 2
	case f.State == Unknown:
		return 1
	}
	return 0
}

// compareMembers puts the newest first, and the more alarming of two at one time.
// Rival versions of one entry share a source, so their content decides, and never
// their order in the file.
func compareMembers(a, b *Fact) int {
	x, y := a.Latest(), b.Latest()
	if order := y.Start.Time().Compare(x.Start.Time()); order != 0 {
		return order
	}
	if order := cmp.Or(compareEnds(x.End, y.End), y.Value.alarm()-x.Value.alarm(), strings.Compare(x.Source, y.Source)); order != 0 {
		return order
	}
	return cmp.Or(strings.Compare(a.Label, b.Label), slices.Compare(a.Notes(), b.Notes()), strings.Compare(x.Origin, y.Origin))
}
