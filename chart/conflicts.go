package chart

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/smartapp/smartapp/fhir"
)

// noteConflicts warns where an open entry is contradicted by a later one. The
// open one stays current, since dropping a medicine or an allergy is the greater
// harm, but the reader has to know. It takes the facts before they are folded.
func (b *builder) noteConflicts(unfolded ...[]*Fact) {
	byName := groups{}
	for _, members := range unfolded {
		for _, f := range members {
			if f.Kind != Social {
				byName.add(f, f.sameness())
			}
		}
	}
	for _, members := range byName {
		slices.SortFunc(members, compareMembers)
		i := slices.IndexFunc(members, (*Fact).Current)
		if i < 0 {
			continue
		}
		open := members[i]
		j := slices.IndexFunc(members, func(f *Fact) bool { return f.contradicts(open) })
		if j < 0 {
			continue
		}
		later := members[j]
		w := warning(fmt.Sprintf("“%s” is listed as current, but another entry has it as %s (%s). Check it in the source record.",
			open.Heading(), later.Standing(), DateText(later.lastDate())))
		w.Sources, w.labels = sorted(slices.Concat(open.Sources, later.Sources)), sorted(slices.Concat(open.labels, later.labels))
		w.Entries = []Entry{later.Latest(), open.Latest()}
		b.Facts = append(b.Facts, w)
	}
}

func (f *Fact) lastDate() fhir.Date { return cmp.Or(f.Latest().End, f.Latest().Start) }

func (f *Fact) contradicts(open *Fact) bool {
	from, own := open.Latest().Start, f.Latest().Start
	switch {
	case f.Current(), f.State == Planned, own.Before(from):
		return false // an older entry is history
	case f.Use != nil:
		return from.Before(f.lastDate())
	}
	// A later episode of a condition can end while the first goes on.
	return f.State == Denied || f.Kind == Allergy && from.Before(own) || own != "" && own.Day() == from.Day()
}
