package fhir

import "slices"

// entries lists those of every section, and the dispenses.
func (r *Record) entries() []resource {
	return slices.Concat(
		asResources(r.Allergies), asResources(r.Medicines), asResources(r.Conditions), asResources(r.Observations), asResources(r.Reports),
		asResources(r.Immunizations), asResources(r.Procedures), asResources(r.Encounters), asResources(r.Dispenses),
	)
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

func asResources[T resource](values []T) []resource {
	list := make([]resource, len(values))
	for i, value := range values {
		list[i] = value
	}
	return list
}

// medications lists, once each, the Medications that the medicines and dispenses point at.
func (r *Record) medications() []*Medication {
	var list []*Medication
	seen := map[*Medication]bool{nil: true}
	for _, value := range slices.Concat(asResources(r.Medicines), asResources(r.Dispenses)) {
		if drug, _ := drugOf(value); !seen[drug] {
			seen[drug] = true
			list = append(list, drug)
		}
	}
	return list
}

func (r *Record) add(value resource) {
	switch v := value.(type) {
	case *Condition:
		r.Conditions = append(r.Conditions, v)
	case *MedicationUse:
		r.Medicines = append(r.Medicines, v)
	case *MedicationDispense:
		r.Dispenses = append(r.Dispenses, v)
	case *AllergyIntolerance:
		r.Allergies = append(r.Allergies, v)
	case *Observation:
		r.Observations = append(r.Observations, v)
	case *DiagnosticReport:
		r.Reports = append(r.Reports, v)
	case *Immunization:
		r.Immunizations = append(r.Immunizations, v)
	case *Procedure:
		r.Procedures = append(r.Procedures, v)
	case *Encounter:
		r.Encounters = append(r.Encounters, v)
	}
}

// everything lists the Patient first, and then every other resource.
func (r *Record) everything() []resource {
	return slices.Concat([]resource{&r.Patient}, r.entries(), asResources(r.medications()), asResources(r.Others))
}
