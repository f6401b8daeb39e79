package chart

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/fhir"
)

// absence is what an entry says in place of naming something.
type absence struct {
	// known is true for "none known", and false for "no information".
	known bool
	// scope narrows it: "drug" in "no known drug allergies".
	scope string
}

var absenceCodes = map[string]absence{
	"716186003": {known: true}, "160244002": {known: true}, "no-known-allergies": {known: true},
	"409137002": {true, "drug"}, "no-known-medication-allergies": {true, "drug"},
	"429625007": {true, "food"}, "no-known-food-allergies": {true, "food"},
	"428607008": {true, "environmental"}, "no-known-environmental-allergies": {true, "environmental"},
	"716184000": {true, "latex"}, "1003774007": {true, "latex"},
	"787481004": {known: true}, "no-known-medications": {known: true},
	"160245001": {known: true}, "no-known-problems": {known: true},
	"787480003": {known: true}, "no-known-procedures": {known: true},
	"787482006": {known: true}, "no-known-immunizations": {known: true},
	"no-allergy-info": {}, "no-medication-info": {}, "no-problem-info": {}, "no-procedure-info": {}, "no-immunization-info": {},
	"1631000175102": {},
}

var (
	noneKnownText = regexp.MustCompile(`^(?:nka|none known|nil known|(?:no known|no)(?: active| current)?(?: (drug|medication|medicine|food|environmental|latex))? (?:allerg(?:y|ies)|medications?|medicines?|problems?)(?: known)?)\.?$`)
	noInfoText    = regexp.MustCompile(`^(?:none|n/a|not on file|not asked|no information(?: (?:about|on|available).*)?|unable to (?:assess|obtain)|patient not asked)\.?$`)
)

// absenceIn reports whether a code says "none known" or "no information".
func absenceIn(c fhir.CodeableConcept) (absence, bool) {
	for _, coding := range c.Coding {
		if a, ok := absenceCodes[coding.Code]; ok {
			return a, true
		}
	}
	text := strings.ToLower(label(c))
	if text == "nkda" {
		return absence{true, "drug"}, true
	}
	if m := noneKnownText.FindStringSubmatch(text); m != nil {
		if strings.HasPrefix(m[1], "medic") {
			m[1] = "drug"
		}
		return absence{true, m[1]}, true
	}
	return absence{}, noInfoText.MatchString(text)
}

// admit reports whether a resource's fact belongs on the chart as it is. If
// not, whatever the chart should say in its place has been noted.
func (b *builder) admit(f *Fact, c fhir.CodeableConcept, modifiers []fhir.Extension) bool {
	if len(modifiers) > 0 {
		// An unknown modifier can reverse the meaning of an entry.
		w := warning(fmt.Sprintf("The entry “%s” among the %s has a modifier that this app does not understand, so it is left out. Check it in the source record.", f.Label, f.Section))
		w.Section, w.Sources, w.Entries, w.labels = f.Section, f.Sources, f.Entries, f.labels
		w.Entries[0].Value = nil
		b.Facts = append(b.Facts, w)
		b.unread[f.Section] = true
		return false
	}
	if a, ok := absenceIn(c); ok && f.Section != fhir.Observations && f.Section != fhir.Reports {
		if a.known && f.Current() && !f.Unconfirmed {
			b.none = append(b.none, &Fact{
				Kind: NoneKnown, Section: f.Section, State: Active, Term: Term{Name: a.scope},
				Sources: f.Sources, Entries: f.Entries, labels: f.labels,
			})
		}
		return false
	}
	// An allergy counts whatever its date, and a medicine may be about to start.
	if f.Kind != Allergy && f.Kind != Medicine && b.AsOf.Before(f.Latest().Start) {
		if !f.Sensitive() {
			b.future++
		}
		return false
	}
	return true
}

func warning(text string) *Fact {
	return &Fact{Kind: Warning, State: Active, Text: text, Sources: []string{}}
}

func (b *builder) addGaps(gaps []fhir.Gap) {
	for _, gap := range gaps {
		var empty []string
		for _, section := range gap.Sections {
			b.unread[section] = true
			if !slices.ContainsFunc(b.Facts, func(f *Fact) bool { return f.Section == section }) {
				empty = append(empty, string(section))
			}
		}
		text := clean(gap.Reason)
		if len(empty) > 0 && len(gap.Sections) < len(fhir.Sections()) {
			text = capitalise(joinAnd(empty)) + " could not be read. " + text
		}
		b.Facts = append(b.Facts, warning(text))
	}
	if b.future > 0 {
		b.Facts = append(b.Facts, warning(fmt.Sprintf("Entries dated after %s are left out (%d).", DateText(b.AsOf), b.future)))
	}
}

// addAbsences says why a core list is empty, where it was read in full.
func (b *builder) addAbsences() {
	for _, list := range []struct {
		section             fhir.Section
		kind                Kind
		noneKnown, noneHere string
	}{
		{fhir.Allergies, Allergy, "No known allergies.", "No current allergies are recorded, which does not mean that there are none."},
		{fhir.Medicines, Medicine, "No known current medicines.", "No current medicines are recorded."},
		{fhir.Conditions, Condition, "No known current problems.", "No current problems are recorded."},
	} {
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
		if byScope[""] == nil && byScope["drug"] == nil {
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
