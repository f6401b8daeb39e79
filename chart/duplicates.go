package chart

import (
	"cmp"
	"slices"
	"time"

	"github.com/smartapp/smartapp/fhir"
)

// Pair is two entries from different sources that record the same thing.
type Pair struct {
	Sources [2]string
	// Score is in hundredths.
	Score int
	// Merged is false where the two differ in something, or one already has a
	// closer copy from the other's source.
	Merged bool

	differs bool
	labels  []string
}

// Scores are whole hundredths, so that a threshold is met exactly.
const (
	fullScore                                      = 100
	codeScore, dateScore, valueScore, contextScore = 40, 30, 20, 10
)

// likeness is how near in time, and how alike, duplicates of one type are.
type likeness struct {
	tolerance time.Duration
	threshold int
}

const day = 24 * time.Hour

var (
	conditionLikeness = likeness{30 * day, 85}
	medicineLikeness  = likeness{7 * day, 90}
	vitalLikeness     = likeness{time.Hour, 95}
	resultLikeness    = likeness{day, 90}
)

// An entry is compared with at most maxNeighbours earlier ones under each of its
// codes and identifiers, and paired with at most maxCopies of them. That keeps
// the search at O(n log n) for a record that repeats one entry endlessly.
const (
	maxNeighbours = 500
	maxCopies     = 16
)

// singleEntry is what one entry's fact keeps of its resource until it is folded.
type singleEntry struct {
	likeness
	*fhir.Resource
	code       fhir.CodeableConcept
	categories []fhir.CodeableConcept
	// status is a condition's clinical one, and variant what else must agree for a merge.
	status, variant string
	// orders are the medicine entries behind it, its copies among them.
	orders []*fhir.MedicationUse
}

// candidate is an entry, prepared for comparing.
type candidate struct {
	*Fact
	at                           time.Time
	codes, identifiers, contexts []string
	// copies are the entries merged with it, itself among them.
	copies *[]*candidate
}

type match struct {
	a, b  *candidate
	score int
}

// mergeDuplicates takes the facts of single entries, and returns them with each
// set of duplicates as one.
func (b *builder) mergeDuplicates(facts []*Fact) []*Fact {
	if !slices.ContainsFunc(facts, func(f *Fact) bool { return f.Latest().Origin != facts[0].Latest().Origin }) {
		return facts
	}
	all := candidates(facts)
	for _, m := range findDuplicates(all) {
		pair := Pair{
			Sources: [2]string{m.a.Latest().Source, m.b.Latest().Source}, Score: m.score,
			Merged: merge(m.a, m.b), differs: !interchangeable(m.a.Fact, m.b.Fact), labels: slices.Concat(m.a.labels, m.b.labels),
		}
		slices.Sort(pair.Sources[:])
		m.a.pairs = append(m.a.pairs, pair)
	}
	var kept []*Fact
	for _, c := range all {
		if (*c.copies)[0] == c {
			kept = append(kept, b.combine(*c.copies))
		}
	}
	return kept
}

// candidates are in order of time, and then of content.
func candidates(facts []*Fact) []*candidate {
	all := make([]*candidate, len(facts))
	for i, f := range facts {
		all[i] = newCandidate(f)
	}
	slices.SortFunc(all, func(a, b *candidate) int {
		if order := a.at.Compare(b.at); order != 0 {
			return order
		}
		return compareMembers(a.Fact, b.Fact)
	})
	return all
}

// findDuplicates returns the pairs at or above their threshold, the best and then
// the nearest in time first. No threshold can be met without an identifier, or
// else both code and date, so only entries that share those are compared.
func findDuplicates(all []*candidate) []match {
	var matches []match
	earlier := map[string][]*candidate{}
	for _, c := range all {
		var paired []*candidate
		search := func(key string, tolerance time.Duration) {
			list := earlier[key]
			for _, other := range slices.Backward(list[max(0, len(list)-maxNeighbours):]) {
				if len(paired) == maxCopies || tolerance > 0 && c.at.Sub(other.at) > tolerance {
					break
				}
				if score, ok := isDuplicate(other, c); ok && !slices.Contains(paired, other) {
					paired, matches = append(paired, other), append(matches, match{other, c, score})
				}
			}
			earlier[key] = append(list, c)
		}
		for _, id := range c.identifiers {
			search("identifier "+id, 0)
		}
		for _, code := range c.codes {
			search("code "+code, c.single.tolerance)
		}
		search("name "+c.sameness(), c.single.tolerance)
	}
	slices.SortStableFunc(matches, func(x, y match) int {
		return cmp.Or(y.score-x.score, cmp.Compare(x.b.at.Sub(x.a.at), y.b.at.Sub(y.a.at)))
	})
	return matches
}

// merge joins two entries' sets of copies, unless that would join entries that
// differ, or two from one source: a value measured daily at two hospitals is
// still one reading a day.
func merge(a, b *candidate) bool {
	if a.copies == b.copies {
		return true
	}
	if len(*a.copies)+len(*b.copies) > maxCopies {
		return false
	}
	for _, x := range *a.copies {
		for _, y := range *b.copies {
			if x.Latest().Origin == y.Latest().Origin || !interchangeable(x.Fact, y.Fact) {
				return false
			}
		}
	}
	for _, y := range *b.copies {
		*a.copies, y.copies = append(*a.copies, y), a.copies
	}
	return true
}

// combine keeps the EHR's copy, or else the one that says most, and gives it the
// others' sources and labels. An imported copy whose label would hide the EHR's
// adds nothing but its source.
func (b *builder) combine(copies []*candidate) *Fact {
	if len(copies) == 1 {
		return copies[0].Fact
	}
	copies = slices.SortedStableFunc(slices.Values(copies), func(a, b *candidate) int {
		return cmp.Or(compareImported(a.Fact, b.Fact),
			b.Latest().Value.alarm()-a.Latest().Value.alarm(), len(qualifiers(b.Fact))-len(qualifiers(a.Fact)), closedness(a.Fact)-closedness(b.Fact),
			len(b.Concepts)-len(a.Concepts), len(strengths(b.Fact))-len(strengths(a.Fact)), compareMembers(a.Fact, b.Fact))
	})
	f := copies[0].Fact
	last := &f.Entries[0]
	for _, c := range copies[1:] {
		last.next = &c.Entries[0]
		last = last.next
		f.Sources, f.pairs = slices.Concat(f.Sources, c.Sources), slices.Concat(f.pairs, c.pairs)
		if c.Entries[0].Import() != "" && f.Entries[0].Import() == "" && c.restrictedBeyond(f.labels) {
			for _, source := range c.Sources {
				b.veiled[source] = c.labels
			}
			continue
		}
		f.labels = slices.Concat(f.labels, c.labels)
		f.Reasons, f.Attachments = slices.Concat(f.Reasons, c.Reasons), slices.Concat(f.Attachments, c.Attachments)
		f.Aliases, f.Codes, f.Details = union(f.Aliases, c.Label), union(f.Codes, c.Codes...), union(f.Details, c.Details...)
		f.single.orders = slices.Concat(f.single.orders, c.single.orders)
	}
	return f
}

// addDuplicates gives a fact of its own to each fact that has duplicates.
func (b *builder) addDuplicates() {
	for _, about := range b.Facts {
		if len(about.pairs) == 0 {
			continue
		}
		pairs := slices.SortedStableFunc(slices.Values(about.pairs), func(x, y Pair) int {
			return cmp.Or(y.Score-x.Score, slices.Compare(x.Sources[:], y.Sources[:]))
		})
		f := Fact{Kind: Duplicate, Term: Term{Label: about.Label, Name: about.Name, Lay: about.Lay}, Insight: &Insight{About: []*Fact{about}, Pairs: pairs}}
		outcome := ", and the copies are shown once."
		for _, p := range pairs {
			f.Sources, f.labels = append(f.Sources, p.Sources[:]...), append(f.labels, p.labels...)
			if p.differs {
				outcome = ", and copies that differ are each kept."
			}
		}
		f.Text, f.LayText = "More than one source records "+about.Name+outcome, "More than one source records "+about.Lay+outcome
		b.Facts = append(b.Facts, b.finishInsight(f))
	}
}
