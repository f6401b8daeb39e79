package phr

import (
	"maps"
	"slices"
	"time"
)

type (
	capabilityStatement struct {
		ResourceType   string         `json:"resourceType"`
		Status         string         `json:"status"`
		Date           string         `json:"date"`
		Kind           string         `json:"kind"`
		Implementation implementation `json:"implementation"`
		FHIRVersion    string         `json:"fhirVersion"`
		Format         []string       `json:"format"`
		Rest           []rest         `json:"rest"`
	}
	implementation struct {
		Description string `json:"description"`
		URL         string `json:"url"`
	}
	rest struct {
		Mode          string         `json:"mode"`
		Documentation string         `json:"documentation"`
		Resource      []restResource `json:"resource"`
	}
	restResource struct {
		Type          string            `json:"type"`
		Documentation string            `json:"documentation"`
		Interaction   []interaction     `json:"interaction"`
		SearchParam   []searchParameter `json:"searchParam"`
		Operation     []operation       `json:"operation"`
	}
	interaction struct {
		Code string `json:"code"`
	}
	searchParameter struct {
		Name string        `json:"name"`
		Type parameterKind `json:"type"`
	}
	operation struct {
		Name       string `json:"name"`
		Definition string `json:"definition"`
	}
)

// Capabilities is the CapabilityStatement, made from the same tables that answer requests.
func Capabilities(base string, now time.Time) []byte {
	named := func(name string) operation { return operation{name, "urn:smartapp:operation:" + name} }
	resources := []restResource{{Type: "Bundle", Operation: []operation{named("phr-export"), named("import")}}}
	for _, name := range slices.Sorted(maps.Keys(served)) {
		r := restResource{Type: name, Interaction: []interaction{{"read"}, {"search-type"}}}
		for _, p := range slices.Sorted(maps.Keys(served[name].parameters)) {
			r.SearchParam = append(r.SearchParam, searchParameter{p, served[name].parameters[p].kind})
		}
		switch {
		case name == patientType:
			r.Operation = []operation{named("phr-export")}
		case name == consentType:
			r.Interaction = append(r.Interaction, interaction{"create"}, interaction{"update"}, interaction{"delete"})
			r.Documentation = "Only the patient can write, and only the one Consent with the id " + PreferencesID + "."
		case !isPulled(name):
			r.Documentation = "From imported records only."
		}
		resources = append(resources, r)
	}
	return encode(capabilityStatement{
		ResourceType: "CapabilityStatement", Status: "active", Date: now.UTC().Format(time.DateOnly), Kind: "instance",
		Implementation: implementation{"smartapp: one patient's record, for one launch", base}, FHIRVersion: "4.0.1", Format: []string{"json", MediaType},
		Rest: []rest{{"server", "Every request needs the launch's cookie. Searches also take _count, _offset and _elements.", resources}},
	})
}
