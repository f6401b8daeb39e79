package chart_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/fixture"
)

// BenchmarkBuild takes growing multiples of the largest public record, of entries
// that all differ, and of entries that all fold into three facts.
func BenchmarkBuild(b *testing.B) {
	largest := fixture.SharedRecords(b)["synthea-adult-many-renewals.json"]
	for _, shape := range []struct {
		name string
		make func(times int) *fhir.Record
	}{
		{"public", func(times int) *fhir.Record { return repeated(largest, times) }},
		{"distinct", func(times int) *fhir.Record { return generated(b, 250*times, true) }},
		{"folding", func(times int) *fhir.Record { return generated(b, 250*times, false) }},
	} {
		for _, times := range []int{1, 3, 10} {
			b.Run(fmt.Sprintf("%s/%dx", shape.name, times), func(b *testing.B) {
				record := shape.make(times)
				b.ReportAllocs()
				for b.Loop() {
					chart.Build(record, fixture.Today)
				}
			})
		}
	}
}

func repeated(r *fhir.Record, times int) *fhir.Record {
	return &fhir.Record{
		Patient: r.Patient, Conditions: renamed(r.Conditions, times, func(c *fhir.Condition) *fhir.Resource { return &c.Resource }),
		Medicines:     renamed(r.Medicines, times, func(m *fhir.MedicationUse) *fhir.Resource { return &m.Resource }),
		Observations:  renamed(r.Observations, times, func(o *fhir.Observation) *fhir.Resource { return &o.Resource }),
		Reports:       renamed(r.Reports, times, func(d *fhir.DiagnosticReport) *fhir.Resource { return &d.Resource }),
		Immunizations: renamed(r.Immunizations, times, func(i *fhir.Immunization) *fhir.Resource { return &i.Resource }),
		Procedures:    renamed(r.Procedures, times, func(p *fhir.Procedure) *fhir.Resource { return &p.Resource }),
		Encounters:    renamed(r.Encounters, times, func(e *fhir.Encounter) *fhir.Resource { return &e.Resource }),
	}
}

// renamed repeats entries, each time under a new source.
func renamed[T any](entries []*T, times int, resource func(*T) *fhir.Resource) []*T {
	all := slices.Repeat(entries, times)
	for i, entry := range all {
		all[i] = new(*entry)
		resource(all[i]).Source += fmt.Sprint("-", i)
	}
	return all
}

// generated has n entries of each of three kinds, every one with its own reason or reaction.
func generated(b *testing.B, n int, distinct bool) *fhir.Record {
	var resources []string
	for i := range n {
		id, name := fmt.Sprint(i), "Thing"
		if distinct {
			name += id
		}
		resources = append(resources,
			order(id, name+" 5 MG Oral Tablet", dosage(`"text":"5 mg daily with food"`, dose(5, "mg"), daily), `"reasonCode":[{"text":"Reason`+id+`"}]`),
			condition(id, active, named(name), labelled("MENTAL_HEALTH")),
			allergy(id, named(name), `"reaction":[{"description":"Sign`+id+`"}]`))
	}
	return fixture.Record(b, resources...)
}
