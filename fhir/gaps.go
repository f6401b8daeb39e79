package fhir

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/smartapp/smartapp/internal/prose"
)

// sectionSet has one bit for each of Sections.
type sectionSet uint8

const (
	noSections  sectionSet = 0
	allSections sectionSet = 0xff
)

func setOf(section Section) sectionSet {
	return 1 << slices.Index(Sections(), section)
}

func (s sectionSet) list() []Section {
	return slices.DeleteFunc(Sections(), func(section Section) bool { return s&setOf(section) == 0 })
}

// cause is the start of a gap's sentence, for one occurrence and for several.
// In many, "#" stands for the count; without many, repeats read like one.
type cause struct{ one, many string }

func (c cause) text(count int) string {
	if count > 1 && c.many != "" {
		return strings.Replace(c.many, "#", strconv.Itoa(count), 1)
	}
	return c.one
}

var (
	unreadableEntry  = cause{"1 entry could not be read", "# entries could not be read"}
	unreadableLine   = cause{"1 line could not be read", "# lines could not be read"}
	unreadableFile   = cause{"1 file in a folder or archive could not be read as FHIR", "# files in a folder or archive could not be read as FHIR"}
	unreadablePart   = cause{"Part of 1 entry could not be read", "Parts of # entries could not be read"}
	unknownType      = cause{"1 entry is of a type that FHIR R4 does not have", "# entries are of types that FHIR R4 does not have"}
	olderForm        = cause{one: "Some entries are written in FHIR STU3, in ways that mean the same in R4, and were read as R4"}
	invalidDate      = cause{"1 entry has a date that could not be read", "# entries have dates that could not be read"}
	doubtfulEncoding = cause{one: "The text is not in one known encoding, and some letters or symbols may be wrong"}
	cutOffLines      = cause{one: "A file is cut off in its last line"}
	missingPages     = cause{one: "A file holds only part of a search's results"}
	failedRequest    = cause{"A file records 1 request that failed", "A file records # requests that failed"}
	reportedPartial  = cause{one: "The source reported that results were withheld or incomplete"}
	reportedProblem  = cause{one: "The source reported a problem with its results"}
	sectionWithheld  = cause{one: "The document says that information is unavailable or withheld"}
	sectionAsText    = cause{one: "The document gives some information only as free text, which is not read"}
	listedButAbsent  = cause{"The document lists 1 entry that it does not hold", "The document lists # entries that it does not hold"}
	noPatient        = cause{one: "The record has no readable Patient resource, and the patient's name, age and sex are unknown"}
	replacedPatient  = cause{one: "This patient's record has been replaced by another, which was not read"}
	someoneElse      = cause{"1 entry about someone else was left out", "# entries about someone else were left out"}
	unknownSubject   = cause{"1 entry could not be tied to this patient and was left out", "# entries could not be tied to this patient and were left out"}
	assumedSubject   = cause{"1 entry names no patient and was taken to be this patient's", "# entries name no patient and were taken to be this patient's"}
	rivalVersions    = cause{"1 entry appears in versions that differ, with nothing to say which is newer, and each was kept", "# entries appear in versions that differ, with nothing to say which is newer, and each was kept"}
	markedDeleted    = cause{"1 entry is also marked as deleted and may no longer apply", "# entries are also marked as deleted and may no longer apply"}
	unnamedMedicine  = cause{"The drug of 1 medicine entry could not be found", "The drugs of # medicine entries could not be found"}
)

type tally struct {
	count    int
	sections sectionSet
}

// gapSet folds what went wrong into one sentence for each cause.
type gapSet map[cause]tally

func (g gapSet) add(why cause, sections sectionSet) {
	g[why] = tally{g[why].count + 1, g[why].sections | sections}
}

func (g gapSet) merge(other gapSet) {
	for why, t := range other {
		g[why] = tally{g[why].count + t.count, g[why].sections | t.sections}
	}
}

func (g gapSet) gap(why cause) Gap {
	t := g[why]
	return Gap{Sections: t.sections.list(), Reason: why.text(t.count) + consequence(t.sections) + "."}
}

// causes puts those that cost the most sections first.
func (g gapSet) causes() []cause {
	return slices.SortedFunc(maps.Keys(g), func(x, y cause) int {
		a, b := g.gap(x), g.gap(y)
		return cmp.Or(cmp.Compare(len(b.Sections), len(a.Sections)), cmp.Compare(a.Reason, b.Reason))
	})
}

func (g gapSet) list() []Gap {
	var gaps []Gap
	for _, why := range g.causes() {
		gaps = append(gaps, g.gap(why))
	}
	return gaps
}

func consequence(sections sectionSet) string {
	switch sections {
	case noSections:
		return ""
	case allSections:
		return ", so any part of the record may be incomplete"
	}
	var names []string
	for _, section := range sections.list() {
		names = append(names, string(section))
	}
	return ", so the " + prose.JoinAnd(names) + " may be incomplete"
}
