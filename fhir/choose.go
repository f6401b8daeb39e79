package fhir

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// SeveralPatientsError means that the input holds several people and does not
// say whose record it is.
type SeveralPatientsError struct {
	// Patients is patient data: print it for the user, but do not log it.
	Patients []Candidate
}

// Candidate is one of the people in an input. Name and BirthDate may be empty.
type Candidate struct {
	// ID chooses this person. It is made up where they have none, or share it with another.
	ID        string
	Name      string
	BirthDate Date
}

// Error lists ids only.
func (e *SeveralPatientsError) Error() string {
	const most = 20
	var ids []string
	for _, p := range e.Patients[:min(len(e.Patients), most)] {
		ids = append(ids, fmt.Sprintf("%.140q", p.ID))
	}
	if more := len(e.Patients) - most; more > 0 {
		ids = append(ids, fmt.Sprintf("and %d more", more))
	}
	return fmt.Sprintf("the record holds %d patients, so choose one by id: %s", len(e.Patients), strings.Join(ids, ", "))
}

var (
	errNoPatient    = errors.New("the record holds no patient: it has no Patient resource and no entry that names one")
	errNotThere     = errors.New("the record holds no patient with that id")
	errSharedID     = errors.New("different people in the record have the same id, so read their files separately")
	errAllElsewhere = errors.New("every entry in the record is about someone else, or cannot be tied to its patient")
)

// owner is whom an entry is about. The zero value is someone who cannot be told.
type owner struct {
	person  *entry // where the input has their Patient resource
	id      string // where it has only references to them
	unnamed bool   // the entry names nobody
}

// roster knows who is in the input.
type roster struct {
	index  index
	people people
	// byName holds a Patient resource of each person who was matched by name and birth date.
	byName  []*entry
	persons map[*entry][]*entry // each person's Patient resources
	// absent are the ids of subjects with no Patient resource, with their servers.
	absent map[string]map[string]bool
}

func newRoster(entries []*entry) *roster {
	r := &roster{index: newIndex(entries), persons: map[*entry][]*entry{}, absent: map[string]map[string]bool{}}
	subjects := map[*entry]bool{}
	for _, e := range entries {
		if id, local := strings.CutPrefix(e.subject.Reference.Reference, "#"); local {
			if set := findContained(e, "Patient", id); set != nil {
				subjects[set.entries[0]] = true
			}
		}
	}
	var patients []*entry
	for _, e := range entries {
		if _, ok := e.value.(*Patient); ok && (e.container == nil || subjects[e]) {
			patients = append(patients, e)
		}
	}
	r.people = groupPeople(patients, r.index)
	r.byName = r.people.joinAcrossFiles(patients)
	for _, e := range patients {
		person := r.people.personOf(e)
		r.persons[person] = append(r.persons[person], e)
	}
	return r
}

func (r *roster) ownerOf(e *entry) owner {
	about := e.subject
	reference := about.Reference.Reference
	var set *candidates
	switch {
	case about.empty() && e.container != nil && e.container.ResourceType == "Patient":
		set = &candidates{entries: []*entry{e.container}}
	case about.empty() && e.container != nil:
		return r.ownerOf(e.container)
	case about.empty():
		return owner{unnamed: true}
	case reference != "":
		set = r.index.find(e, "Patient", reference)
	case about.Identifier.Value != "":
		set = r.index.nearest(e, "Patient", about.Identifier.System+"|"+about.Identifier.Value, byIdentifier)
	default:
		set = r.index.nearest(e, "Patient", strings.ToLower(about.Display), byName)
	}
	if set != nil {
		return owner{person: set.settle(r.onePerson)}
	}
	target := parseReference(reference)
	if target.id == "" || !target.urn && target.resourceType != "Patient" {
		return owner{}
	}
	if r.absent[target.id] == nil {
		r.absent[target.id] = map[string]bool{}
	}
	if server := cmp.Or(target.server, e.server); server != "" {
		r.absent[target.id][server] = true
	}
	return owner{id: target.id}
}

func (r *roster) onePerson(patients []*entry) *entry {
	person := r.people.personOf(patients[0])
	if slices.ContainsFunc(patients, func(e *entry) bool { return r.people.personOf(e) != person }) {
		return nil
	}
	return person
}

// choose says whose record this is. It comes after ownerOf has seen every entry.
func (r *roster) choose(entries []*entry, wanted string) (owner, error) {
	var options []owner
	for person, patients := range r.persons {
		if wanted == "" || slices.ContainsFunc(patients, func(e *entry) bool { return e.answersTo(wanted) }) {
			options = append(options, owner{person: person})
		}
	}
	if len(options) == 0 {
		for id := range r.absent {
			if wanted == "" || id == strings.TrimPrefix(wanted, "Patient/") {
				options = append(options, owner{id: id})
			}
		}
	}
	switch {
	case len(options) == 1 && len(r.absent[options[0].id]) <= 1:
		return options[0], nil
	case len(options) == 0 && wanted == "":
		return owner{}, errNoPatient
	case len(options) == 0:
		return owner{}, errNotThere
	case len(options) == 1 || wanted != "":
		return owner{}, errSharedID
	}
	if person := r.documentSubject(entries); person != nil {
		return owner{person: person}, nil
	}
	return owner{}, r.several(options)
}

func (e *entry) answersTo(id string) bool {
	return e.patientID() == strings.TrimPrefix(id, "Patient/") || e.fullURL == id || e.digest() == id
}

// documentSubject returns the one person whom the input's documents are about,
// provided that everyone else appears only inside those documents.
func (r *roster) documentSubject(entries []*entry) *entry {
	subjects, documents := map[*entry]bool{}, map[*scope]bool{}
	for _, e := range entries {
		if _, ok := e.value.(*composition); ok && e.scope.document {
			subjects[r.ownerOf(e).person], documents[e.scope] = true, true
		}
	}
	if len(subjects) != 1 {
		return nil
	}
	for person, patients := range r.persons {
		if !subjects[person] && slices.ContainsFunc(patients, func(e *entry) bool { return !documents[e.scope] }) {
			return nil
		}
	}
	return slices.Collect(maps.Keys(subjects))[0]
}

func (r *roster) several(options []owner) error {
	holders, offered := map[string]int{}, map[string]bool{}
	for _, patients := range r.persons {
		ids := map[string]bool{}
		for _, e := range patients {
			ids[e.patientID()] = true
		}
		for id := range ids {
			holders[id]++
		}
	}
	var list []Candidate
	for _, o := range options {
		candidate := Candidate{ID: o.id}
		if o.person != nil {
			e := fullest(r.persons[o.person])
			patient := e.value.(*Patient)
			candidate = Candidate{e.patientID(), patient.fullName(), patient.BirthDate}
			if holders[candidate.ID] > 1 {
				candidate.ID = e.digest()
			}
		}
		if offered[candidate.ID] {
			return errSharedID
		}
		list, offered[candidate.ID] = append(list, candidate), true
	}
	slices.SortFunc(list, func(a, b Candidate) int {
		return cmp.Or(cmp.Compare(a.ID, b.ID), cmp.Compare(a.Name, b.Name), cmp.Compare(a.BirthDate, b.BirthDate))
	})
	return &SeveralPatientsError{list}
}
