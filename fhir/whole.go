package fhir

import (
	"errors"
	"slices"
)

// Whole is one of a record's resources as a server would hold it.
type Whole struct {
	// Resource is the record's own. Its ID may differ from the one here, which
	// no other resource of the type has.
	Resource *Resource
	Type, ID string

	exporter *exporter
	value    resource
}

// Wholes lists what [Record.Resources] gives, and leaves the JSON to be made when it is asked for.
func (r *Record) Wholes() []Whole {
	all := slices.Concat([]resource{&r.Patient}, r.entries(), asResources(r.medications()), asResources(r.Others))
	x := newExporter(all)
	var list []Whole
	for _, value := range all {
		if id, exported := x.ids[value.common()]; exported {
			list = append(list, Whole{value.common(), x.typeOf(value.common()), id, x, value})
		}
	}
	return list
}

// entries lists those of every section, and the dispenses.
func (r *Record) entries() []resource {
	return slices.Concat(
		asResources(r.Allergies), asResources(r.Medicines), asResources(r.Conditions), asResources(r.Observations), asResources(r.Reports),
		asResources(r.Immunizations), asResources(r.Procedures), asResources(r.Encounters), asResources(r.Dispenses),
	)
}

// JSON has every element that the resource came with, and relative references.
func (w Whole) JSON() ([]byte, error) {
	raw, err := w.exporter.export(w.value)
	if err != nil {
		return nil, errors.New("the record holds a resource that cannot be written as JSON")
	}
	return raw, nil
}

// Labels are the resource's security labels, with those of the reports and panels that list it.
func (w Whole) Labels() []Coding {
	if result, ok := w.value.(*Observation); ok {
		return slices.Concat(result.Meta.Security, result.InheritedLabels)
	}
	return w.Resource.Meta.Security
}

// Drug is the Medication that a medicine entry or a dispense points at, or nil.
func (w Whole) Drug() *Medication {
	drug, _ := drugOf(w.value)
	return drug
}

// SectionOf returns the section that holds a resource type, or "" if none does.
func SectionOf(resourceType string) Section {
	if sections := kinds[resourceType].sections.list(); isClinical(resourceType) && len(sections) == 1 {
		return sections[0]
	}
	return ""
}

// IsResourceType reports whether FHIR R4 has a resource type of this name.
func IsResourceType(name string) bool {
	_, decoded := kinds[name]
	return decoded || skippedTypes[name] || name == "Bundle" || name == "OperationOutcome"
}

// Remove takes entries out of the record. The Patient stays.
func (r *Record) Remove(unwanted func(*Resource) bool) {
	r.Allergies, r.Medicines, r.Conditions = without(r.Allergies, unwanted), without(r.Medicines, unwanted), without(r.Conditions, unwanted)
	r.Observations, r.Reports, r.Immunizations = without(r.Observations, unwanted), without(r.Reports, unwanted), without(r.Immunizations, unwanted)
	r.Procedures, r.Encounters = without(r.Procedures, unwanted), without(r.Encounters, unwanted)
	r.Dispenses, r.Others = without(r.Dispenses, unwanted), without(r.Others, unwanted)
}

func without[T resource](values []T, unwanted func(*Resource) bool) []T {
	return slices.DeleteFunc(values, func(value T) bool { return unwanted(value.common()) })
}
