package fhir

import (
	"reflect"
	"slices"
	"strings"
	"sync"

	"github.com/go-json-experiment/json/jsontext"
)

// shape is what XML does not say about an element and JSON must: whether it
// repeats, and whether it is a number or a boolean. The Go types know that for
// every element that is read; the rest is told by name.
type shape struct {
	goType    reflect.Type
	isList    bool
	isLiteral bool
}

var (
	listNames = wordSet(`basedOn coding contained diagnosis entry extension given hasMember derivedFrom
		identifier line link modifierExtension note participant partOf performer prefix profile
		reasonCode reasonReference result suffix tag telecom communication generalPractitioner`)
	literalNames    = wordSet("active primarySource userSelected preferred rank numberOfRepeatsAllowed")
	literalSuffixes = []string{"Boolean", "Integer", "Decimal", "PositiveInt", "UnsignedInt"}
	quantityNames   = []string{"Quantity", "quantity", "Duration", "Age", "length", "low", "high", "numerator", "denominator"}
)

func xmlRootType(resourceType string) reflect.Type {
	switch resourceType {
	case "Bundle":
		return reflect.TypeFor[bundleHead]()
	case "OperationOutcome":
		return reflect.TypeFor[operationOutcome]()
	}
	return kinds[resourceType].goType
}

func shapeOf(parentType reflect.Type, parent, name string) shape {
	t, known := elementTypes()[elementKey{parentType, name}]
	if !known {
		endsAny := func(text string, suffixes []string) bool {
			return slices.ContainsFunc(suffixes, func(suffix string) bool { return strings.HasSuffix(text, suffix) })
		}
		return shape{
			isList:    listNames[name] && (name != "identifier" || isResourceName(parent)) && (name != "performer" || parent != "MedicationRequest"),
			isLiteral: literalNames[name] || endsAny(name, literalSuffixes) || name == "value" && endsAny(parent, quantityNames),
		}
	}
	raw := reflect.TypeFor[jsontext.Value]()
	s := shape{goType: t, isList: t.Kind() == reflect.Slice && t != raw}
	if s.isList || t.Kind() == reflect.Pointer {
		s.goType = t.Elem()
	}
	// One Go type reads both, but only a request has several categories.
	s.isList = s.isList && (name != "category" || parent != "MedicationStatement")
	s.isLiteral = s.goType.Kind() != reflect.String && s.goType.Kind() != reflect.Struct
	return s
}

func (s shape) isPrimitive() bool {
	if s.goType == nil || s.goType == reflect.TypeFor[present]() {
		return false
	}
	return s.goType.Kind() != reflect.Struct && s.goType.Kind() != reflect.Slice
}

func (s shape) literal(text string) []byte {
	if value := jsontext.Value(text); s.isLiteral && strings.ContainsRune("0tf", rune(value.Kind())) && value.IsValid() {
		return value
	}
	return quote(text)
}

type elementKey struct {
	parent reflect.Type
	name   string
}

// elementTypes gives the Go type of every element that is read.
var elementTypes = sync.OnceValue(func() map[elementKey]reflect.Type {
	types := map[elementKey]reflect.Type{}
	var visit func(parent, t reflect.Type)
	visit = func(parent, t reflect.Type) {
		for field := range t.Fields() {
			name, option, _ := strings.Cut(field.Tag.Get("json"), ",")
			if field.Anonymous || option == "embed" {
				visit(parent, field.Type)
				continue
			}
			if _, seen := types[elementKey{parent, name}]; seen || name == "" || name == "-" {
				continue
			}
			types[elementKey{parent, name}] = field.Type
			inner := field.Type
			if inner.Kind() == reflect.Slice || inner.Kind() == reflect.Pointer {
				inner = inner.Elem()
			}
			if inner.Kind() == reflect.Struct {
				visit(inner, inner)
			}
		}
	}
	roots := []reflect.Type{xmlRootType("Bundle"), xmlRootType("OperationOutcome")}
	for _, k := range kinds {
		roots = append(roots, k.goType)
	}
	for _, root := range roots {
		visit(root, root)
	}
	return types
})
