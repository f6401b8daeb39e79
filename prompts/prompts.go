package prompts

import (
	"embed"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"text/template"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
)

// version names the templates and the reply schema in the audit log. A test
// fails when they change and this does not.
const version = "3"

// Audience is who a summary is for.
type Audience string

// The audiences.
const (
	Clinician Audience = "clinician"
	Patient   Audience = "patient"
)

// Type is what a summary covers.
type Type string

// The types of summary.
const (
	Brief    Type = "brief"
	Detailed Type = "detailed"
	Changes  Type = "changes"
)

// Options choose a prompt.
type Options struct {
	Audience Audience
	Type     Type
	// ProseTokens is about how long the summary may be.
	ProseTokens int
	// ThirdPerson words a patient's summary for someone else, such as a carer.
	ThirdPerson bool
}

// Validate names the first option that has no such value.
func (o Options) Validate() error {
	if o.Audience != Clinician && o.Audience != Patient {
		return fmt.Errorf("audience must be clinician or patient, not %.20q", o.Audience)
	}
	if o.Type != Brief && o.Type != Detailed && o.Type != Changes {
		return fmt.Errorf("type must be brief, detailed or changes, not %.20q", o.Type)
	}
	return nil
}

// Prompt is one system message of instructions and one user message of data.
type Prompt struct {
	Version      string
	System, User string
	// LeftOut are the ids of the facts that were selected and did not fit.
	LeftOut []string

	facts    []*chart.Fact // those in data, in its order
	data     data
	redactor redactor
}

type data struct {
	Today         string `json:"today"`
	PreviousVisit string `json:"previous_visit,omitempty"`
	// Withheld are the sections that the facts lack, or lack a part of, by the patient's Consent.
	Withheld []fhir.Section `json:"withheld_by_patient,omitempty"`
	Facts    []factLine     `json:"facts"`
	Draft    []Draft        `json:"draft,omitempty"`
}

type factLine struct {
	ID   string     `json:"id"`
	Kind chart.Kind `json:"kind"`
	Text string     `json:"text"`
	// Plain is the name to use with a patient, where it differs.
	Plain string `json:"plain_name,omitempty"`
	Must  bool   `json:"must_mention,omitempty"`
}

// Draft is a sentence of an earlier reply, with what was wrong with it.
type Draft struct {
	Text   string   `json:"text"`
	Faults []string `json:"faults,omitempty"`
}

//go:embed templates
var templateFiles embed.FS

var templates = template.Must(template.ParseFS(templateFiles, "templates/*.txt"))

// Build makes the prompt for a chart. Sensitive facts stay out, and so do the
// patient's names, identifiers, birth date, addresses and contacts.
func Build(c *chart.Chart, opts Options) (Prompt, error) {
	if err := opts.Validate(); err != nil {
		return Prompt{}, err
	}
	c = c.For(chart.ForModel)
	opts.Type = opts.Type.on(c)
	p := Prompt{Version: fmt.Sprintf("%s-%s-%s", opts.Audience, opts.Type, version), redactor: newRedactor(c)}
	p.data.Today, p.data.Withheld = p.redactor.redact(chart.DateText(c.AsOf)), c.Withheld()
	if since, _ := c.PreviousVisit(); opts.Type == Changes {
		p.data.PreviousVisit = p.redactor.redact(chart.DateText(since))
	}
	budget := briefBudget
	if opts.Type == Detailed {
		budget = detailedBudget
	}
	// Code states the warnings itself, in every summary.
	facts := slices.DeleteFunc(Select(c, opts.Type), func(f *chart.Fact) bool { return f.Kind == chart.Warning })
	p.facts = fit(facts, budget)
	for _, f := range facts {
		if !slices.Contains(p.facts, f) {
			p.LeftOut = append(p.LeftOut, f.ID)
			continue
		}
		line := factLine{ID: f.ID, Kind: f.Kind, Text: p.redactor.redact(f.Text), Must: f.MustMention()}
		if opts.Audience == Patient && f.LayText != "" {
			line.Text = p.redactor.redact(f.LayText)
		} else if opts.Audience == Patient && f.Lay != f.Name {
			line.Plain = p.redactor.redact(f.Lay)
		}
		p.data.Facts = append(p.data.Facts, line)
	}
	var system strings.Builder
	if err := templates.ExecuteTemplate(&system, "system.txt", struct {
		Options
		Words int
	}{opts, opts.ProseTokens * 3 / 5}); err != nil {
		return Prompt{}, err
	}
	p.System = system.String()
	return p.withData(), nil
}

// Repair asks again, naming the faults of the first reply. It is still one
// system and one user message, since some servers drop older turns unannounced.
func (p Prompt) Repair(draft []Draft) (Prompt, error) {
	var system strings.Builder
	if err := templates.ExecuteTemplate(&system, "repair.txt", nil); err != nil {
		return Prompt{}, err
	}
	p.Version, p.System = p.Version+"-repair", p.System+"\n"+system.String()
	for _, d := range draft {
		clean := Draft{Text: p.redactor.redact(d.Text)}
		for _, fault := range d.Faults {
			clean.Faults = append(clean.Faults, p.redactor.redact(fault))
		}
		p.data.Draft = append(p.data.Draft, clean)
	}
	return p.withData(), nil
}

func (p Prompt) withData() Prompt {
	var user strings.Builder
	encoder := json.NewEncoder(&user)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(p.data) // strings and booleans always encode
	p.User = strings.TrimSpace(user.String())
	return p
}
