package fhir

import (
	"cmp"
	"slices"
	"strings"
)

const (
	maxListedDrops = 1000
	maxListedName  = 300 // bytes
)

// PullReport is what an auditor should know of a pull, beyond the record's Gaps.
// It holds other people's ids: it belongs in the audit log, and on no page.
type PullReport struct {
	// Dropped lists the entries that the EHR sent but that are not known to be
	// about this patient, up to 1,000 of them. DroppedCount counts them all.
	Dropped      []DroppedEntry `json:"dropped,omitempty"`
	DroppedCount int            `json:"dropped_count,omitempty"`
	// Requests counts those sent, including pages and repeats.
	Requests int `json:"requests,omitempty"`
}

// DroppedEntry names an entry that was left out, and holds none of its content.
type DroppedEntry struct {
	// Source is "Type/id", as in Resource.
	Source string `json:"source"`
	// Subject is the reference to whom it is about, if it has one.
	Subject string `json:"subject,omitempty"`
}

// dropped lists the clinical entries that are not among own, each once.
func dropped(all, own []*entry) []DroppedEntry {
	kept := make(map[*entry]bool, len(own))
	for _, e := range own {
		kept[e] = true
	}
	var list []DroppedEntry
	for _, e := range all {
		if isClinical(e.ResourceType) && !kept[e] {
			list = append(list, DroppedEntry{clip(e.Source), clip(e.subject.Reference.Reference)})
		}
	}
	slices.SortFunc(list, func(a, b DroppedEntry) int {
		return cmp.Or(cmp.Compare(a.Source, b.Source), cmp.Compare(a.Subject, b.Subject))
	})
	return slices.Compact(list)
}

func clip(name string) string {
	return strings.ToValidUTF8(name[:min(len(name), maxListedName)], "")
}
