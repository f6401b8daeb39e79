package insights

import (
	"slices"
	"strings"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/lists"
	"github.com/smartapp/smartapp/internal/prose"
	"github.com/smartapp/smartapp/terms"
)

// evidenceSet picks out the entries that show one thing, by code, by concept or by words.
type evidenceSet struct {
	In []fhir.Section `json:"in"`
	// Codes are separated by spaces, under their system's name. One that ends in * is a prefix.
	Codes    map[string]string `json:"codes"`
	Concepts []string          `json:"concepts"`
	// Words are phrases whose words must all be in a name, in any order. NotWords undo a match by name.
	Words    []string `json:"words"`
	NotWords []string `json:"not_words"`
	// NeedsValue leaves out an observation with no result.
	NeedsValue bool `json:"needs_value"`
	// Current leaves out resolved conditions and allergies, and WithinYears older events.
	Current     bool    `json:"current"`
	WithinYears float64 `json:"within_years"`

	name            string
	concepts        []*terms.Concept
	words, notWords []phrase
}

// phrase is the keys of its words. One that ends in * is a prefix.
type phrase []string

func phrases(texts ...string) []phrase {
	all := make([]phrase, len(texts))
	for i, text := range texts {
		for word := range strings.FieldsSeq(text) {
			stem, open := strings.CutSuffix(word, "*")
			all[i] = append(all[i], terms.Key(stem)+prose.When(open, "*"))
		}
	}
	return all
}

func conditionSet(c *terms.Concept) *evidenceSet {
	return &evidenceSet{In: []fhir.Section{fhir.Conditions}, Current: true, name: c.Name, concepts: []*terms.Concept{c}}
}

// sighting is one entry of a set.
type sighting struct {
	fact *chart.Fact
	date fhir.Date
}

// find returns the set's entries that hold or were completed, the latest first and undated ones last.
func (s *evidenceSet) find(c *chart.Chart) []sighting {
	var found []sighting
	for _, f := range c.Facts {
		if !slices.Contains(s.In, f.Section) || !s.stands(f) || !s.hasCode(f) && !s.hasName(f) {
			continue
		}
		listed := f.Section == fhir.Conditions || f.Section == fhir.Allergies
		for _, e := range f.Entries {
			final := slices.Contains([]string{"final", "amended", "corrected"}, e.Status) && (e.Value != nil || !s.NeedsValue)
			old := s.WithinYears > 0 && e.Start != "" && dayNumber(c.AsOf)-max(dayNumber(e.Start), dayNumber(e.End)) > yearDays(s.WithinYears)
			if listed || !old && (final || f.Section != fhir.Observations) {
				found = append(found, sighting{f, e.Start})
			}
		}
	}
	slices.SortStableFunc(found, func(a, b sighting) int { return dayNumber(b.date) - dayNumber(a.date) })
	return found
}

// unfinished are the details of an event that was not completed.
var unfinished = []string{"stopped", "on hold", "partial", "preliminary", "in progress"}

func (s *evidenceSet) stands(f *chart.Fact) bool {
	switch f.Kind {
	case chart.Condition, chart.Social, chart.Allergy:
		return f.State != chart.Denied && (!f.Unconfirmed || f.Kind == chart.Allergy) && (f.Current() || !s.Current)
	case chart.Encounter:
		return f.State == chart.Active
	case chart.Vital, chart.Result, chart.Report, chart.Procedure, chart.Immunization:
		return f.State == chart.Active && !lists.Overlap(f.Details, unfinished)
	}
	return false
}

func (s *evidenceSet) hasCode(f *chart.Fact) bool {
	for _, coding := range f.Codes {
		cut := strings.LastIndexByte(coding, ' ')
		// ICD-10 is written with and without its point, and CM only adds to it.
		system, code := strings.TrimSuffix(coding[:max(cut, 0)], "-CM"), strings.ReplaceAll(coding[cut+1:], ".", "")
		for pattern := range strings.FieldsSeq(s.Codes[system]) {
			if matchesPattern(code, strings.ReplaceAll(pattern, ".", "")) || system == "CVX" && "0"+code == pattern {
				return true
			}
		}
	}
	return false
}

func matchesPattern(text, pattern string) bool {
	prefix, open := strings.CutSuffix(pattern, "*")
	return text == pattern || open && strings.HasPrefix(text, prefix)
}

// notDone are the words of an entry that only speaks of the thing, and notHad those of such a condition.
var (
	notDone = phrases(strings.Fields("declin* refus* refer referral referred order ordered request* schedul* plan planned planning recommend* educat* counsel* discuss* remind* invit* due overdue cancel* incomplete preparation prep family no not")...)
	notHad  = phrases(strings.Fields("fear screen* risk suspect* exposure negative mother father sister brother")...)
	// asked are the words of a question, whose date is not that of the test it asks about.
	asked = phrases(strings.Fields("date ever last")...)
)

func (s *evidenceSet) hasName(f *chart.Fact) bool {
	if slices.ContainsFunc(f.Concepts, func(c *terms.Concept) bool { return slices.ContainsFunc(s.concepts, c.Is) }) {
		return f.Kind != chart.Social
	}
	if len(s.words) == 0 {
		return false
	}
	words := strings.Fields(terms.Key(f.Label + " " + strings.Join(f.Details, " ")))
	has := func(p phrase) bool {
		return !slices.ContainsFunc(p, func(pattern string) bool {
			return !slices.ContainsFunc(words, func(word string) bool { return matchesPattern(word, pattern) })
		})
	}
	return slices.ContainsFunc(s.words, has) && !slices.ContainsFunc(s.notWords, has) && !slices.ContainsFunc(notDone, has) &&
		(f.Section != fhir.Conditions || !slices.ContainsFunc(notHad, has)) &&
		(f.Section != fhir.Observations || !slices.ContainsFunc(asked, has))
}
