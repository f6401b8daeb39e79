package fhir

import (
	"slices"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// Particulars are the coded details of a resource that a chart has no line for,
// but that a true sentence may give. Notes and narrative are not among them.
type Particulars struct {
	// Phrases name the site, method, route, stage, outcome, setting and the like.
	Phrases []string
	// StatusReasons say why something was stopped or not done.
	StatusReasons []string
	// Reacted holds the dates of an allergy's reactions.
	Reacted []Date
	// Recorded is the day on which the entry was made.
	Recorded Date
	// From and Until are the start of a medicine's first dose, and the end of a procedure.
	From, Until Date
	// RoughStart and RoughEnd are dates that are given only in words.
	RoughStart, RoughEnd string
}

// Particulars reads them from the resource's JSON, since few sentences need them.
// A resource that has any in an unexpected shape gives none.
func (r *Resource) Particulars() Particulars {
	type dosage struct {
		Route, Site, Method phrases
		Timing              struct{ Repeat struct{ BoundsPeriod Period } }
	}
	var raw struct {
		BodySite, Method, Route, Site, Stage, Outcome, Complication      phrases
		Class, Priority, ServiceType, Hospitalization, Specimen          phrases
		MaritalStatus, StatusReason                                      phrases
		Criticality                                                      string
		Reaction                                                         []struct{ Onset Date }
		LastOccurrence, RecordedDate, Recorded, DateAsserted, AuthoredOn Date
		Dosage, DosageInstruction                                        []dosage
		OnsetString, PerformedString, OccurrenceString, AbatementString  string
		PerformedPeriod                                                  Period
	}
	if r == nil || json.Unmarshal([]byte(r.whole), &raw, scanning, json.MatchCaseInsensitiveNames(true)) != nil {
		return Particulars{}
	}
	p := Particulars{
		Phrases: slices.Concat(raw.BodySite, raw.Method, raw.Route, raw.Site, raw.Stage, raw.Outcome, raw.Complication,
			raw.Class, raw.Priority, raw.ServiceType, raw.Hospitalization, raw.Specimen, raw.MaritalStatus),
		StatusReasons: raw.StatusReason,
		Reacted:       []Date{raw.LastOccurrence},
		Recorded:      max(raw.RecordedDate, raw.Recorded, raw.DateAsserted, raw.AuthoredOn),
		Until:         raw.PerformedPeriod.End,
		RoughStart:    raw.OnsetString + raw.PerformedString + raw.OccurrenceString,
		RoughEnd:      raw.AbatementString,
	}
	if raw.Criticality != "" {
		p.Phrases = append(p.Phrases, raw.Criticality+" criticality")
	}
	for _, reaction := range raw.Reaction {
		p.Reacted = append(p.Reacted, reaction.Onset)
	}
	for i, d := range append(raw.Dosage, raw.DosageInstruction...) {
		if p.Phrases = slices.Concat(p.Phrases, d.Route, d.Site, d.Method); i == 0 {
			p.From = d.Timing.Repeat.BoundsPeriod.Start
		}
	}
	return p
}

// phrases are all the texts and displays inside an element.
type phrases []string

func (p *phrases) UnmarshalJSONFrom(dec *jsontext.Decoder) error {
	for depth := dec.StackDepth(); ; {
		token, err := dec.ReadToken()
		if err != nil || dec.StackDepth() == depth {
			return err
		}
		within, read := dec.StackIndex(dec.StackDepth())
		if isValue := within == '{' && read%2 == 0; isValue && token.Kind() == '"' {
			if name := dec.StackPointer().LastToken(); name == "text" || name == "display" {
				*p = append(*p, token.String())
			}
		}
	}
}
