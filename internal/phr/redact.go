package phr

import (
	"bytes"
	"slices"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
)

// redact takes out of a resource what would tell of those that the viewer does not get.
func (v *View) redact(it *item, o object) object {
	if v.screen == nil {
		return o
	}
	if it.Type == patientType && v.screen.Hides(it.Resource) {
		o = keepElements(patientType, o, "name", "gender", "birthDate") // as on the chart
	}
	// Free text can retell any entry, and no chart shows it.
	if freeText := []string{"text", "note", "presentedForm"}; v.viewer == chart.ForProxy && len(o.without(freeText...)) < len(o) {
		o = o.without(freeText...)
		o.tag(subsetted)
	}
	if len(v.hidden) == 0 {
		return o
	}
	p := pruner{View: v, of: it.Resource}
	if p.members(o, 0); p.changed {
		delete(o, "text")
	}
	return o
}

// pruner drops the references to hidden resources, which carry their names, and
// the reasons that name a hidden condition.
type pruner struct {
	*View
	of      *fhir.Resource
	changed bool
}

// maxPruneDepth is far past any real resource. What lies deeper is dropped unread.
const maxPruneDepth = 32

var (
	reasonElements = []string{"reasonCode", "reasonReference", "asNeededCodeableConcept", "complication", "complicationDetail", "conclusionCode", "statusReason", "condition"}
	// requiredReferences take the element around them along.
	requiredReferences = []string{"condition", "item", "location", "manipulated", "actor", "other", "what", "who", "valueReference"}
)

// members prunes an object in place, and reports whether it is still of use.
func (p *pruner) members(o object, depth int) bool {
	whole := true
	for name, raw := range o {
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
	if kind := raw.Kind(); kind != '{' && kind != '[' || !isReason && !mayTell(raw) {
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
	if p.isHidden(decode[string](o["reference"])) || isReason && p.screen.HidesReason(p.of, conceptIn(raw, "")) {
		p.changed = true
		return nil
	}
	if !p.members(o, depth) {
		return nil
	}
	return encode(o)
}

// mayTell spares the walk through an element with no reference or reason in it. A name may be escaped.
func mayTell(raw []byte) bool {
	return bytes.Contains(raw, []byte(`"reference"`)) || bytes.Contains(raw, []byte(`\u00`)) ||
		slices.ContainsFunc(reasonElements, func(name string) bool { return bytes.Contains(raw, []byte(name)) })
}

// isHidden goes by the type and id alone, on whichever server.
func (v *View) isHidden(reference string) bool {
	path, _, _ := strings.Cut(reference, "/_history/")
	parts := strings.Split(path, "/")
	return v.hidden[strings.Join(parts[max(0, len(parts)-2):], "/")]
}
