package fhir

import (
	stdjson "encoding/json"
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
	all := r.everything()
	x := newExporter(all)
	var list []Whole
	for _, value := range all {
		if id, exported := x.ids[value.common()]; exported {
			list = append(list, Whole{value.common(), x.typeOf(value.common()), id, x, value})
		}
	}
	return list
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

// Resources returns the record's resources whole, as a server would hold them:
// the Patient first, then every section, the dispenses, the Medications referred to and
// any others. Each has an id of its own, and references among them are relative.
// Gaps are not in it.
func (r *Record) Resources() ([]stdjson.RawMessage, error) {
	var list []stdjson.RawMessage
	for _, w := range r.Wholes() {
		raw, err := w.JSON()
		if err != nil {
			return nil, err
		}
		list = append(list, raw)
	}
	return list, nil
}
