package fhir

import (
	"bytes"
	"errors"
	"reflect"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// A repeated name is an error only in a resource that is decoded, where either
// value could be the true one. Text is valid UTF-8 by now, but an escape may
// still be half of a surrogate pair.
var (
	decoding = jsontext.AllowInvalidUTF8(true)
	scanning = json.JoinOptions(decoding, jsontext.AllowDuplicateNames(true))
)

// subject is a reference to the person whom a resource is about.
type subject struct {
	Reference
	Identifier Identifier `json:"identifier"`
}

func (s *subject) empty() bool {
	return s.Reference == Reference{} && s.Identifier.Value == ""
}

// envelope holds the elements that reading needs and a chart does not.
type envelope struct {
	foreignElements
	Subject   subject          `json:"subject"`
	Patient   subject          `json:"patient"`
	Contained []jsontext.Value `json:"contained"`
	Link      []patientLink    `json:"link"`
}

func (e *envelope) about() subject {
	if e.Subject.empty() {
		return e.Patient
	}
	return e.Subject
}

type patientLink struct {
	Other Reference `json:"other"`
	Type  string    `json:"type"`
}

type wire[T any] struct {
	Body T `json:",embed"`
	envelope
}

type decoded struct {
	value resource
	*envelope
	repairs
}

var errUnreadable = errors.New("unreadable resource")

func decodeAs[T any, P pointerTo[T]](raw []byte) (decoded, error) {
	w, fixed, err := unmarshal[wire[T]](raw)
	if err != nil {
		return decoded{}, err
	}
	body := w.Body // a copy, so that the record does not keep the envelope alive
	return decoded{P(&body), &w.envelope, fixed}, nil
}

// countValues estimates how many values JSON holds, without parsing it.
func countValues(raw []byte) int { return 1 + bytes.Count(raw, []byte(",")) }

// unmarshal pays for leniency only where the JSON is not as FHIR defines it.
func unmarshal[T any](raw []byte) (*T, repairs, error) {
	var fixed repairs
	if countValues(raw) > maxValues {
		return nil, fixed, errUnreadable
	}
	value := new(T)
	if json.Unmarshal(raw, value, decoding) == nil {
		return value, fixed, nil
	}
	value = new(T)
	err := json.Unmarshal(raw, value, decoding, json.WithUnmarshalers(json.UnmarshalFromFunc(fixed.coerce)))
	if err != nil || fixed.lostMeaning {
		return nil, fixed, errUnreadable
	}
	return value, fixed, nil
}

// inspection is what a walk over a decoded resource finds.
type inspection struct {
	size        int
	invalidDate bool
}

// valueCost is charged, in bytes, for a value whose cost a walk cannot see: one
// that was decoded and thrown away, or that goes into the index.
const valueCost = 512

func inspect(d decoded) inspection {
	var in inspection
	in.walk(reflect.ValueOf(d.value))
	in.size += valueCost * len(d.Link)
	if patient, ok := d.value.(*Patient); ok {
		in.size += valueCost * (len(patient.Identifier) + len(patient.Name))
	}
	return in
}

var dateType = reflect.TypeFor[Date]()

func (in *inspection) walk(v reflect.Value) {
	switch v.Kind() {
	case reflect.Pointer:
		if !v.IsNil() {
			in.size += int(v.Type().Elem().Size())
			in.walk(v.Elem())
		}
	case reflect.Slice:
		if v.Len() > 0 {
			in.size += v.Cap() * int(v.Type().Elem().Size())
		}
		for i := range v.Len() {
			in.walk(v.Index(i))
		}
	case reflect.Struct:
		if v.IsZero() {
			return // as most are, and this is quicker than a walk
		}
		for i := range v.NumField() {
			in.walk(v.Field(i))
		}
	case reflect.String:
		if v.Len() > 0 && v.Type() == dateType && Date(v.String()).Day() == "" {
			in.invalidDate = true
		}
	}
}
