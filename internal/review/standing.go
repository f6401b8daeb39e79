package review

import (
	"slices"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/guardrails"
	"github.com/smartapp/smartapp/internal/lists"
	"github.com/smartapp/smartapp/summarizer"
)

// Standing says whether an approval still holds.
type Standing int

// The standings.
const (
	Current Standing = iota
	// OutOfDate means that the medicines, allergies or problems have changed.
	OutOfDate
	// Unconfirmed means that too little could be read to tell.
	Unconfirmed
)

var boundSections = []fhir.Section{fhir.Medicines, fhir.Allergies, fhir.Conditions}

// basis has a digest of each fact that an approval is bound to, in sorted order.
func basis(ch *chart.Chart) []string {
	var digests []string
	for _, f := range ch.Of(chart.Medicine, chart.Allergy, chart.Condition, chart.NoneKnown) {
		if !slices.Contains(boundSections, f.Section) {
			continue
		}
		// Reasons are left out, since one view may show a reason that another hides.
		bare := *f
		bare.Reasons = nil
		parts := append([]string{string(f.Kind), string(f.Section), f.Name}, bare.Notes()...)
		if u := f.Use; u != nil {
			parts = append(parts, u.Dose, u.Frequency, u.FrequencyText, u.Instructions)
		}
		digests = append(digests, digest(parts...))
	}
	slices.Sort(digests)
	return slices.Compact(digests)
}

// Standing compares the chart with the one that was approved. A proxy learns
// nothing of a change to what they could see neither then nor now.
func (a *Approval) Standing(charts Charts, viewer chart.Viewer) Standing {
	now := basis(charts.Patient)
	same := slices.Equal(now, a.Basis)
	if viewer == chart.ForProxy {
		same = within(basis(charts.Proxy), a.Basis, a.ProxyBasis) && within(a.ProxyBasis, now, basis(charts.Proxy))
	}
	// What cannot be read may have changed, even where the rest is as it was.
	switch missing := unread(charts.of(viewer)); {
	case same && within(missing, a.Unread):
		return Current
	case len(missing) > 0:
		return Unconfirmed
	}
	return OutOfDate
}

func unread(ch *chart.Chart) []fhir.Section {
	return slices.DeleteFunc(ch.Unread(), func(s fhir.Section) bool { return !slices.Contains(boundSections, s) })
}

func within[T comparable](items []T, sets ...[]T) bool {
	all := slices.Concat(sets...)
	return lists.All(items, func(item T) bool { return slices.Contains(all, item) })
}

func (c Charts) of(viewer chart.Viewer) *chart.Chart {
	if viewer == chart.ForProxy {
		return c.Proxy
	}
	return c.Patient
}

// For returns the approved text as the patient or a proxy may read it today. A
// sentence stays only while their own view of the chart bears it out. Nothing can
// tell what a clinician's unchecked sentence reveals, so a proxy never gets one.
func (a *Approval) For(charts Charts, viewer chart.Viewer) summarizer.Approved {
	text := summarizer.Approved{ID: a.Draft.ID, Writer: a.Draft.Writer, Review: summarizer.Review{Reviewer: a.Name, Time: a.Time, Edited: a.Edited}}
	j, hidden := newJudge(charts.of(viewer), a.Draft), findHidden(charts.Clinician, charts.Patient)
	var verdicts []guardrails.Verdict
	for _, s := range a.Sentences {
		if s.Unchecked {
			if viewer != chart.ForProxy && len(hidden.namedIn(s.Text)) == 0 {
				text.Sentences = append(text.Sentences, s)
			}
		} else if v := j.sentence(s.Text); v.Supported() {
			s.Facts = append([]string{}, v.Facts...)
			text.Sentences, verdicts = append(text.Sentences, s), append(verdicts, v)
		}
	}
	text.Omitted = j.omitted(verdicts)
	return text
}
