package chart

import (
	"math"
	"slices"
	"strings"
	"time"

	"github.com/smartapp/smartapp/fhir"
)

// Dutch records keep a medicine's dates, its stop and its directions in
// extensions from Nictiz.

func isDutch(e fhir.Extension, names ...string) bool {
	return strings.Contains(e.URL, "://nictiz.nl/") && slices.ContainsFunc(names, func(name string) bool { return strings.HasSuffix(e.URL, "/"+name) })
}

// isStop does not tell a temporary stop from a final one, since published
// records give words that contradict the code.
func isStop(e fhir.Extension) bool { return isDutch(e, "ext-StopType", "zib-Medication-StopType") }

func periodOfUse(m *fhir.MedicationUse) (fhir.Period, bool) {
	for _, e := range m.Extension {
		if isDutch(e, "zib-Medication-PeriodOfUse", "ext-TimeInterval.Period") {
			return e.ValuePeriod, true
		}
	}
	return fhir.Period{}, false
}

// endByDuration is the last day of a period that is given as a start and a length.
func endByDuration(p fhir.Period) fhir.Date {
	for _, e := range p.Extension {
		length := e.ValueDuration.Value
		if !isDutch(e, "ext-TimeInterval.Duration") || length == nil || *length < 1 || *length > 1e4 || len(p.Start.Day()) != len(time.DateOnly) {
			continue
		}
		n := int(math.Ceil(*length))
		if span, ok := map[string][3]int{"d": {0, 0, n}, "wk": {0, 0, 7 * n}, "mo": {0, n, 0}, "a": {n, 0, 0}}[e.ValueDuration.Code]; ok {
			return fhir.Date(p.Start.Day().Time().AddDate(span[0], span[1], span[2]-1).Format(time.DateOnly))
		}
	}
	return ""
}

// indications leaves out the reason codes of a Dutch order, which say why it was
// written or stopped ("lack of effect"), and not what it treats.
func indications(m *fhir.MedicationUse) []fhir.CodeableConcept {
	if _, dutch := periodOfUse(m); dutch && m.ResourceType == "MedicationRequest" {
		return nil
	}
	return m.ReasonCode
}

func renderedDirections(m *fhir.MedicationUse) string {
	for _, e := range m.Extension {
		if isDutch(e, "ext-RenderedDosageInstruction") {
			return e.ValueString
		}
	}
	return ""
}
