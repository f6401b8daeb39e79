package fhir

import "github.com/go-json-experiment/json"

var otherLeftOut = cause{"1 resource of a type that the chart does not use could not be tied to this patient and was left out",
	"# resources of types that the chart does not use could not be tied to this patient and were left out"}

// addOther keeps a resource that no chart needs, whoever it is about.
func (c *collector) addOther(raw []byte, at place) error {
	outer, _, err := unmarshal[wire[Resource]](raw)
	if err != nil {
		c.gaps.add(otherLeftOut, noSections)
		return c.addSkipped(raw, at)
	}
	if err := c.budget.spendDecoded(valueCost + 16*countValues(raw)); err != nil {
		return err
	}
	about := outer.about()
	if about.empty() {
		about = namedOtherwise(raw)
	}
	c.entries = append(c.entries, newEntry(&outer.Body, about, raw, at))
	return c.addSkipped(raw, at)
}

// namedOtherwise is whom a Coverage, a Task or an Appointment is about.
func namedOtherwise(raw []byte) subject {
	var names struct {
		Beneficiary subject `json:"beneficiary"`
		For         subject `json:"for"`
		Participant []struct {
			Actor subject `json:"actor"`
		} `json:"participant"`
	}
	_ = json.Unmarshal(raw, &names, scanning) // what cannot be read names nobody
	all := []subject{names.Beneficiary, names.For}
	for _, participant := range names.Participant {
		all = append(all, participant.Actor)
	}
	for _, named := range all {
		if parseReference(named.Reference.Reference).resourceType == "Patient" {
			return named
		}
	}
	return subject{}
}

// directoryTypes are about no patient.
var directoryTypes = wordSet("Endpoint HealthcareService Location Organization Practitioner PractitionerRole Substance")

// others returns the resources of other types that are the patient's, or nobody's.
// One that names no subject is the patient's only if nobody else is in the input.
func (a *assembly) others() []*Resource {
	alone := len(a.persons)+len(a.absent) == 1
	var own []*entry
	for _, e := range a.entries {
		if e.value != nil {
			continue
		}
		switch o := a.ownerOf(e); {
		case o == a.chosen, directoryTypes[e.ResourceType], o.unnamed && alone:
			own = append(own, e)
		case alone && o.id != "" && !parseReference(e.subject.Reference.Reference).urn:
			a.gaps.add(someoneElse, noSections)
		case alone:
			a.gaps.add(otherLeftOut, noSections)
		}
	}
	var kept []*Resource
	for _, e := range newCollector(a.budget, noSections).foldRepeats(own) {
		e.whole = string(e.raw)
		kept = append(kept, e.Resource)
	}
	return append(kept, a.documents(own)...)
}
