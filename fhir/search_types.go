package fhir

import (
	"context"
	"maps"
	"slices"
	"sync"
)

var searchedTypes = []string{
	"AllergyIntolerance", "MedicationRequest", "MedicationStatement", "Condition",
	"Observation", "DiagnosticReport", "Immunization", "Procedure", "Encounter", dispenseType,
}

var typeAbsent = cause{one: "The EHR does not offer this kind of entry"}

// typeResult is what came of searching for one resource type.
type typeResult struct {
	found   *collector
	refused *failure // set if nothing could be read
	absent  bool     // the server has no such type, so it holds nothing of it
}

// searchAll searches for every type at once. Whatever goes wrong is a gap.
func (p *puller) searchAll(ctx context.Context) *collector {
	results := map[string]func() typeResult{}
	for _, resourceType := range searchedTypes {
		done := make(chan typeResult, 1)
		go func() { done <- p.searchIfOffered(ctx, resourceType) }()
		results[resourceType] = sync.OnceValue(func() typeResult { return <-done })
	}
	// gather waits for the types of one section, or for the dispenses, which have none.
	gather := func(section sectionSet) *collector {
		var found []typeResult
		for _, resourceType := range searchedTypes {
			if kinds[resourceType].sections == section {
				found = append(found, results[resourceType]())
			}
		}
		return p.mergeSection(section, found)
	}

	// Drugs are read first, or a slow search of another type could use up the time.
	all := gather(setOf(Medicines))
	p.readMedications(ctx, all, nil)
	dispenses := gather(noSections)
	p.readMedications(ctx, dispenses, all.entries)
	if len(dispenses.gaps) > 0 {
		// Many servers offer no dispenses. Only supply needs to know that.
		maps.DeleteFunc(dispenses.gaps, func(_ cause, t tally) bool { return t.sections == noSections })
		dispenses.gaps.add(unreadDispenses, noSections)
	}
	all.merge(dispenses)
	for _, section := range Sections() {
		if section != Medicines {
			all.merge(gather(setOf(section)))
		}
	}
	return all
}

// mergeSection merges the results of a section's types. One that the server does not
// have is no loss, unless it has none of them.
func (p *puller) mergeSection(section sectionSet, results []typeResult) *collector {
	c := newCollector(p.budget, section)
	offered := slices.ContainsFunc(results, func(r typeResult) bool { return !r.absent })
	for _, r := range results {
		c.merge(r.found)
		if r.refused != nil && (!r.absent || !offered) {
			c.gaps.add(r.refused.why, section)
		}
	}
	return c
}

// noSuchType is the habit of refusing a type however it is asked for.
const noSuchType = "the type"

func (p *puller) searchIfOffered(ctx context.Context, resourceType string) typeResult {
	r := typeResult{found: newCollector(p.budget, kinds[resourceType].sections)}
	lacks := habit{resourceType, noSuchType}
	if slices.Contains(p.settings.Absent, resourceType) || p.memory.has(lacks) {
		r.refused, r.absent = &failure{why: typeAbsent}, true
		return r
	}
	r.refused = p.searchType(ctx, r.found, resourceType)
	// Many EHRs keep every medicine as a MedicationRequest. A refusal alone does
	// not show that, since the type may be there and not be granted.
	if r.refused != nil && r.refused.isRefusal() && resourceType == "MedicationStatement" && p.declaresNo(ctx, resourceType) {
		p.memory.add(lacks)
		r.absent = true
	}
	return r
}
