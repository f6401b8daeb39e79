package fhir

import "strings"

// composition is a document's table of contents.
type composition struct {
	Resource
	Confidentiality string               `json:"confidentiality"`
	Date            Date                 `json:"date"`
	Section         []compositionSection `json:"section"`
}

type compositionSection struct {
	Code        CodeableConcept      `json:"code"`
	Title       string               `json:"title"`
	Text        present              `json:"text"`
	Entry       []Reference          `json:"entry"`
	EmptyReason CodeableConcept      `json:"emptyReason"`
	Section     []compositionSection `json:"section"`
}

// documentSections tells a document's sections by LOINC code, or else by title.
var documentSections = []struct {
	sections sectionSet
	title    string
	codes    []string
}{
	{setOf(Allergies), "allerg", []string{"48765-2"}},
	{setOf(Medicines), "medic", []string{"10160-0", "10183-2", "75311-1", "57828-6", "29549-3"}},
	{setOf(Conditions), "problem", []string{"11450-4", "11348-0"}},
	{setOf(Observations) | setOf(Reports), "result", []string{"30954-2"}},
	{setOf(Observations), "vital", []string{"8716-3", "29762-2"}},
	{setOf(Immunizations), "immuni", []string{"11369-6"}},
	{setOf(Procedures), "procedure", []string{"47519-4"}},
	{setOf(Encounters), "encounter", []string{"46240-8"}},
}

func (s *compositionSection) covers() sectionSet {
	title := strings.ReplaceAll(strings.ToLower(s.Title), "medical", "")
	for _, known := range documentSections {
		if s.Code.hasCode(known.codes...) || len(s.Code.Coding) == 0 && strings.Contains(title, known.title) {
			return known.sections
		}
	}
	return noSections
}

// wholeLists are the sections that cover all that is current. An empty list of
// past illnesses or of discharge medicines says nothing about that.
var wholeLists = map[string]Section{"48765-2": Allergies, "10160-0": Medicines, "11450-4": Conditions}

// noneKnown lists the sections that are empty because nothing is known to belong there.
func (c *composition) noneKnown() []NoneKnown {
	var found []NoneKnown
	for _, s := range c.Section {
		if !s.EmptyReason.hasCode("nilknown") || len(s.Entry)+len(s.Section) > 0 {
			continue
		}
		for _, coding := range s.Code.Coding {
			if section, ok := wholeLists[coding.Code]; ok {
				found = append(found, NoneKnown{Section: section, Title: s.Title, Source: c.Source, Origin: c.Origin, Meta: c.Meta, Date: c.Date})
				break
			}
		}
	}
	return found
}

// noteSections records what a document says it has but does not give as entries.
// Filled are the sections in which the record has entries, listed or not.
func (c *collector) noteSections(sections []compositionSection, inherited, filled sectionSet, holds func(string) bool) {
	for _, s := range sections {
		covers := s.covers()
		if covers == noSections {
			covers = inherited
		}
		c.noteSections(s.Section, covers, filled, holds)
		switch {
		case covers == noSections:
			continue
		case s.EmptyReason.hasCode("unavailable", "withheld"), s.EmptyReason.Text == "unavailable", s.EmptyReason.Text == "withheld":
			c.gaps.add(sectionWithheld, covers)
		case bool(s.Text) && covers&filled == 0 && len(s.Entry)+len(s.Section)+len(s.EmptyReason.Coding)+len(s.EmptyReason.Text) == 0:
			c.gaps.add(sectionAsText, covers)
		}
		for _, listed := range s.Entry {
			if !holds(listed.Reference) {
				c.gaps.add(listedButAbsent, covers)
			}
		}
	}
}

// holder returns a test of whether the input has what a document refers to.
// It is true for the types that are not read.
func (c *collector) holder() func(reference string) bool {
	ids := map[string]bool{}
	for _, e := range c.entries {
		ids[e.ID], ids[parseReference(e.fullURL).id] = true, true
	}
	return func(reference string) bool {
		target := parseReference(reference)
		checked := isClinical(target.resourceType) || target.urn
		return !checked || c.fullURLs[reference] || ids[target.id]
	}
}
