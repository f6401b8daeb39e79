package chart

import (
	"encoding/json"
	"slices"

	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/prose"
)

type chartJSON struct {
	AsOf       fhir.Date  `json:"as_of"`
	Patient    Patient    `json:"patient"`
	Conditions []itemJSON `json:"conditions"`
	Medicines  struct {
		Current []medicineJSON `json:"current"`
		Past    []medicineJSON `json:"past"`
	} `json:"medicines"`
	Allergies struct {
		State string `json:"state"`
		// Scope is set where only some allergies are known to be absent.
		Scope string     `json:"scope,omitempty"`
		Items []itemJSON `json:"items"`
	} `json:"allergies"`
	Social        []itemJSON `json:"social"`
	Observations  []itemJSON `json:"observations"`
	Reports       []itemJSON `json:"reports"`
	Immunizations []itemJSON `json:"immunizations"`
	Procedures    []itemJSON `json:"procedures"`
	Encounters    []itemJSON `json:"encounters"`
	insightsJSON
	Incomplete []fhir.Section `json:"incomplete"`
	Withheld   []fhir.Section `json:"withheld,omitempty"`
	Facts      []*Fact        `json:"facts"`
	Warnings   []string       `json:"warnings"`
}

type itemJSON struct {
	Name        string    `json:"name"`
	Status      string    `json:"status,omitempty"`
	Unconfirmed bool      `json:"unconfirmed,omitempty"`
	Reactions   []string  `json:"reactions,omitempty"`
	Value       string    `json:"value,omitempty"`
	Standard    string    `json:"standard,omitempty"`
	Flag        string    `json:"flag,omitempty"`
	Range       string    `json:"range,omitempty"`
	Date        fhir.Date `json:"date,omitempty"`
	sourceJSON
}

// sourceJSON says where an item came from.
type sourceJSON struct {
	Attribution []string `json:"attribution,omitempty"`
	Attachments []string `json:"attachments,omitempty"`
	Imported    []string `json:"imported,omitempty"`
	Fact        string   `json:"fact"`
	Sources     []string `json:"sources"`
}

func sourceOf(f *Fact) sourceJSON {
	return sourceJSON{f.Attribution, f.Attachments, f.Imported, f.ID, f.Sources}
}

type medicineJSON struct {
	Name          string    `json:"name"`
	Status        string    `json:"status"`
	Standing      string    `json:"standing,omitempty"`
	Start         fhir.Date `json:"start,omitempty"`
	End           fhir.Date `json:"end,omitempty"`
	Dose          string    `json:"dose,omitempty"`
	Frequency     string    `json:"frequency,omitempty"`
	FrequencyText string    `json:"frequency_text,omitempty"`
	Instructions  string    `json:"instructions,omitempty"`
	Regimen       string    `json:"regimen,omitempty"`
	Directions    string    `json:"directions,omitempty"`
	Codes         []string  `json:"codes,omitempty"`
	Origin        string    `json:"origin,omitempty"`
	// Entries list a past group, newest first.
	Entries []pastEntryJSON `json:"entries,omitempty"`
	sourceJSON
}

type pastEntryJSON struct {
	Source string    `json:"source"`
	Status string    `json:"status"`
	Start  fhir.Date `json:"start,omitempty"`
	End    fhir.Date `json:"end,omitempty"`
	Dose   string    `json:"dose,omitempty"`
	Fact   string    `json:"fact"`
}

// MarshalJSON writes the chart JSON that the commands and routes give.
func (c *Chart) MarshalJSON() ([]byte, error) {
	out := chartJSON{
		AsOf: c.AsOf, Patient: c.Patient, Facts: c.Facts, Warnings: c.Warnings(),
		Conditions: c.items(Condition), Social: c.items(Social), Observations: c.items(Vital, Result), Reports: c.items(Report),
		Immunizations: c.items(Immunization), Procedures: c.items(Procedure), Encounters: c.items(Encounter),
		Incomplete: c.Unread(), Withheld: c.Withheld(), insightsJSON: c.insightsJSON(),
	}
	out.omitWithheld(c)
	out.Allergies.State, out.Allergies.Items = c.AllergyState(), c.items(Allergy)
	if out.Allergies.State == string(NoneKnown) && !slices.ContainsFunc(c.Of(NoneKnown), func(f *Fact) bool { return f.Section == fhir.Allergies && f.Name == "" }) {
		out.Allergies.Scope = drugAllergy
	}
	out.Medicines.Current, out.Medicines.Past = []medicineJSON{}, []medicineJSON{}
	groupAt := map[string]int{}
	for _, f := range c.Of(Medicine) {
		u, e := f.Use, f.Latest()
		m := medicineJSON{
			Name: f.Label, Status: u.Status, Standing: prose.Either(u.openAtDeath, openAtDeath, u.standing), Start: e.Start, End: e.End,
			Dose: u.Dose, Frequency: u.Frequency, FrequencyText: u.FrequencyText, Instructions: u.Instructions,
			Regimen: u.Regimen, Directions: u.Directions, Codes: u.Codes, Origin: e.Origin, sourceJSON: sourceOf(f),
		}
		if u.current {
			out.Medicines.Current = append(out.Medicines.Current, m)
			continue
		}
		at, listed := groupAt[u.group]
		if !listed {
			at, groupAt[u.group] = len(out.Medicines.Past), len(out.Medicines.Past)
			out.Medicines.Past = append(out.Medicines.Past, m)
		}
		group := &out.Medicines.Past[at]
		group.Sources = sorted(slices.Concat(group.Sources, f.Sources))
		for _, e := range f.Entries {
			group.Entries = append(group.Entries, pastEntryJSON{e.Source, e.Status, e.Start, e.End, e.Dose, f.ID})
		}
	}
	return json.Marshal(out)
}

// items leaves out what was ruled out or not done, and past allergies. Those are among the facts.
func (c *Chart) items(kinds ...Kind) []itemJSON {
	items := []itemJSON{}
	for _, f := range c.Of(kinds...) {
		if f.State == Denied || f.Kind == Allergy && !f.Current() {
			continue
		}
		item := itemJSON{Name: f.Label, Unconfirmed: f.Unconfirmed, Date: f.Latest().Start, sourceJSON: sourceOf(f)}
		if f.Section == fhir.Conditions || f.State == Unknown {
			item.Status = map[State]string{Active: "active", Ended: "resolved", Unknown: "unknown"}[f.State]
		}
		for _, r := range f.Reactions {
			item.Reactions = append(item.Reactions, r.Label)
		}
		if v := f.Latest().Value; v != nil {
			item.Value, item.Standard, item.Flag, item.Range = v.Text, f.standard(), v.Flag, v.Range
		}
		items = append(items, item)
	}
	return items
}
