package fhir

import (
	"bytes"
	"errors"
	"slices"

	"github.com/go-json-experiment/json"
)

// snapshotHeader starts a snapshot. Its number must change when the types or the
// way of reading do, so that an old snapshot is pulled afresh and not misread.
const snapshotHeader = "smartapp record 3\n"

// headerWithoutDispenses starts a snapshot that is otherwise read the same way.
const headerWithoutDispenses = "smartapp record 2\n"

// snapshotBytesPerEntry is a guess that saves copying a snapshot as it grows.
const snapshotBytesPerEntry = 3 << 10

var errSnapshot = errors.New("the record's snapshot is damaged or from another version")

type snapshot struct {
	Patient         stored[Patient]
	Medications     []stored[Medication]
	Conditions      []stored[Condition]
	Medicines       []stored[MedicationUse]
	Allergies       []stored[AllergyIntolerance]
	Observations    []stored[Observation]
	Reports         []stored[DiagnosticReport]
	Immunizations   []stored[Immunization]
	Procedures      []stored[Procedure]
	Encounters      []stored[Encounter]
	Dispenses       []stored[MedicationDispense]
	DispensesUnread bool
	NoneKnown       []NoneKnown
	Gaps            []Gap
}

// stored is a resource with the fields that its own JSON leaves out.
type stored[T any] struct {
	Value                          *T
	Source, Origin, FullURL, Whole string
	Medication                     *int  // an index into Medications
	Reasons                        []int // indexes into Conditions
	Orders                         []int // indexes into Medicines
	InheritedLabels                []Coding
}

// MarshalBinary returns a snapshot of the record, gaps included. It is patient
// data, and is not encrypted.
func (r *Record) MarshalBinary() ([]byte, error) {
	medications := r.medications()
	s := snapshot{
		Patient:         store([]*Patient{&r.Patient})[0],
		Medications:     store(medications),
		Conditions:      store(r.Conditions),
		Medicines:       store(r.Medicines),
		Allergies:       store(r.Allergies),
		Observations:    store(r.Observations),
		Reports:         store(r.Reports),
		Immunizations:   store(r.Immunizations),
		Procedures:      store(r.Procedures),
		Encounters:      store(r.Encounters),
		Dispenses:       store(r.Dispenses),
		DispensesUnread: r.DispensesUnread,
		NoneKnown:       r.NoneKnown,
		Gaps:            r.Gaps,
	}
	medicationAt, conditionAt := positions(medications), positions(r.Conditions)
	for i, use := range r.Medicines {
		s.Medicines[i].Reasons = positionsOf(use.Reasons, conditionAt)
		if at, ok := medicationAt[use.Medication]; ok {
			s.Medicines[i].Medication = &at
		}
	}
	for i, procedure := range r.Procedures {
		s.Procedures[i].Reasons = positionsOf(procedure.Reasons, conditionAt)
	}
	medicineAt := positions(r.Medicines)
	for i, dispense := range r.Dispenses {
		s.Dispenses[i].Orders = positionsOf(dispense.Orders, medicineAt)
		if at, ok := medicationAt[dispense.Medication]; ok {
			s.Dispenses[i].Medication = &at
		}
	}
	for i, result := range r.Observations {
		s.Observations[i].InheritedLabels = result.InheritedLabels
	}
	out := bytes.NewBufferString(snapshotHeader)
	out.Grow(snapshotBytesPerEntry * (len(r.Conditions) + len(r.Medicines) + len(r.Observations) + len(r.Reports) + len(r.Procedures) + len(r.Encounters)))
	if err := json.MarshalWrite(out, &s, decoding, json.OmitZeroStructFields(true)); err != nil {
		return nil, errors.New("the record holds a value that cannot be stored")
	}
	return out.Bytes(), nil
}

// UnmarshalBinary restores a snapshot. It refuses one in another version's format.
func (r *Record) UnmarshalBinary(data []byte) error {
	body, ok := bytes.CutPrefix(data, []byte(snapshotHeader))
	body, older := bytes.CutPrefix(body, []byte(headerWithoutDispenses))
	ok = ok || older
	var s snapshot
	if !ok || json.Unmarshal(body, &s, decoding) != nil {
		return errSnapshot
	}
	patient := restore([]stored[Patient]{s.Patient}, &ok)
	medications := restore(s.Medications, &ok)
	restored := Record{
		Conditions:      restore(s.Conditions, &ok),
		Medicines:       restore(s.Medicines, &ok),
		Allergies:       restore(s.Allergies, &ok),
		Observations:    restore(s.Observations, &ok),
		Reports:         restore(s.Reports, &ok),
		Immunizations:   restore(s.Immunizations, &ok),
		Procedures:      restore(s.Procedures, &ok),
		Encounters:      restore(s.Encounters, &ok),
		Dispenses:       restore(s.Dispenses, &ok),
		DispensesUnread: s.DispensesUnread || older,
		NoneKnown:       s.NoneKnown,
		Gaps:            s.Gaps,
	}
	if !ok {
		return errSnapshot
	}
	restored.Patient = *patient[0]
	for _, use := range s.Medicines {
		if use.Medication != nil {
			use.Value.Medication = itemAt(medications, *use.Medication, &ok)
		}
		for _, at := range use.Reasons {
			use.Value.Reasons = append(use.Value.Reasons, itemAt(restored.Conditions, at, &ok))
		}
	}
	for _, procedure := range s.Procedures {
		for _, at := range procedure.Reasons {
			procedure.Value.Reasons = append(procedure.Value.Reasons, itemAt(restored.Conditions, at, &ok))
		}
	}
	for _, dispense := range s.Dispenses {
		if dispense.Medication != nil {
			dispense.Value.Medication = itemAt(medications, *dispense.Medication, &ok)
		}
		for _, at := range dispense.Orders {
			dispense.Value.Orders = append(dispense.Value.Orders, itemAt(restored.Medicines, at, &ok))
		}
	}
	for _, result := range s.Observations {
		result.Value.InheritedLabels = result.InheritedLabels
	}
	if !ok {
		return errSnapshot
	}
	*r = restored
	return nil
}

func store[T any, P pointerTo[T]](values []*T) []stored[T] {
	list := slices.Grow([]stored[T](nil), len(values))
	for _, value := range values {
		r := P(value).common()
		list = append(list, stored[T]{Value: value, Source: r.Source, Origin: r.Origin, FullURL: r.fullURL, Whole: r.whole})
	}
	return list
}

func restore[T any, P pointerTo[T]](list []stored[T], ok *bool) []*T {
	var values []*T
	for _, item := range list {
		if item.Value == nil {
			*ok = false
			return nil
		}
		r := P(item.Value).common()
		r.Source, r.Origin, r.fullURL, r.whole = item.Source, item.Origin, item.FullURL, item.Whole
		values = append(values, item.Value)
	}
	return values
}

func positions[T any](values []*T) map[*T]int {
	at := make(map[*T]int, len(values))
	for i, value := range values {
		at[value] = i
	}
	return at
}

func positionsOf[T any](values []*T, at map[*T]int) []int {
	var list []int
	for _, value := range values {
		if i, ok := at[value]; ok {
			list = append(list, i)
		}
	}
	return list
}

func itemAt[T any](values []*T, i int, ok *bool) *T {
	if i < 0 || i >= len(values) {
		*ok = false
		return nil
	}
	return values[i]
}
