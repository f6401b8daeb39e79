package chart

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/smartapp/smartapp/fhir"
)

// Patient says whose chart it is.
type Patient struct {
	ID        string    `json:"id,omitempty"`
	Name      string    `json:"name,omitempty"`
	Gender    string    `json:"gender,omitempty"`
	BirthDate fhir.Date `json:"birth_date,omitempty"`
	Deceased  bool      `json:"deceased"`
	DeathDate fhir.Date `json:"death_date,omitempty"`
	// RecordNumber is the medical record number, where the record marks one.
	RecordNumber string `json:"record_number,omitempty"`

	Family string `json:"-"`
	Given  string `json:"-"`
	// Age is at the chart's date or at death, and nil unless it is certain.
	Age *Age `json:"-"`
	// Identifying holds the names, numbers, addresses and contacts that must
	// not reach a model.
	Identifying []string `json:"-"`
}

// Age is in whole years, or for an infant in months or days.
type Age struct {
	Count int
	Unit  string // year, month or day
}

func (b *builder) addPatient(p *fhir.Patient) {
	name := usualName(p.Name)
	b.Patient = Patient{
		ID: clean(p.ID), Gender: strings.ToLower(clean(p.Gender)), BirthDate: p.BirthDate.Day(),
		Family: clean(name.Family), Given: clean(strings.Join(name.Given, " ")),
		RecordNumber: recordNumber(p.Identifier), Identifying: identifying(p),
	}
	who := &b.Patient
	who.Name = cmp.Or(clean(who.Given+" "+who.Family), clean(name.Text))
	if (p.DeceasedBoolean || p.DeceasedDateTime != "") && !b.AsOf.Before(p.DeceasedDateTime) {
		who.Deceased, who.DeathDate = true, p.DeceasedDateTime.Day()
	}
	f := &Fact{Kind: Person, State: Active, Sources: []string{}}
	if p.Source != "" {
		f.Sources = []string{clean(p.Source)}
	}
	until := b.AsOf
	if who.Deceased {
		f.State, until = Ended, who.DeathDate
	}
	f.Entries = []Entry{{Source: clean(p.Source), Origin: origin(&p.Resource), Start: who.DeathDate, resource: &p.Resource}}
	who.Age = ageBetween(who.BirthDate, until)
	f.Name = who.description()
	f.Lay = f.Name
	b.Facts = append(b.Facts, f)
	if len(p.ModifierExtension) > 0 {
		b.Facts = append(b.Facts, warning("The patient's own entry has a modifier that this app does not understand. Check it in the source record."))
	}
}

// description gives age and sex: "80-year-old man".
func (p Patient) description() string {
	nouns := map[string][3]string{"male": {"male patient", "boy", "man"}, "female": {"female patient", "girl", "woman"}}
	noun, known := nouns[p.Gender]
	if !known {
		noun = [3]string{"patient", "patient", "patient"}
	}
	switch {
	case p.Age == nil:
		return noun[0]
	case p.Age.Unit == "year" && p.Age.Count >= 18:
		return fmt.Sprintf("%d-year-old %s", p.Age.Count, noun[2])
	}
	return fmt.Sprintf("%d-%s-old %s", p.Age.Count, p.Age.Unit, noun[1])
}

// ageBetween gives no age where a partial date leaves it open.
func ageBetween(birth, until fhir.Date) *Age {
	if birth == "" || len(until) != len(time.DateOnly) || until.Before(birth) {
		return nil
	}
	first, end := birth.Time(), until.Time()
	last := first
	switch len(birth) {
	case len("2006"):
		last = first.AddDate(1, 0, -1)
	case len("2006-01"):
		last = first.AddDate(0, 1, -1)
	}
	var ages [2]Age
	for i, start := range []time.Time{first, last} {
		months := (end.Year()-start.Year())*12 + int(end.Month()-start.Month())
		if end.Day() < start.Day() {
			months--
		}
		switch {
		case months >= 24:
			ages[i] = Age{months / 12, "year"}
		case months >= 1:
			ages[i] = Age{months, "month"}
		default:
			ages[i] = Age{int(end.Sub(start).Hours() / 24), "day"}
		}
	}
	if ages[0] != ages[1] {
		return nil
	}
	return &ages[0]
}

func usualName(names []fhir.HumanName) fhir.HumanName {
	for _, use := range []string{"official", "usual", ""} {
		if i := slices.IndexFunc(names, func(n fhir.HumanName) bool { return n.Use == use }); i >= 0 {
			return names[i]
		}
	}
	if len(names) > 0 {
		return names[0]
	}
	return fhir.HumanName{}
}

func recordNumber(ids []fhir.Identifier) string {
	for _, id := range ids {
		if hasCode(id.Type, "MR") || strings.EqualFold(id.Type.Text, "MRN") {
			return clean(id.Value)
		}
	}
	return ""
}

func identifying(p *fhir.Patient) []string {
	items := []string{p.ID}
	names, telecoms, addresses := slices.Clone(p.Name), slices.Clone(p.Telecom), slices.Clone(p.Address)
	for _, c := range p.Contact {
		names, telecoms, addresses = append(names, c.Name), append(telecoms, c.Telecom...), append(addresses, c.Address)
	}
	for _, n := range names {
		items = append(items, strings.FieldsFunc(strings.Join(append([]string{n.Text, n.Family}, n.Given...), " "),
			func(r rune) bool { return strings.ContainsRune(" ,.-", r) })...)
	}
	for _, id := range p.Identifier {
		items = append(items, id.Value)
	}
	for _, t := range telecoms {
		items = append(items, t.Value)
	}
	for _, a := range addresses {
		items = append(append(items, a.Text, a.City, a.PostalCode), a.Line...)
	}
	for i, item := range items {
		items[i] = clean(item)
	}
	return union(nil, items...)
}
