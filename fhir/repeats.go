package fhir

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/smartapp/smartapp/internal/lists"
)

// revision is what a resource's meta says about its age.
type revision struct {
	Meta struct {
		VersionID   string `json:"versionId"`
		LastUpdated Date   `json:"lastUpdated"`
	} `json:"meta"`
}

// byContent orders entries in a way that does not depend on the input's order.
func byContent(a, b *entry) int {
	if a.Source != b.Source {
		return cmp.Compare(a.Source, b.Source)
	}
	return cmp.Or(cmp.Compare(a.content(), b.content()), cmp.Compare(a.Origin, b.Origin), cmp.Compare(a.fullURL, b.fullURL))
}

// content also covers what an entry takes from others, since the same words can
// point at different drugs in different files.
func (e *entry) content() string {
	content := e.digest()
	if e.medication != nil {
		content += e.medication.digest()
	}
	if e.container != nil && len(e.Meta.Security) > 0 {
		content += e.container.digest()
	}
	return content
}

// topic is what an entry is about, for telling versions of one entry from
// different entries that happen to share an id.
func (e *entry) topic() string {
	switch r := e.value.(type) {
	case *Medication:
		return r.Code.key()
	case *Condition:
		return r.Code.key()
	case *AllergyIntolerance:
		return r.Code.key()
	case *Observation:
		return r.Code.key()
	case *DiagnosticReport:
		return r.Code.key()
	case *Procedure:
		return r.Code.key()
	case *Immunization:
		return r.VaccineCode.key()
	case *Encounter:
		return string(r.Period.Start)
	case *MedicationDispense:
		return string(r.WhenHandedOver) + r.MedicationCodeableConcept.key()
	case *MedicationUse:
		if e.medication != nil {
			return e.medication.topic()
		}
		return r.MedicationCodeableConcept.key() + r.MedicationReference.Display
	}
	return ""
}

func (c CodeableConcept) key() string {
	if len(c.Coding) > 0 && c.Coding[0].Code != "" {
		return c.Coding[0].System + "|" + c.Coding[0].Code
	}
	return fmt.Sprint(c)
}

// latestVersions takes entries that share a Source and returns one of each content,
// less those that a newer version replaces. The map gives each entry's stand-in.
func latestVersions(entries []*entry) ([]*entry, map[*entry]*entry) {
	entries = slices.SortedFunc(slices.Values(entries), byContent)
	severalFiles := slices.ContainsFunc(entries, func(e *entry) bool { return e.Origin != entries[0].Origin })
	type lineage struct{ server, source, topic string }
	lineages := map[lineage][]*entry{}
	for _, e := range entries {
		key := lineage{server: e.server, source: e.Meta.Source}
		if severalFiles && e.server == "" {
			// The files may come from servers that each count ids from 1.
			key.topic = e.topic()
		}
		lineages[key] = append(lineages[key], e)
	}
	replacedBy := map[*entry]*entry{}
	for _, versions := range lineages {
		latest := newest(versions)
		for _, e := range versions {
			replacedBy[e] = latest[0]
		}
		for _, e := range latest {
			replacedBy[e] = e
		}
	}
	var kept []*entry
	standIn := map[*entry]*entry{}
	for _, e := range entries {
		if replacedBy[e] != e {
			continue
		}
		if len(kept) == 0 || kept[len(kept)-1].content() != e.content() {
			kept = append(kept, e)
		}
		standIn[e] = kept[len(kept)-1]
	}
	for _, e := range entries {
		standIn[e] = standIn[replacedBy[e]]
	}
	return kept, standIn
}

// newest drops older versions, going by a measure only if every version has it.
func newest(versions []*entry) []*entry {
	numbers, times := map[*entry]int64{}, map[*entry]int64{}
	for _, e := range versions {
		r, _, err := unmarshal[revision](e.raw)
		if err != nil {
			continue
		}
		if n, err := strconv.ParseInt(r.Meta.VersionID, 10, 64); err == nil {
			numbers[e] = n
		}
		if t := r.Meta.LastUpdated.Time(); !t.IsZero() {
			times[e] = t.UnixMicro()
		}
	}
	for _, age := range []map[*entry]int64{times, numbers} {
		if slices.ContainsFunc(versions, func(e *entry) bool { _, known := age[e]; return !known }) {
			continue
		}
		latest := slices.MaxFunc(versions, func(a, b *entry) int { return cmp.Compare(age[a], age[b]) })
		versions = lists.Without(versions, func(e *entry) bool { return age[e] < age[latest] })
	}
	return versions
}

// soleTarget picks the target of a reference, or nil if it could be different things.
func soleTarget(entries []*entry) *entry {
	if len(entries) == 1 {
		return entries[0]
	}
	entries, _ = latestVersions(entries)
	topic := entries[0].topic()
	if slices.ContainsFunc(entries[1:], func(e *entry) bool { return e.topic() != topic }) {
		return nil
	}
	return entries[0]
}

// foldRepeats returns the entries to keep, in an order that depends only on
// their content, and sets keptAs on all.
func (c *collector) foldRepeats(entries []*entry) []*entry {
	bySource := make(map[string][]*entry, len(entries))
	for _, e := range entries {
		bySource[e.Source] = append(bySource[e.Source], e)
	}
	var kept []*entry
	for _, same := range bySource {
		if len(same) == 1 {
			same[0].keptAs = same[0]
			kept = append(kept, same[0])
			continue
		}
		versions, standIn := latestVersions(same)
		for _, e := range same {
			e.keptAs = standIn[e]
			e.superseded = e.digest() != e.keptAs.digest()
		}
		if slices.ContainsFunc(versions, func(e *entry) bool { return e.server == versions[0].server && e != versions[0] }) {
			c.gaps.add(rivalVersions, noSections)
		}
		kept = append(kept, versions...)
	}
	slices.SortFunc(kept, byContent)
	return kept
}
