package chart

import (
	"fmt"
	"maps"
	"slices"

	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/lists"
	"github.com/smartapp/smartapp/internal/prose"
)

// Import names the imported record that the entry came from. It is empty for the EHR's own.
func (e Entry) Import() string {
	if e.resource == nil || e.resource.Import == nil {
		return ""
	}
	return clean(e.resource.Import.Name)
}

// OnlyImported reports whether the EHR has no entry behind the fact.
func (f *Fact) OnlyImported() bool {
	return len(f.Entries) > 0 && !slices.ContainsFunc(f.Entries, func(e Entry) bool { return e.Import() == "" })
}

func compareImported(a, b *Fact) int {
	switch x, y := a.OnlyImported(), b.OnlyImported(); {
	case x == y:
		return 0
	case x:
		return 1
	}
	return -1
}

// ownMembers are the EHR's, or all where it has none.
func ownMembers(members []*Fact) []*Fact {
	if !slices.ContainsFunc(members, (*Fact).OnlyImported) {
		return members
	}
	if own := lists.Without(members, (*Fact).OnlyImported); len(own) > 0 {
		return own
	}
	return members
}

func labelsOf(facts []*Fact) []string {
	var labels []string
	for _, f := range facts {
		labels = append(labels, f.labels...)
	}
	return sorted(labels)
}

// restrictedBeyond reports whether the fact has a privacy label that is not among labels.
func (f *Fact) restrictedBeyond(labels []string) bool {
	return slices.ContainsFunc(f.labels, func(label string) bool { return label != withheld && !slices.Contains(labels, label) })
}

// keptApart splits off the imported members that would hide the EHR's behind a
// label, or reopen what the EHR has closed.
func keptApart(members []*Fact) [][]*Fact {
	own := ownMembers(members)
	if len(own) == len(members) {
		return [][]*Fact{members}
	}
	labels, open := labelsOf(own), slices.ContainsFunc(own, (*Fact).Current)
	var with, apart []*Fact
	for _, m := range members {
		if m.OnlyImported() && (m.restrictedBeyond(labels) || m.Current() && !open) {
			apart = append(apart, m)
		} else {
			with = append(with, m)
		}
	}
	if len(apart) == 0 {
		return [][]*Fact{with}
	}
	return [][]*Fact{with, apart}
}

// joinImportedEvents makes an imported vaccine, procedure, visit or report a copy
// of another source's of the same day, so that it is not counted twice.
func joinImportedEvents(entries []Entry) []Entry {
	if !slices.ContainsFunc(entries, func(e Entry) bool { return e.Import() != "" }) {
		return entries
	}
	key := func(e Entry) string { return Entry{Start: e.Start.Day(), Value: e.Value}.String() }
	byDay := map[string][]int{}
	for i, e := range entries {
		if e.Import() == "" && e.Start != "" {
			byDay[key(e)] = append(byDay[key(e)], i)
		}
	}
	copies := map[int]bool{}
	for i, e := range entries {
		if e.Import() == "" || e.Start == "" {
			continue
		}
		near := byDay[key(e)]
		at := slices.IndexFunc(near[:min(len(near), maxNeighbours)], func(j int) bool {
			return !slices.ContainsFunc(entries[j].WithCopies(), func(other Entry) bool { return other.Origin == e.Origin })
		})
		if at < 0 {
			byDay[key(e)] = append(near, i)
			continue
		}
		first := &entries[near[at]]
		e.next, first.next, copies[i] = first.next, &e, true
	}
	var kept []Entry
	for i, e := range entries {
		if !copies[i] {
			kept = append(kept, e)
		}
	}
	return kept
}

// markImports names the imported records behind the fact.
func (f *Fact) markImports() {
	f.Imported = nil
	for _, e := range f.Entries {
		for same := &e; same != nil; same = same.next {
			if name := same.Import(); name != "" && !slices.Contains(f.Imported, name) {
				f.Imported = append(f.Imported, name)
			}
		}
	}
}

// namedImports is how many entries one warning names.
const namedImports = 15

// addImportWarnings has every summary say what rests on an import alone.
// Restricted entries are named apart, under their own labels.
func (b *builder) addImportWarnings() {
	byLabels := groups{}
	for _, f := range b.Facts {
		if f.markImports(); f.Kind != Warning && len(f.Entries) > 0 && (f.OnlyImported() || f.Section == fhir.Observations && f.Latest().Import() != "") {
			byLabels.add(f, f.labels...)
		}
	}
	for _, key := range slices.Sorted(maps.Keys(byLabels)) {
		var names, sources []string
		var rest bool
		for _, f := range slices.SortedStableFunc(slices.Values(byLabels[key]), compareFacts) {
			switch {
			case f.Kind == NoneKnown:
				names = append(names, fmt.Sprintf("the statement that no %s are known", f.Section))
			case f.Kind == Allergy && f.Current():
				names = append(names, "allergy to "+f.Name)
			case (f.Kind == Medicine || f.Kind == Condition) && f.Current():
				names = append(names, f.Name)
			default:
				rest = true
				continue
			}
			sources = append(sources, f.Sources...)
		}
		if names = union(nil, names...); len(names) > namedImports {
			names = append(names[:namedImports], fmt.Sprintf("%d more", len(names)-namedImports))
		}
		if rest {
			names = append(names, "some results or history")
		}
		w := warning("From an imported record, not the provider's own: " + prose.JoinAnd(names) + ".")
		w.Sources, w.labels = sorted(append(w.Sources, sources...)), byLabels[key][0].labels
		b.Facts = append(b.Facts, w)
	}
}

// noteOutranked keeps the EHR's "none known" in sight where only imported entries outrank it.
func (b *builder) noteOutranked(section fhir.Section, kind Kind) {
	current := lists.Where(b.Of(kind), (*Fact).Current)
	i := slices.IndexFunc(b.none, func(f *Fact) bool { return f.Section == section && !f.OnlyImported() })
	if i < 0 || len(current) == 0 || !ownMembers(current)[0].OnlyImported() {
		return
	}
	none := b.none[i]
	w := warning(fmt.Sprintf("The provider's own record says that no %s are known, but an imported record lists %s.",
		clean(none.Name+" "+string(section)), prose.Either(len(current) == 1, "one", "some")))
	w.Sources, w.labels = slices.Clone(none.Sources), labelsOf(append(current, none))
	b.Facts = append(b.Facts, w)
}
