package chart

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/terms"
)

// maxText is the longest piece of record text that a chart keeps, in characters.
const maxText = 2000

// clean makes record text safe for a terminal, a prompt and a page: one line,
// with no control or invisible characters, and no quotation marks of our own.
func clean(text string) string {
	text = strings.Join(strings.Fields(strings.Map(func(r rune) rune {
		switch {
		case unicode.IsSpace(r):
			return ' '
		case r == '"' || r == '“' || r == '”':
			return '″'
		case !unicode.IsGraphic(r):
			return -1
		}
		return r
	}, text)), " ")
	if len(text) > maxText {
		if runes := []rune(text); len(runes) > maxText {
			return string(runes[:maxText]) + "… (cut short)"
		}
	}
	return text
}

var semanticTag = regexp.MustCompile(`(?i)\s*\((disorder|finding|situation|procedure|substance|product|medicinal product|clinical drug|organism|event|person|environment|occupation|regime/therapy|qualifier value|observable entity|morphologic abnormality|body structure|physical object|navigational concept|record artifact|social concept)\)?$`)

func tidy(text string) string {
	text = clean(text)
	if strings.Contains(text, "(") {
		return semanticTag.ReplaceAllString(text, "")
	}
	return text
}

// placeholder reports whether a coding only says that the real code is missing.
func placeholder(c fhir.Coding) bool {
	return strings.HasSuffix(c.System, "NullFlavor") || strings.HasSuffix(c.System, "data-absent-reason")
}

// label is a concept's text, else its last display.
func label(c fhir.CodeableConcept) string {
	if text := tidy(c.Text); text != "" {
		return text
	}
	for _, coding := range slices.Backward(c.Coding) {
		if display := tidy(coding.Display); display != "" && !placeholder(coding) {
			return display
		}
	}
	return ""
}

// code is a status or a category as a lower-case word.
func code(c fhir.CodeableConcept) string {
	for _, coding := range c.Coding {
		if strings.Contains(coding.System, "hl7.org") && coding.Code != "" {
			return strings.ToLower(coding.Code)
		}
	}
	for _, coding := range c.Coding {
		if coding.Code != "" && !unicode.IsDigit(rune(coding.Code[0])) {
			return strings.ToLower(coding.Code)
		}
	}
	return strings.ReplaceAll(strings.ToLower(label(c)), " ", "-")
}

func hasCode(c fhir.CodeableConcept, codes ...string) bool {
	return slices.ContainsFunc(c.Coding, func(coding fhir.Coding) bool { return slices.Contains(codes, coding.Code) })
}

var systemNames = map[string]string{
	"http://www.nlm.nih.gov/research/umls/rxnorm": "RxNorm", "urn:oid:2.16.840.1.113883.6.88": "RxNorm",
	"http://snomed.info/sct": "SNOMED CT", "urn:oid:2.16.840.1.113883.6.96": "SNOMED CT",
	"http://hl7.org/fhir/sid/ndc": "NDC", "urn:oid:2.16.840.1.113883.6.69": "NDC",
	"http://www.whocc.no/atc": "ATC", "urn:oid:2.16.840.1.113883.6.73": "ATC",
	"https://dmd.nhs.uk": "dm+d", "http://dmd.nhs.uk": "dm+d", "http://unitsofmeasure.org": "UCUM",
	"http://loinc.org": "LOINC", "http://hl7.org/fhir/sid/cvx": "CVX", "http://hl7.org/fhir/sid/icd-10-cm": "ICD-10-CM",
	"http://hl7.org/fhir/sid/icd-10": "ICD-10", "http://www.ama-assn.org/go/cpt": "CPT",
}

// codeNames lists each coding as its system's name and its code.
func codeNames(codings ...fhir.Coding) []string {
	var names []string
	for _, c := range codings {
		if c.Code != "" && !placeholder(c) {
			names = union(names, clean(cmp.Or(systemNames[c.System], c.System)+" "+c.Code))
		}
	}
	return names
}

// unnamed stands in for an entry with no name, which is never dropped for that.
func unnamed(noun string, c fhir.CodeableConcept) Term {
	t := Term{Label: "Unnamed " + noun, Name: "unnamed " + noun}
	if codes := codeNames(c.Coding...); len(codes) > 0 {
		t.Label = codes[0]
		t.Name += " (" + codes[0] + ")"
	}
	t.Lay = t.Name
	return t
}

// term names a concept, or gives the zero Term where the record has no name for it.
func (b *builder) term(c fhir.CodeableConcept, kinds ...terms.Kind) Term {
	key := fmt.Sprint(c, kinds)
	t, ok := b.known[key]
	if !ok {
		t = b.newTerm(c, kinds)
		b.known[key] = t
	}
	return t
}

// named is term, with a stand-in where there is no name.
func (b *builder) named(noun string, c fhir.CodeableConcept, kinds ...terms.Kind) Term {
	if t := b.term(c, kinds...); t.Name != "" {
		return t
	}
	return unnamed(noun, c)
}

func (b *builder) newTerm(c fhir.CodeableConcept, kinds []terms.Kind) Term {
	t := Term{Label: label(c)}
	exact := b.vocabulary.Exact(t.Label, kinds...)
	for _, coding := range c.Coding {
		if !placeholder(coding) {
			t.Aliases = union(t.Aliases, tidy(coding.Display))
		}
		if coded := b.vocabulary.ByCode(coding.System, coding.Code); coded != nil && slices.Contains(kinds, coded.Kind) {
			// The code decides only where the label is unknown, or says less.
			if exact == nil || coded.Is(exact) {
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
			t.Name = b.inSentence(t.Label)
			t.Lay, t.exact = t.Name, nil
		case terms.Condition:
			// A clinician gets the record's own words, unless they are a code system's long form.
			if len(t.Label) < 3*len(exact.Name) && !strings.ContainsAny(t.Label, ",+[") && !strings.EqualFold(t.Label, exact.Name) {
				t.Name = b.inSentence(t.Label)
			}
		}
		return t
	}
	t.Name = b.inSentence(t.Label)
	t.Lay = t.Name
	for _, name := range append([]string{t.Label}, t.Aliases...) {
		t.Concepts = append(t.Concepts, b.vocabulary.Identify(name, kinds...)...)
	}
	return t
}

var wordPattern = regexp.MustCompile(`\pL[\pL\d'’]*`)

// inSentence lowers the capitals that only mark a heading, and keeps those of
// abbreviations, brands and eponyms.
func (b *builder) inSentence(text string) string {
	shouted := text == strings.ToUpper(text)
	return wordPattern.ReplaceAllStringFunc(text, func(word string) string {
		lower := strings.ToLower(word)
		if c := b.vocabulary.Exact(word, terms.Ingredient); c != nil {
			for _, name := range c.Names {
				if strings.EqualFold(name, word) {
					return name
				}
			}
		}
		switch {
		case len(word) == 1, strings.ContainsAny(word, "0123456789'’"):
			return word
		case word == capitalise(lower), word == strings.ToUpper(word) && (len(word) > 5 || shouted && len(word) > 3):
			return lower
		}
		return word
	})
}

func capitalise(text string) string {
	for i := range text {
		if i > 0 {
			return strings.ToUpper(text[:i]) + text[i:]
		}
	}
	return strings.ToUpper(text)
}

// sameness is equal for two terms that name the same thing.
func (t Term) sameness() string {
	if t.exact != nil {
		return strings.ToLower(t.exact.Name)
	}
	return strings.ToLower(t.Name)
}

// reasons names why something was prescribed or done. A restricted condition
// is left out, so that it does not show through an unrestricted entry.
func (b *builder) reasons(codes []fhir.CodeableConcept, conditions []*fhir.Condition) []Term {
	codes = slices.Clone(codes)
	for _, c := range conditions {
		if len(privacyLabels(&c.Resource)) == 0 && len(c.ModifierExtension) == 0 && verification(c.VerificationStatus) == confirmed {
			codes = append(codes, c.Code)
		}
	}
	var reasons []Term
	for _, c := range codes {
		reasons = addTerm(reasons, b.term(c, terms.Condition))
	}
	return reasons
}
