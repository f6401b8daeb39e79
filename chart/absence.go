package chart

import (
	"regexp"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/terms"
)

// absence is what an entry says in place of naming something.
type absence struct {
	// of is the section in which none are known. It is empty for "no information".
	of fhir.Section
	// scope narrows it: "drug" in "no known drug allergies".
	scope string
}

var absenceCodes = map[string]absence{
	"716186003": {of: fhir.Allergies}, "160244002": {of: fhir.Allergies}, "no-known-allergies": {of: fhir.Allergies},
	"409137002": {fhir.Allergies, drugAllergy}, "no-known-medication-allergies": {fhir.Allergies, drugAllergy},
	"429625007": {fhir.Allergies, "food"}, "no-known-food-allergies": {fhir.Allergies, "food"},
	"428607008": {fhir.Allergies, "environmental"}, "no-known-environmental-allergies": {fhir.Allergies, "environmental"},
	"716184000": {fhir.Allergies, "latex"}, "1003774007": {fhir.Allergies, "latex"},
	"787481004": {of: fhir.Medicines}, "no-known-medications": {of: fhir.Medicines},
	"160245001": {of: fhir.Conditions}, "no-known-problems": {of: fhir.Conditions},
	"787480003": {of: fhir.Procedures}, "no-known-procedures": {of: fhir.Procedures},
	"787482006": {of: fhir.Immunizations}, "no-known-immunizations": {of: fhir.Immunizations},
	"no-allergy-info": {}, "no-medication-info": {}, "no-problem-info": {}, "no-procedure-info": {}, "no-immunization-info": {},
	"1631000175102": {},
}

var (
	noAllergyText = regexp.MustCompile(`^(?:no known|no|nil known|(?:patient |pt )?denies(?: any)?(?: known)?)(?: active| current)?(?: (\pL+))? allerg(?:y|ies)(?: known| to (\pL+))?$`)
	noneKnownText = regexp.MustCompile(`^(?:no known|no)(?: active| current)? (medic(?:ation|ine)|problem)s?(?: known)?$`)
	noInfoText    = regexp.MustCompile(`^(?:none|n/a|not on file|not asked|no information(?: (?:about|on|available)[\pL ]*)?|unable to (?:assess|obtain)|patient not asked)$`)
	negationWord  = regexp.MustCompile(`(?i)^(?:no|not|nil|none|denies)\b`)
	scopeWord     = regexp.MustCompile(`drug|medic|food|environmental|latex`)
)

// absenceIn reports whether an entry says "none known" or "no information". Its
// words speak before its code, since they may say less: NKDA is often coded as NKA.
func absenceIn(f *Fact, c fhir.CodeableConcept) (absence, bool) {
	if f.Section == fhir.Observations || f.Section == fhir.Reports {
		return absence{}, false
	}
	text := strings.TrimSuffix(strings.ToLower(f.Label), ".")
	if a, ok := absenceInParts(text, f.Section); ok {
		return a, true
	}
	if text == "unknown" && f.Kind == Allergy && len(f.Reactions) == 0 {
		return absence{}, true
	}
	if len(f.Concepts) > 0 && !negationWord.MatchString(text) {
		return absence{}, false // it names something real, whatever its code
	}
	for _, coding := range c.Coding {
		if a, ok := absenceCodes[coding.Code]; ok {
			return a, !makesException(text, f)
		}
	}
	return absence{}, noInfoText.MatchString(text)
}

var exceptionWords = regexp.MustCompile(`\b(?:except\w*|other than|apart from|aside from|besides|but)\b|[,;.] .*\ballergic to\b`)

// makesException reports whether words go on from "none" to name something after all,
// as in "NKDA except codeine" or "no known allergies; penicillin rash as a child".
func makesException(text string, f *Fact) bool {
	if exceptionWords.MatchString(text) {
		return true
	}
	end := strings.IndexAny(text, ",;.:(")
	return end >= 0 && (f.Kind == Allergy || f.Kind == Medicine) && len(terms.Builtin().Ingredients(text[end:])) > 0
}

var labelParts = regexp.MustCompile(` ?[():] ?| - `)

// absenceInParts reads "No known drug allergies (NKDA)". Every part has to say
// "none", and the narrowest decides.
func absenceInParts(text string, within fhir.Section) (whole absence, ok bool) {
	parts := []string{text}
	if strings.ContainsAny(text, "():-") {
		parts = labelParts.Split(text, -1)
	}
	for _, part := range union(nil, parts...) {
		a, isAbsence := absenceInWords(part, within)
		if !isAbsence {
			return absence{}, false
		}
		if !ok || a.scope != "" {
			whole, ok = a, true
		}
	}
	return whole, ok
}

func absenceInWords(text string, within fhir.Section) (absence, bool) {
	switch text {
	case "none known", "nil known":
		return absence{of: within}, true
	case "nka":
		return absence{of: fhir.Allergies}, true
	case "nkda":
		return absence{fhir.Allergies, drugAllergy}, true
	}
	if m := noAllergyText.FindStringSubmatch(text); m != nil {
		return absence{fhir.Allergies, allergyScope(strings.TrimSpace(m[1] + " " + m[2]))}, true
	}
	switch m := noneKnownText.FindStringSubmatch(text); {
	case m == nil:
		return absence{}, false
	case m[1] == "problem":
		return absence{of: fhir.Conditions}, true
	}
	return absence{of: fhir.Medicines}, true
}

func allergyScope(word string) string {
	if strings.HasPrefix(word, "medic") || strings.HasPrefix(word, "drug") {
		return drugAllergy
	}
	return word
}

// noteAbsence keeps a "none known" only if it stands, and only in its own section:
// "no known allergies" on a problem list does not say that there are no problems.
func (b *builder) noteAbsence(f *Fact, a absence) {
	if a.of == f.Section && f.Current() && !f.Unconfirmed && !b.AsOf.Before(f.Latest().Start) {
		b.none = append(b.none, &Fact{
			Kind: NoneKnown, Section: f.Section, State: Active, Term: Term{Name: a.scope},
			Sources: f.Sources, Entries: f.Entries, labels: f.labels,
		})
	}
}

// addAbsences says why a core list is empty, where it was read in full.
func (b *builder) addAbsences(stated []fhir.NoneKnown) {
	for _, s := range stated {
		a := absence{of: s.Section}
		if s.Section == fhir.Allergies {
			a.scope = allergyScope(scopeWord.FindString(strings.ToLower(s.Title)))
		}
		b.noteAbsence(newFact(NoneKnown, s.Section, &fhir.Resource{Source: s.Source, Origin: s.Origin, Meta: s.Meta, Import: s.Import}, Term{}, s.Date, ""), a)
	}
	for _, list := range []struct {
		section             fhir.Section
		kind                Kind
		noneKnown, noneHere string
	}{
		{fhir.Allergies, Allergy, "No known allergies.", "No current allergies are recorded, which does not mean that there are none."},
		{fhir.Medicines, Medicine, "No known current medicines.", "No current medicines are recorded."},
		{fhir.Conditions, Condition, "No known current problems.", "No current problems are recorded."},
	} {
		b.noteOutranked(list.section, list.kind)
		if !b.Complete(list.section) || slices.ContainsFunc(b.Of(list.kind), (*Fact).Current) {
			continue
		}
		byScope := groups{}
		for _, f := range b.none {
			if f.Section == list.section {
				f.Text = list.noneKnown
				if f.Name != "" {
					f.Text = "No known " + f.Name + " allergies."
				}
				byScope.add(f, f.Name)
			}
		}
		b.Facts = append(b.Facts, byScope.folded()...)
		if byScope[""] == nil && byScope[drugAllergy] == nil {
			b.Facts = append(b.Facts, &Fact{Kind: NotRecorded, Section: list.section, State: Active, Text: list.noneHere, Sources: []string{}})
		}
	}
}

// AllergyState is present, none-known, not-recorded or unavailable.
func (c *Chart) AllergyState() string {
	state := "unavailable"
	for _, f := range c.Facts {
		switch {
		case f.Kind == Allergy && f.Current():
			return "present"
		case f.Section == fhir.Allergies && (f.Kind == NoneKnown || f.Kind == NotRecorded):
			state = string(f.Kind)
		}
	}
	return state
}
