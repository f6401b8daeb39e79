package chart

import (
	"maps"
	"slices"
	"time"

	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/lists"
	"github.com/smartapp/smartapp/terms"
)

// Screen says which of a record's resources privacy labels keep from a viewer, so
// that serving them whole shows no more than the viewer's chart does. What
// Consent withholds is marked on the resources themselves.
type Screen struct {
	b        *builder
	viewer   Viewer
	governed bool
	hidden   map[string]bool // by Source
}

// NewScreen is for one record and day. Governed says whether Consent holds for the viewer too.
func NewScreen(record *fhir.Record, asOf time.Time, viewer Viewer, governed bool) *Screen {
	s := &Screen{b: build(record, asOf), viewer: viewer, governed: governed, hidden: map[string]bool{}}
	shown, partial := map[string]bool{}, map[fhir.Section]bool{}
	for _, f := range s.b.Facts {
		if f.Kind == Warning || f.Kind == Person || f.Insight != nil {
			continue
		}
		// A fact made from several entries hides them all.
		hides := s.hides(f.labels)
		partial[f.Section] = partial[f.Section] || hides && f.Current()
		for _, source := range f.Sources {
			s.hidden[source], shown[source] = s.hidden[source] || hides, shown[source] || !hides
		}
	}
	// "None known" would be false beside an entry that is hidden.
	for _, f := range s.b.none {
		if source := f.Sources[0]; s.hides(f.labels) || s.hides(s.b.patientLabels) || partial[f.Section] && !shown[source] || governed && s.b.tellsOfWithheld(f) {
			s.hidden[source] = true
		}
	}
	for _, w := range record.Wholes() {
		labels := privacyLabels(w.Resource, w.Labels()...)
		if drug := w.Drug(); drug != nil {
			labels = append(labels, privacyLabels(&drug.Resource)...)
		}
		if s.hides(labels) || s.hides(s.b.patientLabels) {
			s.hidden[clean(w.Resource.Source)] = true
		}
	}
	if slices.Contains(slices.Collect(maps.Values(s.hidden)), true) {
		s.hideLookalikes(record, shown)
	}
	return s
}

func (s *Screen) hides(labels []string) bool {
	return s.viewer != ForClinician && s.viewer.hides(lists.Without(labels, func(label string) bool { return label == withheld }))
}

// Hides reports whether labels keep a resource from the viewer.
func (s *Screen) Hides(r *fhir.Resource) bool { return s.hidden[clean(r.Source)] }

// HidesLabels reports whether these security labels would keep a resource from the viewer.
func (s *Screen) HidesLabels(security []fhir.Coding) bool {
	return s.hides(privacyLabels(&fhir.Resource{}, security...))
}

// HidesReason reports whether a reason would tell of a condition that is hidden from the viewer.
func (s *Screen) HidesReason(of *fhir.Resource, reason fhir.CodeableConcept) bool {
	needed := s.b.unsaidFor(of).needs(s.b.term(reason, terms.Condition), reason)
	needed = slices.DeleteFunc(needed, func(label string) bool { return label == neverSaid })
	return s.hides(needed) || s.governed && slices.Contains(needed, withheld)
}

// hideLookalikes hides the entries that are on no chart, such as a dispense or
// one entered in error, where they name what a hidden entry names.
func (s *Screen) hideLookalikes(record *fhir.Record, shown map[string]bool) {
	type named struct {
		*fhir.Resource
		keys []string
	}
	var all []named
	add := func(r *fhir.Resource, t Term, code fhir.CodeableConcept) {
		keys := namesAndCodes(t, code)
		for _, concept := range t.Concepts {
			keys = append(keys, terms.Key(concept.Name))
		}
		all = append(all, named{r, keys})
	}
	// Only entries that are hidden, or on no chart, take part.
	other := func(r *fhir.Resource, code fhir.CodeableConcept, kinds ...terms.Kind) {
		if s.Hides(r) || !shown[clean(r.Source)] {
			add(r, s.b.term(code, kinds...), code)
		}
	}
	for _, m := range record.Medicines {
		if s.Hides(&m.Resource) || !shown[clean(m.Source)] {
			add(&m.Resource, s.b.medicineTerm(m, productCode(m), nil), productCode(m))
		}
	}
	for _, d := range record.Dispenses {
		term, product := s.b.dispensedProduct(d)
		add(&d.Resource, term, product)
		if slices.ContainsFunc(d.Orders, func(m *fhir.MedicationUse) bool { return s.Hides(&m.Resource) }) {
			s.hidden[clean(d.Source)] = true
		}
	}
	for _, c := range record.Conditions {
		other(&c.Resource, c.Code, terms.Condition)
	}
	for _, o := range record.Observations {
		other(&o.Resource, o.Code, terms.Test)
	}
	for _, p := range record.Procedures {
		other(&p.Resource, p.Code, terms.Procedure)
	}
	anywhere, inEHR := map[string]bool{}, map[string]bool{}
	for _, n := range all {
		for _, key := range n.keys {
			if s.Hides(n.Resource) {
				anywhere[key], inEHR[key] = true, inEHR[key] || n.Import == nil
			}
		}
	}
	for _, n := range all {
		if slices.ContainsFunc(n.keys, func(key string) bool { return inEHR[key] || anywhere[key] && n.Import != nil }) {
			s.hidden[clean(n.Source)] = true
		}
	}
}
