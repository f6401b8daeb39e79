package phr

import (
	"cmp"
	"html"
	"slices"
	"strings"
	"time"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/prose"
)

type composition struct {
	ResourceType string               `json:"resourceType"`
	ID           string               `json:"id"`
	Meta         fhir.Meta            `json:"meta"`
	Text         narrative            `json:"text"`
	Status       string               `json:"status"`
	Type         fhir.CodeableConcept `json:"type"`
	Subject      fhir.Reference       `json:"subject"`
	Date         fhir.Date            `json:"date"`
	Author       []fhir.Reference     `json:"author"`
	Title        string               `json:"title"`
	Section      []section            `json:"section"`
}

type section struct {
	Title       string               `json:"title"`
	Code        fhir.CodeableConcept `json:"code"`
	Text        narrative            `json:"text"`
	Entry       []fhir.Reference     `json:"entry"`
	EmptyReason fhir.CodeableConcept `json:"emptyReason"`
}

type narrative struct {
	Status string `json:"status"`
	Div    string `json:"div"`
}

func paragraphs(texts ...string) narrative {
	var div strings.Builder
	for _, text := range texts {
		div.WriteString("<p>" + html.EscapeString(text) + "</p>")
	}
	return narrative{"generated", `<div xmlns="http://www.w3.org/1999/xhtml">` + div.String() + "</div>"}
}

func concept(system, code string) fhir.CodeableConcept {
	return fhir.CodeableConcept{Coding: []fhir.Coding{{System: system, Code: code}}}
}

const loinc = "http://loinc.org"

var sectionCodes = map[fhir.Section]string{
	fhir.Allergies: "48765-2", fhir.Medicines: "10160-0", fhir.Conditions: "11450-4", fhir.Observations: "30954-2", fhir.Reports: "30954-2",
	fhir.Immunizations: "11369-6", fhir.Procedures: "47519-4", fhir.Encounters: "46240-8",
}

func (x *Export) composition(id, title string) composition {
	return composition{
		ResourceType: "Composition", ID: id, Status: "final", Type: concept(loinc, "34133-9"), Title: title,
		Subject: fhir.Reference{Reference: x.items[0].reference()}, Date: fhir.Date(x.view.now.UTC().Format(time.RFC3339)),
		Author: []fhir.Reference{{Display: "smartapp"}},
	}
}

// cover is an archive's table of contents.
func (x *Export) cover() jsontext.Value {
	c := x.composition("cover", "Personal health record")
	notes := []string{"The record is in record.phr, with one FHIR R4 resource on each line."}
	if x.options.partial() {
		notes = append(notes, "Only a part of the record was asked for.")
	}
	for _, tag := range x.view.tags() {
		notes = append(notes, tag.Display)
	}
	for _, issue := range x.issues() {
		notes = append(notes, issue.Diagnostics)
	}
	c.Text = paragraphs(notes...)
	listed := map[fhir.Section][]fhir.Reference{}
	for _, it := range x.items {
		name := fhir.SectionOf(it.Type)
		listed[name] = append(listed[name], fhir.Reference{Reference: it.reference()})
	}
	for _, name := range fhir.Sections() {
		// A long list would make the cover too large for a reader to take as one resource.
		if entries := listed[name]; len(entries) > 0 && len(entries) <= maxListed {
			c.Section = append(c.Section, section{Title: prose.Capitalise(string(name)), Code: concept(loinc, sectionCodes[name]), Entry: entries})
		}
	}
	return encode(c)
}

const maxListed = 5000

// noneKnown carries over each document's statement that a list is empty, which no entry holds.
func (x *Export) noneKnown() []jsontext.Value {
	var documents []composition
	at := map[string]int{}
	for _, none := range x.view.Record.NoneKnown {
		from := &item{Resource: &fhir.Resource{Source: none.Source, Origin: none.Origin, Meta: none.Meta, Import: none.Import}}
		if x.view.hides(from.Resource) || !slices.ContainsFunc(typesIn(none.Section), x.hasType) {
			continue
		}
		key := none.Origin + " " + none.Source
		if _, listed := at[key]; !listed {
			id := strings.TrimPrefix(none.Source, "Composition/")
			if strings.ContainsAny(id, ":/") || id == "cover" || slices.ContainsFunc(documents, func(c composition) bool { return c.ID == id }) {
				id = digest([]byte(key))
			}
			c := x.composition(id, "Statement that none are known")
			if c.Meta, c.Date = (fhir.Meta{Source: none.Meta.Source, Security: none.Meta.Security}), none.Date; x.stamp {
				c.Meta.Source = from.source()
			}
			at[key], documents = len(documents), append(documents, c)
		}
		documents[at[key]].Section = append(documents[at[key]].Section, section{
			Title: cmp.Or(none.Title, prose.Capitalise(string(none.Section))), Code: concept(loinc, sectionCodes[none.Section]), Text: paragraphs("None known."),
			EmptyReason: concept("http://terminology.hl7.org/CodeSystem/list-empty-reason", "nilknown"),
		})
	}
	var list []jsontext.Value
	for _, c := range documents {
		list = append(list, encode(c))
	}
	return list
}
