package fhir

import (
	"context"
	"slices"
	"sync"
)

func namesMedications(resourceType string) bool {
	return resourceType == "MedicationRequest" || resourceType == "MedicationStatement"
}

// readMedications fetches the Medications that the entries point at and that no
// search included.
func (p *puller) readMedications(ctx context.Context, entries []*entry) *collector {
	c := newCollector(p.budget, setOf(Medicines))
	ix, server := newIndex(entries), serverName(p.origin)
	var ids []string
	for _, e := range entries {
		use, ok := e.value.(*MedicationUse)
		if !ok || ix.find(e, "Medication", use.MedicationReference.Reference) != nil {
			continue
		}
		target := parseReference(use.MedicationReference.Reference)
		here := target.server == "" || target.server == server || target.server == e.server
		if here && target.resourceType == "Medication" && isUsableID(target.id) {
			ids = append(ids, target.id)
		}
	}
	slices.Sort(ids)
	ids = slices.Compact(ids)
	if len(ids) > maxMedicationReads {
		c.gaps.add(unreadMedication, setOf(Medicines))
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
	return c
}

var unreadMedication = cause{one: "The details of some drugs could not be read from the EHR"}
