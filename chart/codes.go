package chart

import (
	"cmp"
	"slices"
	"strings"
	"unicode"

	"github.com/smartapp/smartapp/fhir"
)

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

// plainCode is a status or a category as a lower-case word.
func plainCode(c fhir.CodeableConcept) string {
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
