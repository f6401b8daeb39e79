package chart

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/terms"
)

// unnamed stands in for an entry with no name, which is never dropped for that.
func unnamed(noun string, c fhir.CodeableConcept) Term {
	t := Term{Label: "Unnamed " + noun, Name: "unnamed " + noun, Codes: codeNames(c.Coding...)}
	if len(t.Codes) > 0 {
		t.Label = t.Codes[0]
		t.Name += " (" + t.Codes[0] + ")"
	}
	t.Lay = t.Name
	return t
}

// termKey finds a term that was made before, since records repeat their codes.
type termKey struct {
	kinds, text string
	// Most concepts have one coding, whose key then needs no copying.
	first [3]string
	rest  string
}

func keyOf(c fhir.CodeableConcept, kinds []terms.Kind) termKey {
	key := termKey{text: c.Text}
	for _, kind := range kinds {
		key.kinds += string(kind)
	}
	var rest []string
	for i, coding := range c.Coding {
		if i == 0 {
			key.first = [3]string{coding.System, coding.Code, coding.Display}
		} else {
			rest = append(rest, coding.System, coding.Code, coding.Display)
		}
	}
	key.rest = strings.Join(rest, "\x00")
	return key
}

// term names a concept, or gives the zero Term where the record has no name for it.
func (b *builder) term(c fhir.CodeableConcept, kinds ...terms.Kind) Term {
	return b.known.get(keyOf(c, kinds), func() Term { return b.newTerm(c, kinds) })
}

// named is term, with a stand-in where there is no name.
func (b *builder) named(noun string, c fhir.CodeableConcept, kinds ...terms.Kind) Term {
	if t := b.term(c, kinds...); t.Name != "" {
		return t
	}
	return unnamed(noun, c)
}

var (
	otherSpecimen = regexp.MustCompile(`(?i)\b(urin\w*|CSF|fluid|stool|dialysate)\b`)
	// loincMarks say how a test is measured, which its value shows better.
	loincMarks = regexp.MustCompile(`(?i) (\[(presence|interpretation|identifier|type|reported[.\w]*|#|[\w# ]+/volume)\]|\{[^}]*\})`)
)

func (b *builder) newTerm(c fhir.CodeableConcept, kinds []terms.Kind) Term {
	t := Term{Label: label(c), Aliases: displays(c), Codes: codeNames(c.Coding...)}
	isTest := kinds[0] == terms.Test
	// "Glucose" that is coded as a test of urine is not blood sugar.
	ofOther := func(alias string) bool { return isTest && alias != t.Label && otherSpecimen.MatchString(alias) }
	if i := slices.IndexFunc(t.Aliases, ofOther); i >= 0 && !otherSpecimen.MatchString(t.Label) {
		t.Label = t.Aliases[i]
	}
	exact := b.vocabulary.Exact(t.Label, kinds...)
	for _, coding := range c.Coding {
		if coded := b.vocabulary.ByCode(coding.System, coding.Code); coded != nil && slices.Contains(kinds, coded.Kind) {
			// The code decides only where the label is unknown, or says less.
			if exact == nil && !b.abbreviatesAnother(t.Label, coded) || exact != nil && coded.Is(exact) {
				exact = coded
			}
		}
	}
	if exact != nil {
		t.Label = cmp.Or(t.Label, exact.Name)
		t.Name, t.Lay, t.Concepts, t.exact = exact.Name, exact.Lay, []*terms.Concept{exact}, exact
		switch exact.Kind {
		case terms.Ingredient, terms.Class, terms.Substance:
			// An allergen is never renamed by a table.
			t.Name = b.spelling(t.Label, exact)
			t.Lay, t.exact = t.Name, nil
		case terms.Condition:
			// A clinician gets the record's own words, unless they are a code system's long form.
			if len(t.Label) < 3*len(exact.Name) && !strings.ContainsAny(t.Label, ",+[") && !strings.EqualFold(t.Label, exact.Name) {
				t.Name = b.spelling(t.Label, exact)
			}
		}
		return t
	}
	t.Name = b.inSentence(t.Label)
	if isTest && strings.ContainsAny(t.Name, "[{") {
		t.Name = loincMarks.ReplaceAllString(t.Name, "")
	}
	t.Lay = t.Name
	ofLabel := b.vocabulary.Identify(t.Label, kinds...)
	t.Concepts = slices.Clone(ofLabel)
	for _, alias := range t.Aliases {
		if alias == t.Label {
			t.Concepts = append(t.Concepts, ofLabel...)
		} else {
			t.Concepts = append(t.Concepts, b.vocabulary.Identify(alias, kinds...)...)
		}
	}
	return t
}

// abbreviatesAnother reports whether a label opens with the abbreviation of
// something unrelated to its code, as "FEV1 measured" does beside the code of FVC.
func (b *builder) abbreviatesAnother(label string, coded *terms.Concept) bool {
	first, _, _ := strings.Cut(label, " ")
	named := b.vocabulary.Exact(first, coded.Kind)
	return named != nil && first == strings.ToUpper(first) && !coded.Is(named) && !named.Is(coded) &&
		!slices.ContainsFunc(coded.Names, func(name string) bool { return strings.Contains(name, first) })
}

// sameness is equal for two terms that name the same thing.
func (t Term) sameness() string {
	if t.exact != nil {
		return strings.ToLower(t.exact.Name)
	}
	return strings.ToLower(t.Name)
}
