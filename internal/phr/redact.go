package phr

import (
	"bytes"
	"cmp"
	"slices"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
)

// freeText can retell any entry, and no chart shows it.
var freeText = []string{"text", "note", "presentedForm"}

// redact takes out of a resource what would tell of those that the viewer does not get.
func (v *View) redact(it *item, o object) object {
	if v.screen == nil {
		return o
	}
	if it.Type == patientType && v.screen.Hides(it.Resource) {
		o = keepElements(patientType, o, "name", "gender", "birthDate") // as on the chart
	}
	p := pruner{View: v, of: it.Resource, gone: map[string]bool{}}
	o.setList("contained", slices.DeleteFunc(each(o["contained"]), p.hidesContained))
	if p.members(o, 0); p.changed && v.viewer == chart.ForClinician {
		delete(o, "text") // the notes stay, since nothing would tell a clinician that they had gone
	} else if p.changed {
		o = o.without(freeText...)
	}
	if p.shortened {
		o.tag(subsetted)
	}
	return o
}

// pruner drops the references to hidden resources, which carry their names, and
// the reasons that name a hidden condition.
type pruner struct {
	*View
	of *fhir.Resource
	// gone holds the "#id" of the contained resources that were dropped.
	gone map[string]bool
	// changed is set once something hidden has gone, and shortened once a proxy's free text has.
	changed, shortened bool
}

// maxPruneDepth is far past any real resource. What lies deeper is dropped unread.
const maxPruneDepth = 32

var (
	reasonElements = []string{
		"reasonCode", "reasonReference", "asNeededCodeableConcept", "complication", "complicationDetail", "conclusionCode", "statusReason",
		"condition", "diagnosisCodeableConcept",
	}
	// requiredReferences take the element around them along.
	requiredReferences = []string{
		"condition", "item", "location", "manipulated", "actor", "other", "what", "who", "valueReference", "diagnosisReference", "diagnosisCodeableConcept",
	}
	// drugReferences may be all that names a medicine.
	drugReferences = []string{"medicationReference", "itemReference"}
	// backgroundTypes say who, where and with what, and are no entries of the record.
	backgroundTypes = strings.Fields("Device DeviceMetric Endpoint HealthcareService Location Medication Organization Patient Practitioner PractitionerRole RelatedPerson Substance")
)

// labelsIn gives a resource's security labels, and those of the document that it stands for.
func labelsIn(o object) []fhir.Coding {
	var labels []fhir.Coding
	for _, c := range token("meta.security", "securityLabel").concepts(o, nil) {
		labels = append(labels, c.Coding...)
	}
	return labels
}

func (p *pruner) hidesContained(raw jsontext.Value) bool {
	o := decode[object](raw)
	typeName := decode[string](o["resourceType"])
	hides := p.screen.HidesLabels(labelsIn(o)) || p.mayWithhold(typeName)
	if hides {
		p.gone["#"+decode[string](o["id"])], p.changed = true, true
	}
	return hides
}

// mayWithhold is for a resource that is not in the record on its own, so that only its type is sure.
func (v *View) mayWithhold(typeName string) bool {
	return fhir.IsResourceType(typeName) && !slices.Contains(backgroundTypes, typeName) &&
		(v.viewer == chart.ForProxy || v.governed && v.Policy.Reach(typeName) != All)
}

// members prunes an object in place, and reports whether it is still of use.
func (p *pruner) members(o object, depth int) bool {
	whole := true
	for name, raw := range o {
		// Deeper down, a string named text is the name of a code or a dosage.
		if p.viewer == chart.ForProxy && slices.Contains(freeText, name) && (depth == 0 || name != "text" || raw.Kind() != '"') {
			delete(o, name)
			p.shortened = true
			continue
		}
		switch pruned := p.value(name, raw, depth+1); {
		case pruned != nil:
			o[name] = pruned
		case name == "asNeededCodeableConcept":
			delete(o, name)
			o["asNeededBoolean"] = encode(true)
		default:
			delete(o, name)
			whole = whole && !slices.Contains(requiredReferences, name)
		}
	}
	return whole && len(o) > 0
}

// value returns nil for one that has to go.
func (p *pruner) value(name string, raw jsontext.Value, depth int) jsontext.Value {
	isReason := slices.Contains(reasonElements, name)
	if kind := raw.Kind(); kind != '{' && kind != '[' || name == "coding" || !isReason && !mayTell(raw) {
		return raw
	}
	if depth > maxPruneDepth {
		p.changed = true
		return nil
	}
	if raw.Kind() == '[' {
		var kept []jsontext.Value
		for _, inner := range each(raw) {
			if pruned := p.value(name, inner, depth+1); pruned != nil {
				kept = append(kept, pruned)
			}
		}
		if len(kept) == 0 {
			return nil
		}
		return encode(kept)
	}
	o := decode[object](raw)
	if p.pointsAtHidden(name, o) || isReason && p.screen.HidesReason(p.of, conceptIn(raw, "")) {
		p.changed = true
		return nil
	}
	if !p.members(o, depth) {
		return nil
	}
	return encode(o)
}

// telling are the names in an element that is worth a walk. A name may be escaped.
var telling = slices.Concat([]string{`"reference"`, `"display"`, `"identifier"`, `"note"`, `"div"`, `\u00`}, reasonElements)

func mayTell(raw []byte) bool {
	return slices.ContainsFunc(telling, func(name string) bool { return bytes.Contains(raw, []byte(name)) })
}

// pointsAtHidden reports whether an element is a Reference that has to go. It goes
// by the type and id alone, on whichever server.
func (p *pruner) pointsAtHidden(name string, o object) bool {
	reference := decode[string](o["reference"])
	if reference == "" && len(o.without("id", "extension", "type", "identifier", "display")) > 0 {
		return false
	}
	path, _, _ := strings.Cut(reference, "/_history/")
	parts := strings.Split(path, "/")
	target := strings.Join(parts[max(0, len(parts)-2):], "/")
	typeName, _, _ := strings.Cut(cmp.Or(decode[string](o["type"]), target), "/")
	typeName, _, _ = strings.Cut(typeName, "?")
	number, display := decode[fhir.Identifier](o["identifier"]), decode[string](o["display"])
	switch {
	case p.hidden[target] || p.gone[reference]:
		return true
	case p.shown[target] || slices.Contains(drugReferences, name) || slices.Contains(backgroundTypes, typeName):
		return false
	}
	return p.hiddenNumbers[[2]string{number.System, number.Value}] || p.mayWithhold(typeName) ||
		display != "" && p.screen.HidesReason(p.of, fhir.CodeableConcept{Text: display})
}
