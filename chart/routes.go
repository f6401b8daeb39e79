package chart

import (
	"regexp"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/prose"
)

var sideWord = regexp.MustCompile(`\b(left|right|both)\b`)

// sidedSite gives a site only where it has one, since the route covers the rest.
func sidedSite(site fhir.CodeableConcept) string {
	name := strings.ToLower(label(site))
	return prose.When(sideWord.MatchString(name), "(site: "+name+")")
}

var routes = []struct {
	phrase, code string
	names        []string
}{
	{"by mouth", "26643006", []string{"oral", "po", "orally", "by mouth", "oraal", "zum einnehmen"}},
	{"intravenously", "47625008", []string{"intravenous", "iv"}},
	{"intramuscularly", "78421000", []string{"intramuscular", "im"}},
	{"subcutaneously", "34206005", []string{"subcutaneous", "sc", "subcut", "sq"}},
	{"by inhalation", "447694001", []string{"respiratory tract", "inhalation", "inhaled"}},
	{"topically", "6064005", []string{"topical"}},
	{"in the eye", "54485002", []string{"ophthalmic", "ocular"}},
	{"in the nose", "46713006", []string{"nasal", "intranasal"}},
	{"rectally", "37161004", []string{"rectal", "pr"}},
	{"vaginally", "16857009", []string{"vaginal"}},
	{"under the tongue", "37839007", []string{"sublingual", "sl"}},
}

func route(c fhir.CodeableConcept) string {
	name := strings.TrimSuffix(strings.TrimSuffix(strings.ToLower(label(c)), " route"), " use")
	for _, r := range routes {
		if slices.Contains(r.names, name) || hasCode(c, r.code) || r.phrase == "by mouth" && hasCode(c, "20053000") {
			return r.phrase
		}
	}
	if name == "" {
		return ""
	}
	return "(route: " + name + ")"
}
