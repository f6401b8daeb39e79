package fhir

import (
	"cmp"
	"context"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/smartapp/smartapp/internal/lists"
	"github.com/smartapp/smartapp/internal/prose"
)

// division is a parameter that some servers insist on for a resource type.
type division struct {
	noun, parameter string
	// values are asked for one by one. Each may be a list with commas.
	values []string
	// needed are the values without which the section is incomplete. A server
	// that does not know one of the others is taken to keep nothing under it.
	needed []string
}

var divisions = map[string]division{
	"Observation": {
		"observations", "category",
		[]string{"vital-signs", "laboratory", "social-history", "survey", "exam", "imaging", "procedure", "therapy", "activity"},
		[]string{"vital-signs", "laboratory", "social-history"},
	},
	"Condition": {
		"conditions", "category",
		[]string{"problem-list-item", "encounter-diagnosis", "health-concern"},
		[]string{"problem-list-item", "encounter-diagnosis"},
	},
	"MedicationRequest": {"prescriptions", "intent", []string{"order,plan"}, []string{"order", "plan"}},
}

// part is one of the searches into which a type is divided.
type part struct {
	query   string
	found   *collector
	refused *failure
}

func wasRead(part part) bool { return part.refused == nil }

// byPatientAlone is the habit of refusing a search with no other parameter.
const byPatientAlone = "patient alone"

// searchType collects a patient's resources of one type, in whichever way the
// server allows. It returns a failure if none could be read; any lesser trouble
// is a gap in c.
func (p *puller) searchType(ctx context.Context, c *collector, resourceType string) *failure {
	if queries := p.settings.Searches[resourceType]; len(queries) > 0 {
		return c.addParts(resourceType, p.searchParts(ctx, c.atStake, resourceType, queries))
	}
	d, divisible := divisions[resourceType]
	var queries []string
	for _, value := range d.values {
		queries = append(queries, d.parameter+"="+value)
	}
	insists := habit{resourceType, byPatientAlone}
	if p.memory.has(insists) {
		refused := c.addParts(resourceType, p.searchParts(ctx, c.atStake, resourceType, queries))
		if refused == nil || refused.why != notOffered {
			return refused
		}
		p.memory.forget(insists)
		divisible = false
	}
	refused := p.searchWithExtras(ctx, c, resourceType, "")
	if refused == nil || !divisible || refused.why != notOffered && refused.status != http.StatusForbidden {
		return refused
	}
	if still := c.addParts(resourceType, p.searchParts(ctx, c.atStake, resourceType, queries)); still != nil {
		if still.why == notOffered {
			return refused
		}
		return still
	}
	// Scopes can be granted by category, so there a 403 may hold for this user only.
	if refused.why == notOffered || d.parameter != "category" {
		p.memory.add(insists)
	}
	return nil
}

func (p *puller) searchParts(ctx context.Context, atStake sectionSet, resourceType string, queries []string) []part {
	parts := make([]part, len(queries))
	var searches sync.WaitGroup
	for i, query := range queries {
		parts[i] = part{query: query, found: newCollector(p.budget, atStake)}
		if p.memory.has(habit{resourceType, query}) {
			parts[i].refused = &failure{why: notOffered}
			continue
		}
		searches.Go(func() { parts[i].refused = p.searchWithExtras(ctx, parts[i].found, resourceType, query) })
	}
	searches.Wait()
	if slices.ContainsFunc(parts, wasRead) {
		for _, part := range parts {
			if divisions[resourceType].isUnknown(part) && part.refused.status != 0 {
				p.memory.add(habit{resourceType, part.query})
			}
		}
	}
	return parts
}

// searchWithExtras asks with the parameters that only save requests, and then
// without those that the server may have refused it for.
func (p *puller) searchWithExtras(ctx context.Context, c *collector, resourceType, query string) *failure {
	var extras []string
	if size := cmp.Or(p.settings.PageSize, defaultPageSize); size > 0 && !strings.Contains(query, "_count=") {
		extras = append(extras, "_count="+strconv.Itoa(size))
	}
	if namesMedications(resourceType) {
		extras = append(extras, "_include="+resourceType+":medication")
	}
	extras = slices.DeleteFunc(extras, func(extra string) bool { return p.memory.has(habit{resourceType, extra}) })
	var culprit string
	for {
		refused := p.search(ctx, c, resourceType, joinQuery(query, joinQuery(extras...)))
		if refused == nil && culprit != "" {
			p.memory.add(habit{resourceType, culprit})
		}
		if refused == nil || len(extras) == 0 {
			return refused
		}
		last := extras[len(extras)-1]
		switch {
		case refused.why == notOffered:
			culprit = last
		case strings.HasPrefix(last, "_include") && (refused.status == http.StatusForbidden || refused.status == http.StatusInternalServerError):
			// As when this token does not cover Medication, which is no habit of the server.
		default:
			return refused
		}
		extras = extras[:len(extras)-1]
	}
}

// valuesIn returns what a query asks for, if it sets only the division's parameter.
func (d division) valuesIn(query string) []string {
	parameters, _ := url.ParseQuery(query)
	if len(parameters) != 1 || len(parameters[d.parameter]) != 1 {
		return nil
	}
	values := strings.Split(parameters.Get(d.parameter), ",")
	for i, value := range values {
		values[i] = value[strings.LastIndexByte(value, '|')+1:]
	}
	return values
}

// isUnknown reports whether a part failed only because the server has no such division.
func (d division) isUnknown(part part) bool {
	values := d.valuesIn(part.query)
	return part.refused != nil && part.refused.why == notOffered && len(values) > 0 &&
		!lists.Overlap(values, d.needed)
}

var narrowedSearch = cause{one: "The app is set to read only some entries from this EHR"}

// addParts merges what the parts found, and says which were read and which were
// not. If none was read it adds nothing, and returns the most telling failure.
func (c *collector) addParts(resourceType string, parts []part) *failure {
	if !slices.ContainsFunc(parts, wasRead) {
		return parts[max(0, slices.IndexFunc(parts, func(part part) bool { return part.refused.why != notOffered }))].refused
	}
	d := divisions[resourceType]
	var asked, read []string
	failed := map[cause][]string{}
	for _, part := range parts {
		c.merge(part.found)
		values := d.valuesIn(part.query)
		asked = append(asked, values...)
		switch {
		case len(values) == 0 && part.refused != nil:
			c.gaps.add(part.refused.why, c.atStake)
		case len(values) == 0:
			c.gaps.add(narrowedSearch, c.atStake)
		case part.refused == nil:
			read = append(read, values...)
		case !d.isUnknown(part):
			failed[part.refused.why] = append(failed[part.refused.why], values...)
		}
	}
	for why, values := range failed {
		c.gaps.add(cause{one: why.one + " (" + d.noun + ": " + inWords(values) + ")"}, c.atStake)
	}
	if slices.ContainsFunc(d.needed, func(value string) bool { return !slices.Contains(asked, value) }) {
		c.gaps.add(narrowedSearch, c.atStake)
	}
	if len(read) > 0 {
		c.gaps.add(cause{one: "The EHR gives " + d.noun + " by " + d.parameter + ", and only these were read: " + inWords(read)}, noSections)
	}
	return nil
}

func inWords(codes []string) string { return strings.ReplaceAll(prose.JoinAnd(codes), "-", " ") }
