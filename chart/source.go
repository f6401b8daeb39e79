package chart

import (
	"cmp"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/prose"
)

// pkb reports whether url is the given path under Patients Know Best's base.
func pkb(url, path string) bool {
	_, rest, _ := strings.Cut(url, "://")
	return rest == "fhir.patientsknowbest.com/"+path
}

// statedOrigin is where the resource itself says it came from.
func statedOrigin(r *fhir.Resource) string {
	for _, c := range r.Meta.Security {
		if pkb(c.System, "codesystem/source-organization") {
			return c.Code
		}
	}
	// What follows "#" names one request to the server, not the server.
	source, _, _ := strings.Cut(r.Meta.Source, "#")
	return source
}

// origin tells an import from every other source, whatever its entries say of themselves.
func origin(r *fhir.Resource) string {
	stated := statedOrigin(r)
	if r.Import != nil {
		return clean(prose.When(stated != "", stated+", ") + "imported from " + r.Import.Name)
	}
	return clean(cmp.Or(stated, r.Origin))
}

func accessRoute(r *fhir.Resource) string {
	for _, e := range r.Meta.Extension {
		if pkb(e.URL, "structuredefinition/access-route") {
			return cmp.Or(e.ValueCoding.Code, e.ValueCoding.Display)
		}
	}
	return ""
}

var sourceRoles = []struct{ system, role string }{
	{"codesystem/source-organization", "organization"}, {"codesystem/source-team", "team"},
	{"codesystem/source-practitioner", "practitioner"}, {"codesystem/source-patient", "patient"},
	{"codesystem/connecting-org", "connecting organization"},
}

func attribution(r *fhir.Resource) []string {
	var names []string
	for _, s := range sourceRoles {
		for _, c := range r.Meta.Security {
			if pkb(c.System, s.system) && c.Display+c.Code != "" {
				names = append(names, s.role+": "+clean(cmp.Or(c.Display, c.Code)))
			}
		}
	}
	return names
}

const untitled = "untitled"

// attachments lists the titles of those in a resource's extensions, and of the
// documents that it refers to.
func attachments(r *fhir.Resource, references ...fhir.Reference) []string {
	var titles []string
	for _, e := range r.Extension {
		if e.ValueAttachment != nil {
			titles = append(titles, cmp.Or(clean(e.ValueAttachment.Title), untitled))
		}
	}
	for _, to := range references {
		if slices.ContainsFunc([]string{"DocumentReference/", "Media/", "Binary/"}, func(t string) bool { return strings.Contains(to.Reference, t) }) {
			titles = append(titles, cmp.Or(clean(to.Display), untitled))
		}
	}
	return titles
}
