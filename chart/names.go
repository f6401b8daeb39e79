package chart

import (
	"cmp"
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
	if len(text) <= maxText && isPlain(text) {
		return text
	}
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

// isPlain reports whether text is ASCII that clean would leave as it is, as most is.
func isPlain(text string) bool {
	last := byte(' ')
	for i := range len(text) {
		c := text[i]
		if c < ' ' || c > '~' || c == '"' || c == ' ' && last == ' ' {
			return false
		}
		last = c
	}
	return last != ' ' || text == ""
}

var semanticTag = regexp.MustCompile(`(?i)^\((disorder|finding|situation|procedure|substance|product|medicinal product|clinical drug|organism|event|person|environment|occupation|regime/therapy|qualifier value|observable entity|morphologic abnormality|body structure|physical object|navigational concept|record artifact|social concept)\)?$`)

func tidy(text string) string {
	text = clean(text)
	if i := strings.LastIndexByte(text, '('); i >= 0 && semanticTag.MatchString(text[i:]) {
		return strings.TrimSuffix(text[:i], " ")
	}
	return text
}

// placeholder reports whether a coding only says that the real code is missing.
func placeholder(c fhir.Coding) bool {
	return strings.HasSuffix(c.System, "NullFlavor") || strings.HasSuffix(c.System, "data-absent-reason")
}

// label is a concept's text, else its last display.
func label(c fhir.CodeableConcept) string {
	onlyMissing := len(c.Coding) == 1 && placeholder(c.Coding[0]) && strings.EqualFold(c.Text, c.Coding[0].Display)
	if text := tidy(c.Text); text != "" && !onlyMissing {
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
	"urn:oid:2.16.840.1.113883.6.1": "LOINC", "urn:oid:2.16.840.1.113883.12.292": "CVX", "urn:oid:2.16.840.1.113883.6.90": "ICD-10-CM",
	"urn:oid:2.16.840.1.113883.6.3": "ICD-10", "urn:oid:2.16.840.1.113883.6.12": "CPT", "urn:oid:2.16.840.1.113883.6.285": "HCPCS",
	"https://www.cms.gov/Medicare/Coding/HCPCSReleaseCodeSets": "HCPCS", "http://www.cms.gov/Medicare/Coding/HCPCSReleaseCodeSets": "HCPCS",
}

// codeNames lists each coding as its system's name and its code.
func codeNames(codings ...fhir.Coding) []string {
	var names []string
	for _, c := range codings {
		if c.Code != "" && !placeholder(c) {
			names = append(names, clean(cmp.Or(systemNames[c.System], c.System)+" "+c.Code))
		}
	}
	return union(nil, names...)
}

// specificCodes leaves out ATC codes, each of which covers many products.
func specificCodes(c fhir.CodeableConcept) []string {
	return slices.DeleteFunc(codeNames(c.Coding...), func(name string) bool { return strings.HasPrefix(name, "ATC ") })
}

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

// displays are a concept's other wordings.
func displays(c fhir.CodeableConcept) []string {
	var names []string
	for _, coding := range c.Coding {
		if !placeholder(coding) {
			names = append(names, tidy(coding.Display))
		}
	}
	return union(nil, names...)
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

// memo keeps what was worked out while one chart is built.
type memo[K comparable, V any] map[K]V

func (m memo[K, V]) get(key K, work func() V) V {
	value, ok := m[key]
	if !ok {
		value = work()
		m[key] = value
	}
	return value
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
