package fhir

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/smartapp/smartapp/internal/lists"
)

// Import is an outside record that was joined to the EHR's.
type Import struct {
	// ID must be usable in a FHIR id. Name is what a reader is told.
	ID, Name string

	patient *Patient
	// targets are the resources that its own references mean.
	targets map[string]*Resource
}

// Join adds an imported record's entries, each marked with from. It changes no
// entry of the EHR's, and takes the imported record apart. An entry that is only
// a copy of one already there is left out, and one whose id is taken gets another.
// The imported record must have been read from what [Record.Resources] gives.
func (r *Record) Join(imported *Record, from Import) {
	j := &joining{record: r, from: &from, held: map[string]resource{}, taken: map[string]bool{}}
	from.patient, from.targets = &imported.Patient, map[string]*Resource{imported.Patient.Source: &r.Patient.Resource}
	for _, value := range r.everything() {
		own := value.common()
		j.held[own.Source], j.taken[own.Source] = value, true
		if own.Import == nil {
			// The EHR's references to what was not pulled must not come to mean an imported resource.
			for _, found := range relativeReference.FindAllStringSubmatch(own.whole, -1) {
				j.taken[found[1]] = true
			}
		}
	}
	j.addGaps(imported)
	for _, drug := range imported.medications() {
		if !strings.Contains(drug.Source, "#") {
			j.adopt(&drug.Resource)
		}
	}
	conditions, medicines := map[*Condition]*Condition{}, map[*MedicationUse]*MedicationUse{}
	r.Conditions, r.Medicines = join(j, r.Conditions, imported.Conditions, conditions), join(j, r.Medicines, imported.Medicines, medicines)
	r.Allergies, r.Observations = join(j, r.Allergies, imported.Allergies, nil), join(j, r.Observations, imported.Observations, nil)
	r.Reports, r.Immunizations = join(j, r.Reports, imported.Reports, nil), join(j, r.Immunizations, imported.Immunizations, nil)
	r.Procedures, r.Encounters = join(j, r.Procedures, imported.Procedures, nil), join(j, r.Encounters, imported.Encounters, nil)
	r.Dispenses, r.Others = join(j, r.Dispenses, imported.Dispenses, nil), join(j, r.Others, imported.Others, nil)
	for _, use := range imported.Medicines {
		repoint(use.Reasons, conditions)
	}
	for _, procedure := range imported.Procedures {
		repoint(procedure.Reasons, conditions)
	}
	for _, dispense := range imported.Dispenses {
		repoint(dispense.Orders, medicines)
	}
	for _, none := range imported.NoneKnown {
		none.Import, none.Origin = &from, from.Name
		none.Meta.Security = slices.Concat(none.Meta.Security, from.patient.Meta.Security)
		r.NoneKnown = append(r.NoneKnown, none)
	}
	r.Namesakes = append(r.Namesakes, from.patient)
}

var relativeReference = regexp.MustCompile(`"reference"\s*:\s*"([A-Za-z]+/[^"/]+)`)

type joining struct {
	record *Record
	from   *Import
	held   map[string]resource // by Source
	taken  map[string]bool
}

// join appends the imported entries, and notes in standIns what stands for each copy.
func join[T interface {
	resource
	comparable
}](j *joining, own, imported []T, standIns map[T]T) []T {
	for _, value := range imported {
		r := value.common()
		original, known := j.held[r.Source].(T)
		if !known || !isCopy(value, original) {
			j.adopt(r)
			own = append(own, value)
			continue
		}
		kept := original.common()
		if j.from.targets[r.Source] = kept; kept.Import != nil {
			kept.Meta.Security = slices.Concat(kept.Meta.Security, r.Meta.Security, j.from.patient.Meta.Security)
		}
		if standIns != nil {
			standIns[value] = original
		}
	}
	return own
}

func repoint[T comparable](list []T, standIns map[T]T) {
	for i, value := range list {
		list[i] = cmp.Or(standIns[value], value)
	}
}

// adopt marks a resource as imported. It takes the labels of its own Patient, who is left behind.
func (j *joining) adopt(r *Resource) {
	j.from.targets[r.Source] = r
	r.Import, r.Origin = j.from, j.from.Name
	r.Meta.Security = slices.Concat(r.Meta.Security, j.from.patient.Meta.Security)
	if j.taken[r.Source] {
		r.ID = "imported-" + shortDigest([]byte(j.from.ID+r.Source))
		r.Source = r.ResourceType + "/" + r.ID
	}
}

// isCopy takes two entries with one id. An earlier export of the EHR's own entry
// is a copy even where the EHR has changed it since.
func isCopy(imported, original resource) bool {
	if topicOf(imported) != topicOf(original) {
		return false
	}
	a, b := imported.common(), original.common()
	server := func(source string) string { before, _, _ := strings.Cut(source, "#"); return before }
	if b.Import == nil && a.Meta.Source != "" && server(a.Meta.Source) == server(cmp.Or(b.Meta.Source, b.Origin)) {
		return true
	}
	return a.substance() == b.substance()
}

func topicOf(value resource) string {
	e := &entry{value: value}
	if drug, _ := drugOf(value); drug != nil {
		e.medication = &entry{value: drug}
	}
	return e.topic()
}

// substance is a resource's JSON without what differs from one store to another.
func (r *Resource) substance() string {
	o := object{}
	if json.Unmarshal([]byte(r.whole), &o, scanning) != nil {
		return r.whole
	}
	for _, name := range []string{"id", "meta", "subject", "patient"} {
		delete(o, name)
	}
	raw, _ := json.Marshal(o, scanning) // it has just been read
	content := jsontext.Value(raw)
	_ = content.Canonicalize(scanning) // if that fails, the two are only taken to differ
	return string(content)
}

// addGaps lets an import's gap make a section incomplete only where the EHR has
// nothing in it, since that would otherwise hide the EHR's own "none known".
func (j *joining) addGaps(imported *Record) {
	filled := map[Section]bool{}
	for _, value := range j.record.entries() {
		if r := value.common(); r.Import == nil {
			filled[SectionOf(r.ResourceType)] = true
		}
	}
	for _, gap := range imported.Gaps {
		if len(gap.Sections) == 0 {
			continue
		}
		var sections sectionSet
		for _, section := range gap.Sections {
			sections |= setOf(section)
		}
		j.record.Gaps = append(j.record.Gaps, Gap{
			Sections: lists.Without(gap.Sections, func(s Section) bool { return filled[s] }),
			Reason:   "An imported record says that it lacks some entries" + consequence(sections) + ".",
		})
	}
}

// importedTarget is [exporter.target] for a reference in an imported resource.
func (x *exporter) importedTarget(from *Import, reference string) string {
	if target := from.targets[reference]; target != nil && x.ids[target] != "" {
		return x.reference(target)
	}
	if x.targets[reference] != "" {
		return "urn:smartapp:not-imported:" + reference // another source has a resource of that name
	}
	return ""
}
