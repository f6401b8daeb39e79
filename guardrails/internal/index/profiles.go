package index

import (
	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/guardrails/internal/cue"
)

// Profile is what can be said of one kind of fact.
type Profile struct {
	Noun  string
	Roles cue.Set
	// Bears are the cues that such a fact can bear out, besides its roles.
	Bears cue.Set
}

const (
	always   = cue.Structure | cue.Tenses | cue.Listed | cue.Negation | cue.Latest | cue.Undated | cue.Again | cue.Between | cue.Since | cue.From
	standing = always | cue.Active | cue.Current | cue.Ended | cue.Denied | cue.Unknown | cue.AtDeath | cue.Known | cue.Only | cue.Start | cue.EndDate
	reading  = always | cue.Active | cue.Current | cue.To | cue.By | cue.Range | cue.Directions | cue.Extremes | cue.Link
	event    = always | cue.Start | cue.Done | cue.Denied | cue.Unknown | cue.Link | cue.To | cue.EndDate | cue.Ended
)

var profiles = map[chart.Kind]Profile{
	chart.Person:       {"the patient", 0, cue.Structure | cue.Tenses | cue.Listed},
	chart.Allergy:      {"an allergy", cue.Allergy, standing | cue.Unconfirmed | cue.Causes | cue.Intolerance | cue.Drugs | cue.Foods},
	chart.Medicine:     {"a medicine", cue.Medicine, standing | cue.States | cue.Dating | cue.Link | cue.May},
	chart.Condition:    {"a condition", cue.Condition, standing | cue.Unconfirmed | cue.To | cue.Link},
	chart.Social:       {"a social finding", cue.Social | cue.Result | cue.Condition, standing | cue.Unconfirmed | cue.To},
	chart.Vital:        {"a vital sign", cue.Vital | cue.Result, reading},
	chart.Result:       {"a result", cue.Result, reading | cue.Vital},
	chart.Report:       {"a report", cue.Result | cue.Procedure, event},
	chart.Immunization: {"a vaccine", cue.Vaccine, event},
	chart.Procedure:    {"a procedure", cue.Procedure | cue.Result, event},
	chart.Encounter:    {"a visit", cue.Visit, event},
}
