package chart

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/terms"
)

type certainty int

const (
	confirmed certainty = iota // or not stated
	unconfirmed
	refuted
	inError
)

const enteredInError = "entered-in-error"

func verification(status fhir.CodeableConcept) certainty {
	switch code(status) {
	case "unconfirmed", "provisional", "differential", "presumed":
		return unconfirmed
	case "refuted":
		return refuted
	case enteredInError:
		return inError
	}
	return confirmed
}

// setStatus reads the two statuses of a condition or an allergy, and reports
// whether the entry stands at all.
func (f *Fact) setStatus(clinical, verified fhir.CodeableConcept) bool {
	switch code(clinical) {
	case "active", "recurrence", "relapse":
		f.State = Active
	case "inactive", "resolved":
		f.State = Ended
	case "remission":
		f.State, f.Details = Ended, []string{"in remission"}
	case enteredInError:
		return false
	default:
		f.State = Unknown
	}
	certain := verification(verified)
	if certain == refuted {
		f.State = Denied
	}
	f.Unconfirmed = certain == unconfirmed
	return certain != inError
}

func (b *builder) addConditions(conditions []*fhir.Condition) {
	same := groups{}
	for _, c := range conditions {
		onset, end := cmp.Or(c.OnsetDateTime, c.OnsetPeriod.Start), cmp.Or(c.AbatementDateTime, c.AbatementPeriod.End, c.AbatementPeriod.Start)
		f := newFact(Condition, fhir.Conditions, &c.Resource, b.named("condition", c.Code, terms.Condition), cmp.Or(onset, c.RecordedDate), end)
		f.Entries[0].Recorded = onset == ""
		if !f.setStatus(c.ClinicalStatus, c.VerificationStatus) {
			continue
		}
		abated := end != "" || c.AbatementString != "" || c.AbatementAge.Value != nil || c.AbatementRange != fhir.Range{}
		switch {
		case f.State == Denied:
		case b.AsOf.Before(end):
			f.State, f.Entries[0].End = Active, ""
		case abated && f.State == Unknown:
			f.State = Ended
		case abated && code(c.ClinicalStatus) == "active":
			f.State = Unknown // the entry contradicts itself
		}
		if isSocial(f, c.Category) {
			f.Kind = Social
		}
		sites := b.sites(c.BodySite)
		f.Details = union(f.Details, append(sites, severity(c.Severity))...)
		if b.admit(f, c.Code, c.ModifierExtension) {
			same.add(f, f.sameness(), strings.Join(sites, ","), strconv.FormatBool(f.Unconfirmed), strconv.FormatBool(f.State == Denied))
		}
	}
	b.Facts = append(b.Facts, same.folded()...)
}

func isSocial(f *Fact, categories []fhir.CodeableConcept) bool {
	if len(f.Concepts) > 0 {
		return f.Tagged("social")
	}
	return slices.ContainsFunc(categories, func(c fhir.CodeableConcept) bool { return hasCode(c, "sdoh", "social-history") })
}

func severity(c fhir.CodeableConcept) string {
	switch text := strings.ToLower(label(c)); {
	case hasCode(c, "255604002"):
		return "mild"
	case hasCode(c, "6736007", "1255665007"):
		return "moderate"
	case hasCode(c, "24484000"):
		return "severe"
	default:
		return text
	}
}

func (b *builder) sites(sites []fhir.CodeableConcept) []string {
	var names []string
	for _, site := range sites {
		names = union(names, b.inSentence(label(site)))
	}
	return names
}
