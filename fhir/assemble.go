package fhir

import (
	"slices"
	"strings"
	"sync"

	"github.com/smartapp/smartapp/internal/lists"
)

// assembly turns everything that was collected into one patient's record.
type assembly struct {
	*collector
	*roster
	owners map[*entry]owner
	chosen owner
	// askedID is the id that chose the patient, if one did; they may have several.
	askedID string
	// searched is set where a server gave the entries as this patient's, so that
	// one about someone else casts doubt on its section.
	searched bool
}

func (c *collector) assemble(patientID string, searched bool) (*assembly, error) {
	a := &assembly{collector: c, roster: newRoster(c.entries), owners: make(map[*entry]owner, len(c.entries)), searched: searched}
	a.askedID = strings.TrimPrefix(patientID, "Patient/")
	for _, e := range c.entries {
		if isClinical(e.ResourceType) {
			a.owners[e] = a.ownerOf(e)
		}
	}
	var err error
	a.chosen, err = a.choose(c.entries, patientID)
	return a, err
}

// ownEntries returns the chosen patient's entries and notes those left out.
func (a *assembly) ownEntries() []*entry {
	ownIDs := map[string]bool{}
	for _, e := range a.persons[a.chosen.person] {
		ownIDs[e.patientID()] = true
	}
	alone := len(a.persons)+len(a.absent) == 1
	for _, o := range a.owners {
		alone = alone && (o == a.chosen || o.unnamed)
	}
	var own []*entry
	for _, e := range a.entries {
		switch o, clinical := a.owners[e]; {
		case !clinical:
		case o == a.chosen:
			own = append(own, e)
		case o.unnamed && alone:
			own = append(own, e)
			a.gaps.add(assumedSubject, noSections)
		case o.person == nil && (o.id == "" || ownIDs[o.id] || parseReference(e.subject.Reference.Reference).urn):
			a.gaps.lose(unknownSubject, e.ResourceType, e.sections())
		case a.searched:
			a.gaps.lose(someoneElse, e.ResourceType, e.sections())
		default:
			a.gaps.add(someoneElse, noSections)
		}
	}
	return own
}

func (a *assembly) record(own []*entry) *Record {
	var outer, inner []*entry
	for _, e := range own {
		if _, link := drugOf(e.value); link.Reference != "" {
			e.medication = a.index.find(e, "Medication", link.Reference).settle(soleTarget)
		}
		if e.container == nil {
			outer = append(outer, e)
		} else {
			inner = append(inner, e)
		}
	}
	kept := a.foldRepeats(outer)
	// What an old version or a mistaken entry contains goes with it.
	withdrawn := map[*entry]bool{}
	inner = slices.DeleteFunc(inner, func(e *entry) bool {
		if _, known := withdrawn[e.container]; !known {
			withdrawn[e.container] = e.container.superseded || e.container.retracted()
		}
		return withdrawn[e.container]
	})
	kept = append(kept, a.foldRepeats(inner)...)

	record := &Record{Patient: a.patient()}
	var filled sectionSet
	for _, e := range kept {
		filled |= e.sections()
		a.finish(e)
		a.link(e)
		record.add(e.value)
	}
	a.inheritLabels(kept)
	a.linkDispenses(kept)
	_, record.DispensesUnread = a.gaps[unreadDispenses]
	delete(a.gaps, unreadDispenses)
	record.NoneKnown = a.readDocuments(filled)
	if a.keepOthers {
		record.Others = a.others()
	}
	record.Gaps = a.gaps.list()
	return record
}

// maxPatientSources bounds the files whose Patient resources add their details.
const maxPatientSources = 100

func (a *assembly) patient() Patient {
	if a.chosen.person == nil {
		a.gaps.add(noPatient, noSections)
		return Patient{Resource: Resource{ID: a.chosen.id}}
	}
	patients := a.persons[a.chosen.person]
	e := fullest(patients)
	a.finish(e)
	if lists.All(patients, (*entry).replaced) {
		a.gaps.add(replacedPatient, allSections)
	}
	patient := *e.value.(*Patient)
	if slices.ContainsFunc(a.byName, func(e *entry) bool { return a.people.personOf(e) == a.chosen.person }) {
		a.gaps.add(matchedByName, noSections)
	}
	taken := map[string]bool{e.Origin: true}
	for _, other := range slices.SortedFunc(slices.Values(patients), byContent) {
		if !taken[other.Origin] && other.digest() != e.digest() && len(taken) < maxPatientSources {
			taken[other.Origin] = true
			patient.addDetails(other.value.(*Patient))
		}
	}
	patient.ID = e.patientID()
	if slices.ContainsFunc(patients, func(e *entry) bool { return e.patientID() == a.askedID }) {
		patient.ID = a.askedID
	}
	return patient
}

// finish readies an entry for the record. Its faults count only now, since those
// of other people's entries are nothing to this patient.
func (a *assembly) finish(e *entry) {
	if e.whole != "" {
		return
	}
	e.whole = string(e.raw)
	if e.lostPart {
		a.gaps.lose(unreadablePart, e.ResourceType, e.sections())
	}
	if e.invalidDate {
		a.gaps.add(invalidDate, noSections)
	}
	if a.deleted[e.Source] {
		a.gaps.add(markedDeleted, noSections)
	}
}

func (a *assembly) link(e *entry) {
	switch r := e.value.(type) {
	case *Procedure:
		r.Reasons = a.reasons(e, r.ReasonReference)
	case *MedicationUse:
		r.Reasons = a.reasons(e, r.ReasonReference)
		named := r.MedicationCodeableConcept.Text != "" || len(r.MedicationCodeableConcept.Coding) > 0
		if e.medication != nil {
			a.finish(e.medication)
			r.Medication = e.medication.value.(*Medication)
		} else if !named && strings.TrimSpace(r.MedicationReference.Display) == "" {
			a.gaps.add(unnamedMedicine, setOf(Medicines))
		}
	}
}

func (a *assembly) reasons(from *entry, references []Reference) []*Condition {
	var conditions []*Condition
	seen := map[*entry]bool{}
	for _, reference := range references {
		target := a.index.find(from, "Condition", reference.Reference).settle(soleTarget)
		if target != nil && target.keptAs != nil && !seen[target.keptAs] {
			seen[target.keptAs] = true
			conditions = append(conditions, target.keptAs.value.(*Condition))
		}
	}
	return conditions
}

// readDocuments takes a gap from any document that may be this patient's, and a
// "none known" only from one that surely is.
func (a *assembly) readDocuments(filled sectionSet) []NoneKnown {
	var none []NoneKnown
	holder := sync.OnceValue(a.holder)
	for _, e := range a.entries {
		document, ok := e.value.(*composition)
		if !ok {
			continue
		}
		o := a.ownerOf(e)
		if o == a.chosen || o.person == nil {
			a.noteSections(document.Section, noSections, filled, holder())
		}
		if o == a.chosen && !e.lostPart && len(e.ModifierExtension) == 0 && !e.retracted() {
			none = append(none, document.noneKnown()...)
		}
	}
	return none
}
