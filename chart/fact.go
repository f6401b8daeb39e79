package chart

import (
	"slices"

	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/terms"
)

// Kind says what a fact is about.
type Kind string

// The kinds of fact.
const (
	Person       Kind = "patient"
	Allergy      Kind = "allergy"
	Medicine     Kind = "medicine"
	Condition    Kind = "condition"
	Social       Kind = "social"
	Vital        Kind = "vital"
	Result       Kind = "result"
	Report       Kind = "report"
	Immunization Kind = "immunization"
	Procedure    Kind = "procedure"
	Encounter    Kind = "encounter"
	// NoneKnown is an entry that says so, and NotRecorded a section that was
	// read in full and holds nothing current.
	NoneKnown   Kind = "none-known"
	NotRecorded Kind = "not-recorded"
	// Warning says what could not be read or is not shown.
	Warning Kind = "warning"
)

// State is where a fact stands on the chart's date.
type State string

// The states of a fact.
const (
	Active  State = "active" // holds now; for an event, it took place
	Unknown State = "unknown"
	Ended   State = "ended" // resolved, stopped or completed; for a person, dead
	OnHold  State = "on-hold"
	Planned State = "planned"
	Denied  State = "denied" // refuted, cancelled, not taken or not done
)

// Term is something named in a record.
type Term struct {
	// Label is the record's own wording. Name is tidied for use inside a
	// sentence, and Lay is the same for a patient.
	Label, Name, Lay string
	// Aliases are the record's other wordings.
	Aliases []string
	// Concepts are what the vocabulary recognises in it.
	Concepts []*terms.Concept

	// Codes are its codings, as a system's name, a space and the code: "LOINC 4548-4".
	Codes []string

	// exact is the concept that the whole label names, if there is one.
	exact *terms.Concept
	// withheld marks a reason that tells of a condition which Consent withholds.
	withheld bool
}

// Tagged reports whether the vocabulary gives the term a tag.
func (t Term) Tagged(tag string) bool {
	return slices.ContainsFunc(t.Concepts, func(c *terms.Concept) bool { return c.Tagged(tag) })
}

// Fact is one line of a chart, with the entries behind it. It must not be changed.
type Fact struct {
	ID      string   `json:"id"`
	Kind    Kind     `json:"kind"`
	Text    string   `json:"text"`
	Sources []string `json:"sources"`
	// Imported names the imported records among its sources.
	Imported []string `json:"imported,omitempty"`

	// LayText is Text for a patient, where a fact is stated whole and the two differ.
	LayText string `json:"-"`

	Term    `json:"-"`
	Section fhir.Section `json:"-"`
	State   State        `json:"-"`
	// Unconfirmed marks a provisional diagnosis or allergy.
	Unconfirmed bool `json:"-"`
	// Entries are newest first, with undated ones last.
	Entries []Entry `json:"-"`
	// Details qualify the fact as a whole: severity, site, criticality.
	Details   []string   `json:"-"`
	Reasons   []Term     `json:"-"`
	Reactions []Reaction `json:"-"`
	// Attribution names who stands behind the entry that is shown: "team: Cardiology".
	Attribution []string `json:"-"`
	// Attachments are titles. The attachments themselves are never fetched.
	Attachments []string `json:"-"`
	// Allergen is set for allergies only.
	Allergen *Allergen `json:"-"`
	// Use is set for medicines only.
	Use *Use `json:"-"`
	// Insight is set for what was worked out from other facts.
	Insight *Insight `json:"-"`

	// labels are the privacy labels that restrict who sees the fact.
	labels []string
	// roughStart and roughEnd are dates that the record gives only in words, or as an age.
	roughStart, roughEnd string
	// single is set until the fact is folded, and pairs are the duplicates among its entries.
	single *singleEntry
	pairs  []Pair
}

// Entry is one resource behind a fact.
type Entry struct {
	Source string
	// Partner is the source of a blood pressure's lower number.
	Partner string
	// Origin is the organisation, server or file that it came from.
	Origin     string
	Start, End fhir.Date
	// Recorded is set where Start is only the day on which the entry was made.
	Recorded bool
	// Value is an observation's value or a report's conclusion, if it has one.
	Value *Value
	// Status is FHIR's own, for an observation or a medicine, and Dose a medicine's.
	Status, Dose string

	// next is a duplicate from another source that was merged into it, and may have its own.
	next     *Entry
	resource *fhir.Resource
}

// WithCopies returns the entry and the duplicates that were merged into it.
func (e Entry) WithCopies() []Entry {
	all := []Entry{e}
	for same := e.next; same != nil; same = same.next {
		all = append(all, *same)
	}
	return all
}

// Reaction is what an allergen caused.
type Reaction struct {
	Term
	Severity string
}

// Latest returns the newest entry, or the zero Entry if there is none.
func (f *Fact) Latest() Entry {
	if len(f.Entries) == 0 {
		return Entry{}
	}
	return f.Entries[0]
}

// Current reports whether an allergy, a medicine or a condition is on the list
// of those that may hold now.
func (f *Fact) Current() bool {
	if f.Use != nil {
		return f.Use.current
	}
	return f.State == Active || f.State == Unknown
}

// MustMention reports whether every summary has to state the fact.
func (f *Fact) MustMention() bool {
	switch f.Kind {
	case Allergy, Medicine:
		return f.Current()
	case Person:
		return f.State == Ended
	case NoneKnown, NotRecorded:
		return f.Section == fhir.Allergies
	case Interaction:
		return f.Insight.Clash.Severity == High
	case AllergyConflict, DoseConflict:
		return true
	case Trend:
		return f.Insight.Fit.Concerning
	}
	return f.Kind == Warning
}

// Particulars gives the details of the entry's resource that no fact's text shows.
func (e Entry) Particulars() fhir.Particulars { return e.resource.Particulars() }
