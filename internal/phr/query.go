package phr

import (
	"cmp"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"
)

const (
	defaultCount = 50
	maxCount     = 1000
	maxValues    = 200 // in one query, counting each between commas
)

// Scope is whose record a request may be about, and where the API is.
type Scope struct {
	// Base is the API's address and Issuer the EHR's, each without a trailing slash.
	Base, Issuer, PatientID string
}

// checkPatient takes an id, or a reference to a Patient here or at the EHR.
func (s Scope) checkPatient(reference string) error {
	for _, prefix := range []string{"", "Patient/", s.Base + "/Patient/", s.Issuer + "/Patient/"} {
		if reference == prefix+s.PatientID {
			return nil
		}
	}
	return refuse(http.StatusForbidden, "This launch is for another patient.")
}

// Query is a search of one type, or the options of a read.
type Query struct {
	Type string

	scope  Scope
	values url.Values
	// tests must all hold.
	tests         []test
	count, offset int
	elements      []string
}

type test func(*item, object) bool

// parseValues refuses what a server might otherwise pass over.
func parseValues(rawQuery string) (url.Values, error) {
	values, err := url.ParseQuery(rawQuery)
	if err != nil {
		return nil, invalid("The query is malformed: escape each %% and ; in it.")
	}
	if strings.Count(rawQuery, "&")+strings.Count(rawQuery, ",")+strings.Count(strings.ToUpper(rawQuery), "%2C") >= maxValues {
		return nil, invalid("The query has more than %d values.", maxValues)
	}
	for name, list := range values {
		if slices.Contains(list, "") {
			return nil, invalid("The parameter %.60q has no value.", name)
		}
	}
	for _, format := range values["_format"] {
		if !slices.Contains([]string{"json", "application/json", "application/fhir+json", "application/fhir json"}, format) {
			return nil, refuse(http.StatusNotAcceptable, "Only JSON is served.")
		}
	}
	delete(values, "_format")
	return values, nil
}

// CheckNoParameters refuses any but _format.
func CheckNoParameters(rawQuery string) error {
	values, err := parseValues(rawQuery)
	if err == nil && len(values) > 0 {
		err = invalid("This request takes no parameters.")
	}
	return err
}

// ParseRead takes the parameters of a read, which may choose elements.
func ParseRead(scope Scope, typeName, rawQuery string) (*Query, error) {
	q, err := ParseSearch(scope, typeName, rawQuery, time.Time{})
	if err == nil && len(q.values) > min(len(q.elements), 1) {
		err = invalid("A read takes only _elements and _format.")
	}
	return q, err
}

// ParseSearch refuses every parameter that is unknown or malformed.
func ParseSearch(scope Scope, typeName, rawQuery string, now time.Time) (*Query, error) {
	t, ok := served[typeName]
	if !ok {
		return nil, refuse(http.StatusNotFound, "The type %.60q is not served. The CapabilityStatement at metadata lists those that are.", typeName)
	}
	values, err := parseValues(rawQuery)
	if err != nil {
		return nil, err
	}
	q := &Query{Type: typeName, scope: scope, values: values, count: defaultCount}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		switch name {
		case "_count":
			q.count, err = wholeNumber(name, values[name])
			q.count = min(q.count, maxCount)
		case "_offset":
			q.offset, err = wholeNumber(name, values[name])
		case "_elements":
			err = q.chooseElements(t, values[name])
		default:
			err = q.addTests(t, name, values[name], now)
		}
		if err != nil {
			return nil, err
		}
	}
	return q, nil
}

func wholeNumber(name string, values []string) (int, error) {
	n, err := strconv.ParseUint(values[0], 10, 31)
	if err != nil || len(values) > 1 {
		return 0, invalid("%s must be given once, as a whole number.", name)
	}
	return int(n), nil
}

func (q *Query) chooseElements(t resourceType, values []string) error {
	for name := range strings.SplitSeq(strings.Join(values, ","), ",") {
		element := t.elementOf(strings.TrimSuffix(strings.TrimPrefix(strings.TrimSpace(name), q.Type+"."), "[x]"))
		if element == "" {
			return invalid("%s has no top-level element %.60q.", q.Type, name)
		}
		q.elements = append(q.elements, element)
	}
	return nil
}

// addTests wants each repeat of a parameter to hold, and one of the values between its commas.
func (q *Query) addTests(t resourceType, key string, repeats []string, now time.Time) error {
	name, modifier, modified := strings.Cut(key, ":")
	p, ok := t.parameters[name]
	if !ok {
		return invalid("%s has no parameter %.60q here. It has %s, _count, _offset and _elements.",
			q.Type, name, strings.Join(slices.Sorted(maps.Keys(t.parameters)), ", "))
	}
	if modified && !slices.Contains(modifiers[p.kind], modifier) {
		return invalid("The parameter %s does not take the modifier %.60q.", name, modifier)
	}
	for _, repeat := range repeats {
		var options []test
		for _, value := range splitEscaped(repeat, ',') {
			option, err := q.option(p, modifier, value, now)
			if err != nil {
				return err
			}
			if option == nil || value == "" {
				return invalid("The value %.60q of %.60s is not %s.", value, key, cmp.Or(valueForms[modifier], valueForms[string(p.kind)]))
			}
			options = append(options, option)
		}
		q.tests = append(q.tests, func(it *item, o object) bool {
			return slices.ContainsFunc(options, func(holds test) bool { return holds(it, o) }) != (modifier == "not")
		})
	}
	return nil
}

var (
	modifiers = map[parameterKind][]string{
		tokenParameter: {"not", "text", "missing"}, dateParameter: {"missing"}, uriParameter: {"below"}, referenceParameter: {patientType},
	}
	valueForms = map[string]string{
		"missing": "true or false", "token": "a code, system|code, |code or system|", "uri": "a URI", "reference": "a reference",
		"date": "a date such as 2026, 2026-08, ge2026-08-06 or lt2026-08-06T10:00:00Z",
	}
)
