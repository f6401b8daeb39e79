package fhir

import (
	"errors"
	"math"
	"reflect"
	"strconv"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// repairs records how a resource departed from FHIR's JSON. A value in the wrong
// shape is converted where it has one meaning, and is otherwise lost.
type repairs struct {
	steps       int  // values looked at
	lost        bool // some value was dropped
	lostDosage  bool
	lostSupply  bool
	lostMeaning bool // what is left could say the opposite, or be someone else's

	// Shapes that other versions of FHIR define.
	bareStatus, bareClass, familyList, classList, codedType bool
}

// decisive are the elements without which a resource must not be used.
var decisive = wordSet(`resourceType status clinicalStatus verificationStatus intent doNotPerform
	modifierExtension security comparator subject patient contained deceasedBoolean deceasedDateTime
	abatementDateTime abatementPeriod abatementAge abatementRange abatementString`)

// coerce is offered every value, and passes on those that have the right shape.
func (r *repairs) coerce(dec *jsontext.Decoder, target any) error {
	r.steps++
	v := reflect.ValueOf(target).Elem()
	got := dec.PeekKind()
	_, isRaw := target.(json.UnmarshalerFrom)
	isRaw = isRaw || v.Type() == reflect.TypeFor[jsontext.Value]()
	switch want := v.Kind(); {
	case isRaw, got == 'n',
		want == reflect.Pointer && v.Type().Elem().Kind() == reflect.Struct,
		want == reflect.Slice && got == '[',
		want == reflect.Struct && got == '{',
		want == reflect.String && got == '"':
		return errors.ErrUnsupported
	case want == reflect.Slice:
		return r.wrap(dec, v)
	case got == '[':
		return r.unwrap(dec, v)
	case got == '{':
		return r.fromConcept(dec, v)
	}
	token, err := dec.ReadToken()
	if err != nil {
		return err
	}
	if text := strings.TrimSpace(token.String()); text != "" && !r.fromText(dec, v, text) {
		r.lose(dec)
	}
	return nil
}

func (r *repairs) lose(dec *jsontext.Decoder) {
	r.steps++
	lost := r.lost
	r.lost = true
	r.lostMeaning = r.lostMeaning || dec.StackPointer() == "/meta" // with its security labels
	for name := range dec.StackPointer().Tokens() {
		r.lostMeaning = r.lostMeaning || decisive[name]
		r.lostDosage = r.lostDosage || name == "dosage" || name == "dosageInstruction"
		if name == "dispenseRequest" {
			r.lost, r.lostSupply = lost, true // the medicine itself is whole
			return
		}
	}
}

// wrap reads one value as a list of one.
func (r *repairs) wrap(dec *jsontext.Decoder, list reflect.Value) error {
	item := reflect.New(list.Type().Elem())
	if err := json.UnmarshalDecode(dec, item.Interface()); err != nil {
		return err
	}
	if !item.Elem().IsZero() {
		list.Set(reflect.Append(list, item.Elem()))
	}
	return nil
}

// unwrap reads a list as its only item, or as the parts of a family name.
func (r *repairs) unwrap(dec *jsontext.Decoder, v reflect.Value) error {
	var name string
	if within, _ := dec.StackIndex(dec.StackDepth()); within == '{' {
		name = dec.StackPointer().LastToken()
	}
	if name == "family" && v.Kind() == reflect.String {
		var parts []string
		err := json.UnmarshalDecode(dec, &parts)
		r.familyList = true
		v.SetString(strings.Join(parts, " "))
		return err
	}
	if _, err := dec.ReadToken(); err != nil {
		return err
	}
	r.classList = r.classList || name == "class"
	if next := dec.PeekKind(); next != ']' && next != '[' {
		if err := json.UnmarshalDecode(dec, v.Addr().Interface()); err != nil {
			return err
		}
	}
	for dec.PeekKind() != ']' {
		if err := dec.SkipValue(); err != nil {
			return err
		}
		r.lose(dec)
		if v.Type() != reflect.TypeFor[CodeableConcept]() { // of which the first is still true
			v.SetZero()
		}
	}
	_, err := dec.ReadToken()
	return err
}

// fromConcept reads a CodeableConcept where a plain code belongs.
func (r *repairs) fromConcept(dec *jsontext.Decoder, v reflect.Value) error {
	raw, err := dec.ReadValue()
	if err != nil {
		return err
	}
	r.codedType = r.codedType || dec.StackPointer() == "/type"
	var concept struct {
		Coding [1]Coding `json:"coding"`
	}
	if v.Kind() == reflect.String && json.Unmarshal(raw, &concept, decoding) == nil && concept.Coding[0].Code != "" {
		v.SetString(concept.Coding[0].Code)
	} else {
		r.lose(dec)
	}
	return nil
}

// fromText reads a string, a number or a boolean, and reports whether it fitted.
func (r *repairs) fromText(dec *jsontext.Decoder, v reflect.Value, text string) bool {
	number, err := strconv.ParseFloat(text, 64)
	isNumber := err == nil && !strings.ContainsAny(text, "nNxX_") // not NaN, Inf or Go's own forms
	if v.Kind() == reflect.Pointer {
		// Set last, so that a lost value is absent rather than zero.
		value := reflect.New(v.Type().Elem())
		fits := r.fromText(dec, value.Elem(), text)
		if fits {
			v.Set(value)
		}
		return fits
	}
	switch target := v.Addr().Interface().(type) {
	case *string, *Date:
		v.SetString(text)
		return !decisive[dec.StackPointer().LastToken()]
	case *bool:
		*target = strings.EqualFold(text, "true")
		return *target || strings.EqualFold(text, "false")
	case *float64:
		if !isNumber {
			return false
		}
		*target = number
	case *int:
		if !isNumber || number != math.Trunc(number) || math.Abs(number) > math.MaxInt32 {
			return false
		}
		*target = int(number)
	case *CodeableConcept:
		if isNumber || text == "true" || text == "false" {
			return false
		}
		target.Text = text
		switch path := dec.StackPointer(); {
		case path == "/clinicalStatus", path == "/verificationStatus":
			r.bareStatus = true
			target.Coding = []Coding{{Code: text}}
		case jsontext.Pointer("/category").Contains(path), path == "/severity":
			target.Coding = []Coding{{Code: text}}
		}
	case *Coding:
		r.bareClass = r.bareClass || dec.StackPointer() == "/class"
		target.Code = text
	case *Reference:
		target.Reference = text
	case *subject:
		target.Reference.Reference = text
	case *HumanName:
		target.Text = text
	case *Address:
		target.Text = text
	default:
		return false
	}
	return true
}

// keepWords leaves only the prescriber's words in dosages of which a part was
// lost: without its days of the week, a weekly dose would read as daily.
func keepWords(dosages []Dosage) {
	for i, d := range dosages {
		dosages[i] = Dosage{
			ModifierExtension:     d.ModifierExtension,
			Text:                  d.Text,
			AdditionalInstruction: d.AdditionalInstruction,
			PatientInstruction:    d.PatientInstruction,
			Timing:                Timing{Repeat: Repeat{BoundsPeriod: d.Timing.Repeat.BoundsPeriod}},
		}
	}
}
