package fhir

import (
	"slices"
	"strconv"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// exporter knows what each resource will be called.
type exporter struct {
	patient *Resource
	ids     map[*Resource]string
	// targets are the new references, by the old; empty where one is ambiguous.
	targets map[string]string
}

func newExporter(all []resource) *exporter {
	x := &exporter{patient: all[0].common(), ids: map[*Resource]string{}, targets: map[string]string{}}
	// A contained Medication stays in its medicine, beside its own ingredients.
	var separate []*Resource
	shared := map[*Medication]bool{}
	for _, value := range all {
		if drug, _ := drugOf(value); drug != nil && !strings.HasPrefix(drug.Source, value.common().Source+"#") {
			shared[drug] = true
		}
		if medication, ok := value.(*Medication); !ok || shared[medication] {
			separate = append(separate, value.common())
		}
	}
	taken := map[string]bool{}
	// Ids that resources came with are claimed before any is made up.
	for _, r := range separate {
		if name := x.typeOf(r) + "/" + r.ID; isUsableID(r.ID) && (r.Source == name || r == x.patient) && !taken[name] {
			taken[name], x.ids[r] = true, r.ID
		}
	}
	for i, r := range separate {
		if x.ids[r] == "" {
			id := parseReference(r.Source).id
			for attempt := 0; !isUsableID(id) || taken[x.typeOf(r)+"/"+id]; attempt++ {
				id = shortDigest([]byte(r.Source + "|" + strconv.Itoa(i) + "|" + strconv.Itoa(attempt)))
			}
			taken[x.typeOf(r)+"/"+id], x.ids[r] = true, id
		}
		for _, old := range []string{r.Source, r.fullURL, "urn:uuid:" + r.ID} {
			if other, known := x.targets[old]; known && other != x.reference(r) {
				x.targets[old] = ""
			} else if old != "" {
				x.targets[old] = x.reference(r)
			}
		}
	}
	return x
}

func (x *exporter) typeOf(r *Resource) string {
	if r == x.patient {
		return "Patient" // even where the input had no such resource
	}
	return r.ResourceType
}

func (x *exporter) reference(r *Resource) string { return x.typeOf(r) + "/" + x.ids[r] }

// object is a JSON object whose values are left as they were written.
type object map[string]jsontext.Value

func (x *exporter) export(value resource) ([]byte, error) {
	r := value.common()
	whole := []byte(r.whole)
	var err error
	if r.whole == "" {
		if whole, err = json.Marshal(value, decoding, json.OmitZeroStructFields(true)); err != nil {
			return nil, err
		}
	}
	if whole, err = x.rewriteReferences(r, whole); err != nil {
		return nil, err
	}
	o := object{}
	if err := json.Unmarshal(whole, &o, scanning); err != nil {
		return nil, err
	}
	o["resourceType"], o["id"] = quote(x.typeOf(r)), quote(x.ids[r])
	o.dropContained()
	if strings.Contains(r.Source, "#") && (len(r.Meta.Security) > 0 || r.Meta.Source != "") {
		o.set("meta", r.Meta) // with what it took from its container
	}
	x.setLinks(o, value)
	return json.Marshal(o, scanning, json.Deterministic(true))
}

// setLinks writes the references that reading resolved, whatever form they had.
func (x *exporter) setLinks(o object, value resource) {
	patient := Reference{Reference: x.reference(x.patient)}
	var reasons []*Condition
	var written []Reference
	switch v := value.(type) {
	case *Patient, *Medication:
		return
	case *Resource:
		for _, name := range []string{"subject", "patient"} {
			if o[name].Kind() == '{' {
				o.set(name, patient)
			}
		}
		return
	case *AllergyIntolerance, *Immunization:
		delete(o, "subject")
		o.set("patient", patient)
		return
	case *Procedure:
		reasons, written = v.Reasons, v.ReasonReference
	case *MedicationUse:
		reasons, written = v.Reasons, v.ReasonReference
	case *MedicationDispense:
		var orders []Reference
		for _, order := range v.Orders {
			orders = append(orders, Reference{Reference: x.reference(&order.Resource)})
		}
		if len(orders) > 0 {
			o.set("authorizingPrescription", orders)
		}
	}
	if drug, link := drugOf(value); drug != nil && x.ids[&drug.Resource] != "" {
		o.set("medicationReference", Reference{x.reference(&drug.Resource), link.Display})
	} else if drug == nil && link.Reference != "" && x.target(value.common(), link.Reference) != "" {
		// It was ambiguous, and must not come to mean the one that kept the id.
		o.set("medicationReference", Reference{Display: link.Display})
	}
	o.set("subject", patient)
	if len(written) > 0 {
		o.set("reasonReference", x.reasonReferences(value.common(), written, reasons))
	}
}

// reasonReferences points at exactly the Conditions that were resolved, and
// keeps every display.
func (x *exporter) reasonReferences(from *Resource, written []Reference, reasons []*Condition) []Reference {
	resolved := map[string]bool{}
	for _, condition := range reasons {
		resolved[x.reference(&condition.Resource)] = true
	}
	var list []Reference
	listed := map[string]bool{}
	for _, old := range written {
		target := x.target(from, old.Reference)
		switch {
		case resolved[target], target != "" && !strings.HasPrefix(target, "Condition/"):
			listed[target] = true
			old.Reference = target
		case target != "", parseReference(old.Reference).resourceType == "Condition":
			old.Reference = ""
		}
		if old != (Reference{}) {
			list = append(list, old)
		}
	}
	for _, condition := range reasons {
		if target := x.reference(&condition.Resource); !listed[target] {
			list = append(list, Reference{Reference: target})
		}
	}
	return list
}

// target returns the relative form of a reference to an exported resource, if it is one.
func (x *exporter) target(from *Resource, reference string) string {
	if from.Import != nil {
		return x.importedTarget(from.Import, reference)
	}
	if strings.HasPrefix(reference, "#") {
		container, _, _ := strings.Cut(from.Source, "#")
		return x.targets[strings.TrimSuffix(container+reference, "#")]
	}
	reference, _, _ = strings.Cut(reference, "/_history/")
	if target, known := x.targets[reference]; known {
		return target
	}
	if a := parseReference(reference); a.server == "" || a.server == parseReference(from.fullURL).server {
		return x.targets[a.resourceType+"/"+a.id]
	}
	return ""
}

func (x *exporter) rewriteReferences(from *Resource, whole []byte) ([]byte, error) {
	s := newScanner(whole)
	var out []byte
	var copied int
	var afterName bool
	for s.StackDepth() > 0 || s.InputOffset() == 0 {
		start := len(whole) - len(s.rest())
		token, err := s.ReadToken()
		if err != nil {
			return nil, err
		}
		isString := token.Kind() == '"'
		if afterName && isString {
			if target := x.target(from, token.String()); target != "" {
				out = append(append(out, whole[copied:start]...), quote(target)...)
				copied = int(s.InputOffset())
			}
		}
		within, length := s.StackIndex(s.StackDepth())
		afterName = isString && within == '{' && length%2 == 1 && token.String() == "reference"
	}
	return append(out, whole[copied:]...), nil
}

// set leaves a member out if its value is empty.
func (o object) set(name string, value any) {
	raw, err := json.Marshal(value, scanning, json.OmitZeroStructFields(true))
	if err != nil || len(raw) <= len("{}") {
		delete(o, name)
		return
	}
	o[name] = raw
}

// dropContained removes the contained entries, which are either exported on
// their own or someone else's.
func (o object) dropContained() {
	if o["contained"] == nil {
		return
	}
	contained, _, err := unmarshal[[]jsontext.Value](o["contained"])
	if err != nil {
		return
	}
	o.set("contained", slices.DeleteFunc(*contained, func(raw jsontext.Value) bool {
		resourceType := typeOf(raw)
		return resourceType == "Patient" || isClinical(resourceType)
	}))
}
