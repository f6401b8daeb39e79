package fhir

import (
	"slices"
	"strings"

	"github.com/go-json-experiment/json/jsontext"
)

// Particulars are the coded details of a resource that a chart has no line for,
// but that a true sentence may give. Notes and narrative are not among them.
type Particulars struct {
	// Phrases name the site, method, route, stage, setting and the like.
	Phrases []string
	// Marital is the code of a patient's marital status.
	Marital string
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

type particularsJSON struct {
	BodySite          phrases         `json:"bodySite"`
	Method            phrases         `json:"method"`
	Route             phrases         `json:"route"`
	Site              phrases         `json:"site"`
	Stage             phrases         `json:"stage"`
	Class             phrases         `json:"class"`
	Priority          phrases         `json:"priority"`
	ServiceType       phrases         `json:"serviceType"`
	Specimen          phrases         `json:"specimen"`
	MaritalStatus     CodeableConcept `json:"maritalStatus"`
	StatusReason      phrases         `json:"statusReason"`
	Criticality       string          `json:"criticality"`
	OnsetString       string          `json:"onsetString"`
	PerformedString   string          `json:"performedString"`
	OccurrenceString  string          `json:"occurrenceString"`
	AbatementString   string          `json:"abatementString"`
	LastOccurrence    Date            `json:"lastOccurrence"`
	RecordedDate      Date            `json:"recordedDate"`
	Recorded          Date            `json:"recorded"`
	DateAsserted      Date            `json:"dateAsserted"`
	AuthoredOn        Date            `json:"authoredOn"`
	PerformedPeriod   Period          `json:"performedPeriod"`
	Dosage            []Dosage        `json:"dosage"`
	DosageInstruction []Dosage        `json:"dosageInstruction"`
	Reaction          []struct {
		Onset Date `json:"onset"`
	} `json:"reaction"`
}

// Particulars reads them from the resource's JSON when asked, since few sentences need them.
func (r *Resource) Particulars() Particulars {
	if r == nil {
		return Particulars{}
	}
	raw, _, err := unmarshal[particularsJSON]([]byte(r.whole))
	if err != nil {
		return Particulars{}
	}
	p := Particulars{
		Phrases: slices.Concat(raw.BodySite, raw.Method, raw.Route, raw.Site, raw.Stage,
			raw.Class, raw.Priority, raw.ServiceType, raw.Specimen),
		StatusReasons: raw.StatusReason,
		Reacted:       []Date{raw.LastOccurrence},
		Recorded:      max(raw.RecordedDate, raw.Recorded, raw.DateAsserted, raw.AuthoredOn),
		Until:         raw.PerformedPeriod.End,
		RoughStart:    raw.OnsetString + raw.PerformedString + raw.OccurrenceString,
		RoughEnd:      raw.AbatementString,
	}
	for _, coding := range raw.MaritalStatus.Coding {
		if strings.HasSuffix(coding.System, "MaritalStatus") {
			p.Marital = coding.Code
		}
	}
	if raw.Criticality != "" {
		p.Phrases = append(p.Phrases, raw.Criticality+" criticality")
	}
	for _, reaction := range raw.Reaction {
		p.Reacted = append(p.Reacted, reaction.Onset)
	}
	for i, d := range append(raw.Dosage, raw.DosageInstruction...) {
		for _, c := range []CodeableConcept{d.Route, d.Site} {
			p.Phrases = append(p.Phrases, c.Text)
			for _, coding := range c.Coding {
				p.Phrases = append(p.Phrases, coding.Display)
			}
		}
		if i == 0 {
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
