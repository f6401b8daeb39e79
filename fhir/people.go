package fhir

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/internal/lists"
)

func (n HumanName) full() string {
	if parts := strings.TrimSpace(strings.Join(n.Given, " ") + " " + n.Family); parts != "" {
		return parts
	}
	return n.Text
}

func (p *Patient) fullName() string { return p.mainName().full() }

func (p *Patient) mainName() HumanName {
	if len(p.Name) == 0 {
		return HumanName{}
	}
	return p.Name[max(0, slices.IndexFunc(p.Name, func(n HumanName) bool { return n.Use == "official" }))]
}

// people sorts Patient resources into persons: a disjoint-set forest.
type people map[*entry]*entry

// personOf returns the Patient resource that stands for e's person.
func (p people) personOf(e *entry) *entry {
	for p[e] != e {
		p[e] = p[p[e]]
		e = p[e]
	}
	return e
}

func (p people) join(a, b *entry) { p[p.personOf(a)] = p.personOf(b) }

// groupPeople joins Patient resources only on evidence: the same id, an
// identifier or a link, and in each case names and birth dates that agree.
func groupPeople(patients []*entry, ix index) people {
	p := people{}
	for _, e := range patients {
		p[e] = e
	}
	if len(patients) == 1 {
		return p
	}
	type evidence struct{ system, value, who string }
	sharing := map[evidence][]*entry{}
	share := func(e *entry, key evidence) { sharing[key] = append(sharing[key], e) }
	for _, e := range patients {
		patient := e.value.(*Patient)
		who := strings.ToLower(patient.fullName()) + "|" + string(patient.BirthDate)
		share(e, evidence{value: e.Source})
		share(e, evidence{value: e.Source, who: who})
		for _, id := range e.Identifier {
			if id.System != "" && id.Value != "" && patient.BirthDate != "" {
				share(e, evidence{id.System, id.Value, who})
			}
		}
	}
	for _, group := range sharing {
		if samePerson(group) {
			for _, e := range group {
				p.join(e, group[0])
			}
		}
	}
	for _, e := range patients {
		for _, link := range e.links {
			set := ix.find(e, "Patient", link.Other.Reference)
			if set != nil && len(set.entries) == 1 && e.value.(*Patient).BirthDate != "" &&
				set.entries[0].value.(*Patient).BirthDate != "" && samePerson([]*entry{e, set.entries[0]}) {
				p.join(e, set.entries[0])
			}
		}
	}
	return p
}

// samePerson reports whether nothing tells the Patient resources apart. A family
// name may change, and servers may differ, only where a birth date vouches for it.
func samePerson(group []*entry) bool {
	var given, family commonWords
	births, servers := map[Date]bool{}, map[string]bool{}
	allBorn := true
	for _, e := range group {
		patient := e.value.(*Patient)
		var first, last []string
		for _, name := range patient.Name {
			if words := strings.Fields(cmp.Or(strings.Join(name.Given, " "), name.Text)); len(words) > 0 {
				first = append(first, words[0])
			}
			last = append(last, strings.Fields(name.Family)...)
		}
		given.narrow(first)
		family.narrow(last)
		births[patient.BirthDate], servers[e.server] = true, true
		allBorn = allBorn && patient.BirthDate != ""
	}
	delete(births, "")
	delete(servers, "")
	return len(births) <= 1 && given.agree() && (allBorn || family.agree() && len(servers) <= 1)
}

// commonWords holds the words that every list so far had, ignoring empty lists.
type commonWords struct{ words map[string]bool }

func (c *commonWords) narrow(list []string) {
	if len(list) == 0 {
		return
	}
	next := wordSet(strings.ToLower(strings.Join(list, " ")))
	if c.words != nil {
		maps.DeleteFunc(next, func(word string, _ bool) bool { return !c.words[word] })
	}
	c.words = next
}

func (c *commonWords) agree() bool { return c.words == nil || len(c.words) > 0 }

// patientID is the id that chooses a Patient, made up for one that has none.
func (e *entry) patientID() string {
	if e.container != nil {
		return e.digest()
	}
	if id := cmp.Or(e.ID, parseReference(e.fullURL).id); id != "" {
		return id
	}
	return e.digest()
}

// fullest picks which of a person's Patient resources the record shows: one that
// has not been replaced, and then one that knows of a death or of the birth date.
func fullest(patients []*entry) *entry {
	if len(patients) > 1 {
		patients = slices.Concat(newest(patients), uncorrectedDeaths(patients))
	}
	rank := func(e *entry) (score int) {
		patient := e.value.(*Patient)
		for _, good := range []bool{
			e.deceased(), !e.replaced(), patient.BirthDate != "", len(patient.Name) > 0, e.container == nil,
		} {
			if score *= 2; good {
				score++
			}
		}
		return score
	}
	return slices.MinFunc(patients, func(a, b *entry) int { return cmp.Or(rank(b)-rank(a), byContent(a, b)) })
}

func (e *entry) replaced() bool {
	return slices.ContainsFunc(e.links, func(link patientLink) bool { return link.Type == "replaced-by" })
}

func (e *entry) deceased() bool {
	patient := e.value.(*Patient)
	return patient.DeceasedBoolean || patient.DeceasedDateTime != ""
}

// uncorrectedDeaths are the Patient resources that record a death and have no newer
// version of their own. That another source wrote later shows only that it has not heard.
func uncorrectedDeaths(patients []*entry) []*entry {
	type lineage struct{ server, origin, source string }
	versions := map[lineage][]*entry{}
	for _, e := range patients {
		key := lineage{e.server, e.Meta.Source, e.Source}
		versions[key] = append(versions[key], e)
	}
	var found []*entry
	for _, same := range versions {
		found = append(found, lists.Where(newest(same), (*entry).deceased)...)
	}
	return found
}
