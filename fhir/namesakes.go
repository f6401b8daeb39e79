package fhir

import (
	"slices"
	"strings"
	"time"
)

var matchedByName = cause{one: "The files share no patient identifier, and were taken to be about one person because the name and birth date match"}

// joinAcrossFiles joins the Patient resources that two organizations made for one
// person, which seldom share an identifier. It takes the same first and family
// name and the same full birth date, and returns those that only this joined.
func (p people) joinAcrossFiles(patients []*entry) (joined []*entry) {
	type who struct {
		first, family string
		born          Date
	}
	namesakes := map[who][]*entry{}
	for _, e := range patients {
		patient := e.value.(*Patient)
		given, family := patient.nameParts()
		if len(given) > 0 && family != "" && len(patient.BirthDate.Day()) == len(time.DateOnly) && e.container == nil {
			key := who{given[0], family, patient.BirthDate.Day()}
			namesakes[key] = append(namesakes[key], e)
		}
	}
	for _, group := range namesakes {
		apart := slices.ContainsFunc(group, func(e *entry) bool { return p.personOf(e) != p.personOf(group[0]) })
		if apart && !p.toldApart(group) {
			for _, e := range group {
				p.join(e, group[0])
			}
			joined = append(joined, group[0])
		}
	}
	return joined
}

func (p *Patient) nameParts() (given []string, family string) {
	name := p.mainName()
	return strings.Fields(strings.ToLower(strings.Join(name.Given, " "))), strings.ToLower(strings.TrimSpace(name.Family))
}

// toldApart reports whether anything says that namesakes are two people: their sex or
// middle initial, two numbers of one system, or one file or server that holds them apart.
func (p people) toldApart(group []*entry) bool {
	type trait struct{ kind, of string }
	values, holders := map[trait]string{}, map[trait]*entry{}
	for _, e := range group {
		patient := e.value.(*Patient)
		own := map[trait]string{}
		for _, id := range e.Identifier {
			if id.System != "" && id.Value != "" {
				own[trait{"identifier", id.System}] = id.Value
			}
		}
		if patient.Gender == "male" || patient.Gender == "female" {
			own[trait{kind: "gender"}] = patient.Gender
		}
		if given, _ := patient.nameParts(); len(given) > 1 {
			own[trait{kind: "initial"}] = string([]rune(given[1])[0])
		}
		for t, value := range own {
			if other, known := values[t]; known && other != value {
				return true
			}
			values[t] = value
		}
		for _, place := range []trait{{"file", e.Origin}, {"server", e.server}} {
			if other := holders[place]; other != nil && other != p.personOf(e) && place != (trait{kind: "server"}) {
				return true
			}
			holders[place] = p.personOf(e)
		}
	}
	return false
}

// addDetails gives a patient what their other Patient resources hold, so that every
// name and number is known to be theirs, and every security label applies.
func (p *Patient) addDetails(other *Patient) {
	p.Identifier, p.Name = slices.Concat(p.Identifier, other.Identifier), slices.Concat(p.Name, other.Name)
	p.Telecom, p.Address = slices.Concat(p.Telecom, other.Telecom), slices.Concat(p.Address, other.Address)
	p.Contact, p.Meta.Security = slices.Concat(p.Contact, other.Contact), slices.Concat(p.Meta.Security, other.Meta.Security)
	if p.Gender == "" {
		p.Gender = other.Gender
	}
}
