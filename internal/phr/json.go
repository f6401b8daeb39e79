package phr

import (
	"slices"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/smartapp/smartapp/fhir"
)

// lenient takes whatever reading a record has taken.
var lenient = json.JoinOptions(jsontext.AllowInvalidUTF8(true), jsontext.AllowDuplicateNames(true))

// object is a JSON object whose values are left as they were written.
type object map[string]jsontext.Value

// decode gives the zero value, or as much as was read, for JSON of another shape.
func decode[T any](raw jsontext.Value) (value T) {
	_ = json.Unmarshal(raw, &value, lenient)
	return value
}

// encode is for values made of strings, numbers and JSON that has been read, which always encode.
func encode[T any](value T) jsontext.Value {
	raw, _ := json.Marshal(value, lenient, json.Deterministic(true), json.OmitZeroStructFields(true))
	return raw
}

// each gives a list's items, or a lone value as a list of one.
func each(raw jsontext.Value) []jsontext.Value {
	switch raw.Kind() {
	case '[':
		return decode[[]jsontext.Value](raw)
	case 0, 'n':
		return nil
	}
	return []jsontext.Value{raw}
}

// at follows a path through objects and lists.
func (o object) at(path ...string) []jsontext.Value {
	values := each(o[path[0]])
	if len(path) == 1 {
		return values
	}
	var found []jsontext.Value
	for _, value := range values {
		found = append(found, decode[object](value).at(path[1:]...)...)
	}
	return found
}

// resourceJSON puts resourceType first, where readers that stream look for it.
func (o object) resourceJSON() jsontext.Value {
	return encode(struct {
		Type jsontext.Value `json:"resourceType"`
		ID   jsontext.Value `json:"id"`
		Rest object         `json:",embed"`
	}{o["resourceType"], o["id"], o.without("resourceType", "id")})
}

func (o object) without(names ...string) object {
	rest := make(object, len(o))
	for name, value := range o {
		if !slices.Contains(names, name) {
			rest[name] = value
		}
	}
	return rest
}

// changeMeta makes the object's meta if it has none, and leaves it out if it ends up empty.
func (o object) changeMeta(change func(meta object)) {
	meta := decode[object](o["meta"])
	if meta == nil {
		meta = object{}
	}
	if change(meta); len(meta) > 0 {
		o["meta"] = encode(meta)
	} else {
		delete(o, "meta")
	}
}

// addCodings appends to a list of codings those that it lacks.
func (o object) addCodings(name string, codings ...fhir.Coding) {
	list := each(o[name])
	held := map[[2]string]bool{}
	for _, raw := range list {
		c := decode[fhir.Coding](raw)
		held[[2]string{c.System, c.Code}] = true
	}
	for _, c := range codings {
		if key := [2]string{c.System, c.Code}; !held[key] {
			held[key], list = true, append(list, encode(c))
		}
	}
	o.setList(name, list)
}

func (o object) setList(name string, list []jsontext.Value) {
	if len(list) == 0 {
		delete(o, name)
	} else {
		o[name] = encode(list)
	}
}

func (o object) tag(tags ...fhir.Coding) {
	o.changeMeta(func(meta object) { meta.addCodings("tag", tags...) })
}
