package fhir

import (
	"context"
	"slices"
	"sync"

	"github.com/go-json-experiment/json"
)

var searchedTypes = []string{
	"AllergyIntolerance", "MedicationRequest", "MedicationStatement", "Condition",
	"Observation", "DiagnosticReport", "Immunization", "Procedure", "Encounter",
}

var typeAbsent = cause{one: "The EHR does not offer this kind of entry"}

// typeResult is what came of searching for one resource type.
type typeResult struct {
	resourceType string
	found        *collector
	refused      *failure // set if nothing could be read
	absent       bool     // the server has no such type, so it holds nothing of it
}

// searchAll searches for every type at once. Whatever goes wrong is a gap.
func (p *puller) searchAll(ctx context.Context) *collector {
	results := make([]typeResult, len(searchedTypes))
	var medicines, others sync.WaitGroup
	for i, resourceType := range searchedTypes {
		group := &others
		if namesMedications(resourceType) {
			group = &medicines
		}
		group.Go(func() { results[i] = p.collect(ctx, resourceType) })
	}
	// Drugs are read now, or a slow search of another type could use up the time.
	medicines.Wait()
	var named []*entry
	for i, resourceType := range searchedTypes {
		if namesMedications(resourceType) {
			named = append(named, results[i].found.entries...)
		}
	}
	all := p.readMedications(ctx, named)
	others.Wait()
	var offered sectionSet
	for _, r := range results {
		if !r.absent {
			offered |= r.found.atStake
		}
	}
	for _, r := range results {
		all.merge(r.found)
		if r.refused != nil && (!r.absent || r.found.atStake&offered == noSections) {
			all.gaps.add(r.refused.why, r.found.atStake)
		}
	}
	return all
}

// noSuchType is the habit of refusing a type however it is asked for.
const noSuchType = "the type"

func (p *puller) collect(ctx context.Context, resourceType string) typeResult {
	r := typeResult{resourceType: resourceType, found: newCollector(p.budget, kinds[resourceType].sections)}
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

type capabilityStatement struct {
	Rest []struct {
		Mode     string `json:"mode"`
		Resource []struct {
			Type string `json:"type"`
		} `json:"resource"`
	} `json:"rest"`
}

// declaresNo reports whether the server's CapabilityStatement lists its types,
// and leaves this one out.
func (p *puller) declaresNo(ctx context.Context, resourceType string) bool {
	listed := habit{resourceType, "none, by its CapabilityStatement"}
	if p.memory.has(listed) {
		return false
	}
	got, failed := p.get(ctx, p.base.JoinPath("metadata"))
	if failed != nil {
		return false
	}
	text, _ := toUTF8(got.body)
	var statement capabilityStatement
	if json.Unmarshal(text, &statement) != nil {
		return false
	}
	types := map[string]bool{}
	for _, rest := range statement.Rest {
		for _, resource := range rest.Resource {
			types[resource.Type] = types[resource.Type] || rest.Mode != "client"
		}
	}
	if types["MedicationRequest"] && !types[resourceType] {
		return true
	}
	p.memory.add(listed) // so that the statement, which is large, is not fetched for each pull
	return false
}
