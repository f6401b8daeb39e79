package chart

import (
	"cmp"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/terms"
)

// event is a report, a vaccine, a procedure or a visit, ready to be folded.
type event struct {
	fact     *Fact
	status   string
	code     fhir.CodeableConcept
	resource *fhir.Resource
}

func (b *builder) addEvents(events []event) {
	same := groups{}
	for _, e := range events {
		f := e.fact
		switch e.status {
		case enteredInError, "cancelled", "planned", "preparation", "registered":
			continue
		case "not-done":
			f.State = Denied
		case "unknown", "":
			f.State = Unknown
		case "stopped", "on-hold", "partial", "preliminary", "in-progress":
			f.Details = union(f.Details, strings.ReplaceAll(e.status, "-", " "))
		}
		if !b.admit(f, e.code, e.resource.ModifierExtension) {
			continue
		}
		key := append([]string{f.sameness(), string(f.State)}, f.Details...)
		for _, reason := range f.Reasons {
			key = append(key, reason.Name)
		}
		same.add(f, key...)
	}
	b.Facts = append(b.Facts, same.folded()...)
}

func (b *builder) addReports(reports []*fhir.DiagnosticReport, results []*fhir.Observation) {
	var events []event
	restricted := restrictedResults(results)
	for _, r := range reports {
		start := cmp.Or(r.EffectiveDateTime, r.EffectivePeriod.Start, r.Issued)
		f := newFact(Report, fhir.Reports, &r.Resource, b.named("report", r.Code, terms.Test, terms.Procedure), start, "")
		for _, form := range r.PresentedForm {
			if title := clean(form.Title); title != "" {
				f.Attachments = append(f.Attachments, title)
			}
		}
		if text := clean(r.Conclusion); text != "" {
			f.Entries[0].Value = &Value{Text: text, Answer: &Term{Label: text, Name: text, Lay: text}}
		}
		if r.Conclusion != "" || len(r.PresentedForm) > 0 {
			// These retell the results, so they are as restricted as any of them.
			f.labels = sorted(append(f.labels, restricted.of(&r.Resource, r.Result)...))
		}
		events = append(events, event{f, r.Status, r.Code, &r.Resource})
	}
	b.addEvents(events)
}

func (b *builder) addImmunizations(immunizations []*fhir.Immunization) {
	var events []event
	for _, i := range immunizations {
		given := cmp.Or(i.OccurrenceDateTime, fhir.Date(i.OccurrenceString))
		f := newFact(Immunization, fhir.Immunizations, &i.Resource, b.named("vaccine", i.VaccineCode, terms.Vaccine), given, "")
		f.roughStart = roughDate(i.OccurrenceString, fhir.Quantity{})
		events = append(events, event{f, i.Status, i.VaccineCode, &i.Resource})
	}
	b.addEvents(events)
}

func (b *builder) addProcedures(procedures []*fhir.Procedure) {
	var events []event
	for _, p := range procedures {
		start := cmp.Or(p.PerformedDateTime, p.PerformedPeriod.Start, p.PerformedPeriod.End)
		f := newFact(Procedure, fhir.Procedures, &p.Resource, b.named("procedure", p.Code, terms.Procedure, terms.Test), start, "")
		f.Details, f.Reasons = b.sites(f, p.BodySite), b.reasons(f, p.ReasonCode, p.Reasons)
		f.roughStart = roughDate(p.PerformedString, fhir.Quantity{})
		events = append(events, event{f, p.Status, p.Code, &p.Resource})
	}
	b.addEvents(events)
}

var encounterClasses = map[string]string{
	"AMB": "outpatient visit", "EMER": "emergency visit", "IMP": "hospital stay", "ACUTE": "hospital stay",
	"HH": "home visit", "VR": "virtual visit",
}

func (b *builder) addEncounters(encounters []*fhir.Encounter) {
	var events []event
	for _, e := range encounters {
		class := encounterClasses[e.Class.Code]
		kind := fhir.CodeableConcept{Text: cmp.Or(class, "visit")}
		if i := slices.IndexFunc(e.Type, func(c fhir.CodeableConcept) bool { return label(c) != "" }); i >= 0 {
			kind = e.Type[i]
		}
		f := newFact(Encounter, fhir.Encounters, &e.Resource, b.term(kind, terms.Procedure), e.Period.Start, e.Period.End)
		if c := b.vocabulary.Exact(class, terms.Procedure); c != nil {
			f.Concepts = append(slices.Clip(f.Concepts), c)
		}
		if e.Class.Code != "AMB" && class != f.Name {
			f.Details = union(nil, class)
		}
		f.Reasons = b.reasons(f, e.ReasonCode, nil)
		events = append(events, event{f, e.Status, kind, &e.Resource})
	}
	b.addEvents(events)
}

// PreviousVisit returns the day of the visit before the latest, if there was one.
func (c *Chart) PreviousVisit() (fhir.Date, bool) {
	var days []fhir.Date
	for _, f := range c.Of(Encounter) {
		for _, e := range f.Entries {
			if e.Start != "" {
				days = append(days, e.Start.Day())
			}
		}
	}
	slices.Sort(days)
	if days = slices.Compact(days); len(days) < 2 {
		return "", false
	}
	return days[len(days)-2], true
}
