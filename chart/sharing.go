package chart

import (
	"slices"

	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/lists"
	"github.com/smartapp/smartapp/internal/prose"
)

// withheld is the label of what the patient's Consent keeps from models and
// proxies. No operator can allow it.
const withheld = "WITHHELD"

// Withheld lists the sections of which the patient's Consent keeps some or all from this view.
func (c *Chart) Withheld() []fhir.Section {
	if !c.governed {
		return nil
	}
	return c.sharing.Sections
}

// Labelled reports whether the fact is sensitive by a privacy label, and not by Consent alone.
func (f *Fact) Labelled() bool { return f.restrictedBeyond(nil) }

// omitWithheld leaves out the lists that are empty only for what is withheld, which would read as all-clears.
func (out *insightsJSON) omitWithheld(c *Chart) {
	if !c.governed {
		return
	}
	if len(out.Interactions)+len(out.Conflicts) == 0 && slices.Contains(c.Withheld(), fhir.Medicines) {
		out.Interactions, out.Conflicts = nil, nil
	}
	if len(out.Trends) == 0 && slices.Contains(c.Withheld(), fhir.Observations) {
		out.Trends = nil
	}
	if c.tellsOfWithheld(&Fact{Kind: CareGap}) {
		out.CareGaps = nil
	}
	if c.tellsOfWithheld(&Fact{Kind: Supply}) {
		out.Supply = nil
	}
}

// ClosedToModels says why nothing of the chart may go to a model, and is empty if something may.
func (c *Chart) ClosedToModels() string { return prose.When(c.sharing.Closed, c.sharing.Note) }

// tellsOfWithheld reports whether a fact would say what a withheld section lacks,
// or would call that section unread.
func (c *Chart) tellsOfWithheld(f *Fact) bool {
	among := func(sections ...fhir.Section) bool {
		return lists.Overlap(sections, c.sharing.Sections)
	}
	switch {
	case f.Kind == NoneKnown, f.Kind == NotRecorded:
		return among(f.Section)
	case f.Kind == CareGap, f.Kind == CareGapNote:
		return among(fhir.Conditions, fhir.Observations, fhir.Reports, fhir.Immunizations, fhir.Procedures)
	case f.Kind == Supply:
		return c.sharing.Dispenses
	case f.Insight != nil && f.Insight.Skipped != nil:
		return among(f.Insight.Skipped.Unread...) || c.sharing.Dispenses && slices.Equal(f.Insight.Skipped.Checks, []Check{CheckSupply})
	}
	return false
}

// hides reports whether labels keep something from a viewer other than a clinician.
func (v Viewer) hides(labels []string) bool {
	return slices.Contains(labels, notForPatient) || v != ForPatient && len(labels) > 0
}

// shownTo copies a fact without what the viewer may not learn from it: a reason
// that is a withheld condition, and the restricted imported copies of its entries.
func (c *Chart) shownTo(viewer Viewer, f *Fact) *Fact {
	shown := *f
	isWithheld := func(reason Term) bool { return reason.withheld }
	if viewer != ForPatient && slices.ContainsFunc(f.Reasons, isWithheld) {
		shown.Reasons = lists.Without(f.Reasons, isWithheld)
		shown.Text = c.describe(&shown)
	}
	veiled := func(source string) bool { return viewer.hides(c.veiled[source]) }
	if len(c.veiled) == 0 || !slices.ContainsFunc(f.Sources, veiled) {
		return &shown
	}
	shown.Sources, shown.Entries = lists.Without(f.Sources, veiled), slices.Clone(f.Entries)
	for i := range shown.Entries {
		last := &shown.Entries[i]
		for _, copied := range last.WithCopies()[1:] {
			if !veiled(copied.Source) {
				last.next, last = &copied, &copied
			}
		}
		last.next = nil
	}
	shown.markImports()
	return &shown
}
