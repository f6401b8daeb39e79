package phr

import (
	"maps"
	"slices"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
)

// outcomes say what the export lacks, in a form that makes a reader of the file doubt those parts.
func (x *Export) outcomes() (outcomes []jsontext.Value) {
	if issues := slices.Concat(x.issues(), x.unvouched(), x.unasked()); len(issues) > 0 {
		outcomes = append(outcomes, outcomeOf(issues...))
	}
	// Labels keep so much from a proxy that no part can be taken for whole. This is
	// said whatever the record holds, and on its own, since it is about no one section.
	if x.view.viewer == chart.ForProxy {
		outcomes = append(outcomes, outcomeOf(newIssue("warning", "suppressed", chart.ViewNote)))
	}
	return outcomes
}

// unvouched names the lists of which the patient's own chart shows no entry and
// does not say that there is none. Read from the file alone, each would be "none recorded".
func (x *Export) unvouched() []issue {
	if x.view.viewer != chart.ForPatient {
		return nil
	}
	own := chart.Build(x.view.Record, x.view.now).For(chart.ForPatient)
	listed := own.Of(chart.Allergy, chart.Medicine, chart.Condition, chart.NoneKnown, chart.NotRecorded)
	var sections []fhir.Coding
	for _, section := range []fhir.Section{fhir.Allergies, fhir.Medicines, fhir.Conditions} {
		told := slices.Contains(own.Unread(), section) || slices.ContainsFunc(listed, func(f *chart.Fact) bool { return f.Section == section && f.Current() })
		if !told && slices.ContainsFunc(typesIn(section), x.hasType) {
			sections = append(sections, fhir.Coding{System: fhir.UnreadSystem, Code: string(section)})
		}
	}
	if sections == nil {
		return nil
	}
	return []issue{newIssue("warning", "suppressed", chart.ViewNote, sections...)}
}

// unasked names the sections that the options cut short, which would otherwise read back as whole.
func (x *Export) unasked() []issue {
	isCut := func(name string) bool { return x.passedOver[name] || !x.hasType(name) }
	var cut []fhir.Coding
	for _, section := range fhir.Sections() {
		if slices.ContainsFunc(typesIn(section), isCut) {
			cut = append(cut, fhir.Coding{System: fhir.UnreadSystem, Code: string(section)})
		}
	}
	if isCut(dispenseType) {
		cut = append(cut, fhir.Coding{System: fhir.UnreadSystem, Code: fhir.DispensesCode})
	}
	if cut == nil {
		return nil
	}
	return []issue{newIssue("warning", "incomplete", "Only a part of the record was asked for.", cut...)}
}

// issues say what the export lacks, of the types that were asked for.
func (x *Export) issues() []issue {
	var issues []issue
	for _, name := range slices.Sorted(maps.Keys(served)) {
		asked := slices.Contains(x.options.Types, name) || len(x.options.Types) == 0 && (fhir.SectionOf(name) != "" || name == dispenseType)
		if !asked {
			continue
		}
		for _, found := range x.view.shortfall(name) {
			if i := slices.IndexFunc(issues, func(other issue) bool { return other.Diagnostics == found.Diagnostics }); i < 0 {
				issues = append(issues, found)
			} else if len(found.Details.Coding) > 0 && !slices.Contains(issues[i].Details.Coding, found.Details.Coding[0]) {
				issues[i].Details.Coding = append(issues[i].Details.Coding, found.Details.Coding...)
			}
		}
	}
	// A reader would take a warning about no section to put every section in doubt.
	for i := range issues {
		if len(issues[i].Details.Coding) == 0 {
			issues[i] = information(issues[i].Diagnostics)
		}
	}
	return issues
}
