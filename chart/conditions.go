package chart

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/lists"
	"github.com/smartapp/smartapp/terms"
)

func (b *builder) addConditions(conditions []*fhir.Condition) {
	var facts []*Fact
	for _, c := range conditions {
		onset, end := cmp.Or(c.OnsetDateTime, c.OnsetPeriod.Start), cmp.Or(c.AbatementDateTime, c.AbatementPeriod.End, c.AbatementPeriod.Start)
		f := newFact(Condition, fhir.Conditions, &c.Resource, b.named("condition", c.Code, terms.Condition), cmp.Or(onset, c.RecordedDate), end)
		f.Entries[0].Recorded = onset == ""
		f.roughStart, f.roughEnd = roughDate(c.OnsetString, c.OnsetAge), roughDate(c.AbatementString, c.AbatementAge)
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
		case abated && plainCode(c.ClinicalStatus) == "active":
			f.State = Unknown // the entry contradicts itself
		}
		if isSocial(f, c) {
			f.Kind = Social
		}
		sites := b.sites(f, c.BodySite)
		f.Details = union(f.Details, append(sites, severity(c.Severity))...)
		if b.admit(f, c.Code, c.ModifierExtension) {
			f.single = &singleEntry{
				likeness: conditionLikeness, Resource: &c.Resource, code: c.Code, categories: c.Category, status: plainCode(c.ClinicalStatus) + string(f.State),
				variant: fmt.Sprint(f.Kind, sites, f.Unconfirmed, f.State == Denied),
			}
			facts = append(facts, f)
		}
	}
	same := groups{}
	for _, f := range b.mergeDuplicates(facts) {
		same.add(f, f.sameness(), f.single.variant)
	}
	b.noteConflicts(slices.Collect(maps.Values(same))...)
	b.Facts = append(b.Facts, same.folded()...)
}

// roughDate words a date that is given as text or as an age.
func roughDate(text string, age fhir.Quantity) string {
	if text = clean(text); text != "" {
		return "“" + text + "”"
	}
	if length := duration(age); length != "" {
		return "at age " + length
	}
	return ""
}

// Codes for examinations, social circumstances, counselling and family history.
var (
	socialICD10 = regexp.MustCompile(`^Z(0[0-4]|5[5-9]|6[0-5]|71|8[0-4])`)
	socialICD9  = regexp.MustCompile(`^V(1[6-9]|6[0125]|7[0-2])`)
)

// isSocial wants all that is named to be social, so that no disease is filed away with it.
func isSocial(f *Fact, c *fhir.Condition) bool {
	if len(f.Concepts) > 0 {
		return lists.All(f.Concepts, func(concept *terms.Concept) bool { return concept.Tagged("social") })
	}
	return strings.HasPrefix(strings.ToLower(f.Label), "family history of ") ||
		slices.ContainsFunc(c.Category, func(category fhir.CodeableConcept) bool { return hasCode(category, "sdoh", "social-history") }) ||
		slices.ContainsFunc(c.Code.Coding, func(coding fhir.Coding) bool {
			return strings.Contains(coding.System, "icd-10") && socialICD10.MatchString(coding.Code) ||
				strings.Contains(coding.System, "icd-9") && socialICD9.MatchString(coding.Code)
		})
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

// sites leaves out those that the fact's name gives already.
func (b *builder) sites(f *Fact, sites []fhir.CodeableConcept) []string {
	var names []string
	for _, site := range sites {
		if name := b.inSentence(label(site)); !strings.Contains(" "+terms.Key(f.Name)+" ", " "+terms.Key(name)+" ") {
			names = append(names, name)
		}
	}
	return union(nil, names...)
}
