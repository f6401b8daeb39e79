package fhir

import (
	"context"
	"slices"
	"sync"
)

func namesMedications(resourceType string) bool {
	return resourceType == "MedicationRequest" || resourceType == "MedicationStatement" || resourceType == dispenseType
}

// readMedications adds the Medications that c's entries point at, unless c or
// known holds them.
func (p *puller) readMedications(ctx context.Context, c *collector, known []*entry) {
	ix, server := newIndex(slices.Concat(c.entries, known)), serverName(p.root)
	var ids []string
	for _, e := range c.entries {
		_, link := drugOf(e.value)
		if link.Reference == "" || ix.find(e, "Medication", link.Reference) != nil {
			continue
		}
		target := parseReference(link.Reference)
		here := target.server == "" || target.server == server || target.server == e.server
		if here && target.resourceType == "Medication" && isUsableID(target.id) {
			ids = append(ids, target.id)
		}
	}
	slices.Sort(ids)
	ids = slices.Compact(ids)
	if len(ids) > maxMedicationReads {
		c.gaps.add(unreadMedication, c.atStake)
		ids = ids[:maxMedicationReads]
	}
	found := make([]*collector, len(ids))
	var reads sync.WaitGroup
	for i, id := range ids {
		reads.Go(func() { found[i], _ = p.read(ctx, "Medication", id) })
	}
	reads.Wait()
	for i, medication := range found {
		if medication == nil || medication.entries[0].ID != ids[i] {
			// An entry that this leaves with no name is a gap of its own.
			c.gaps.add(unreadMedication, noSections)
		} else {
			c.merge(medication)
		}
	}
}

var unreadMedication = cause{one: "The details of some drugs could not be read from the EHR"}
