package phr

import (
	_ "embed" // for the elements
	"maps"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/fhir"
)

const (
	patientType    = "Patient"
	consentType    = "Consent"
	medicationType = "Medication"
	dispenseType   = "MedicationDispense"
)

// element is a top-level element of a type.
type element struct {
	// choice is set where the name is followed by a type's, as in valueQuantity.
	choice bool
	// kept is set where _elements never leaves it out.
	kept bool
}

// resourceType is a type that is served.
type resourceType struct {
	parameters parameters
	elements   map[string]element
}

//go:embed elements.txt
var elementsText string

var served = func() map[string]resourceType {
	types := map[string]resourceType{}
	for line := range strings.Lines(elementsText) {
		if strings.HasPrefix(line, "#") {
			continue
		}
		words := strings.Fields(line + " resourceType! id! meta! implicitRules! modifierExtension! language text contained extension")
		t := resourceType{maps.Clone(commonParameters), map[string]element{}}
		maps.Copy(t.parameters, ownParameters[words[0]])
		for _, word := range words[1:] {
			t.elements[strings.TrimRight(word, "*!")] = element{strings.Contains(word, "*"), strings.Contains(word, "!")}
		}
		if _, ok := t.elements["subject"]; ok {
			t.parameters["subject"] = t.parameters["patient"]
		}
		types[words[0]] = t
	}
	return types
}()

// elementOf returns the name of the element that a JSON member belongs to, or "".
func (t resourceType) elementOf(member string) string {
	member = strings.TrimPrefix(member, "_")
	if _, ok := t.elements[member]; ok {
		return member
	}
	for name, e := range t.elements {
		if rest, ok := strings.CutPrefix(member, name); ok && e.choice && rest[0] >= 'A' && rest[0] <= 'Z' {
			return name
		}
	}
	return ""
}

// isPulled reports whether a type is read from the EHR. The others come only from imports.
func isPulled(name string) bool {
	return fhir.SectionOf(name) != "" || slices.Contains([]string{patientType, consentType, medicationType, dispenseType}, name)
}

// typesIn lists a section's resource types.
func typesIn(section fhir.Section) []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(served)), func(name string) bool { return fhir.SectionOf(name) != section })
}
