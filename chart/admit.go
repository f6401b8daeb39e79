package chart

import (
	"slices"

	"github.com/smartapp/smartapp/fhir"
)

// admit reports whether a resource's fact belongs on the chart as it is. If
// not, whatever the chart should say in its place has been noted.
func (b *builder) admit(f *Fact, c fhir.CodeableConcept, modifiers []fhir.Extension) bool {
	if len(modifiers) > 0 {
		// An unknown modifier can reverse the meaning of an entry.
		b.doubt(f, "has a modifier that this app does not understand, so it is left out")
		return false
	}
	if a, ok := absenceIn(f, c); ok {
		b.noteAbsence(f, a)
		return false
	}
	// An allergy counts whatever its date, and a medicine may be about to start.
	if f.Kind != Allergy && (f.Kind != Medicine || f.State == Ended) && b.AsOf.Before(f.Latest().Start) {
		b.future.add(f, sorted(slices.Clone(f.labels))...)
		return false
	}
	return true
}
