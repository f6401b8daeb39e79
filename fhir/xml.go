package fhir

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"reflect"
	"strings"
	"unicode"

	"github.com/go-json-experiment/json/jsontext"
)

const fhirNamespace = "http://hl7.org/fhir"

var errHTML = errors.New("the file is an HTML page, not FHIR")

// xmlConverter rewrites FHIR XML as FHIR JSON, so that one reader serves both.
type xmlConverter struct {
	*xml.Decoder
	text []byte
}

func xmlToJSON(text []byte) ([]byte, error) {
	if head := bytes.ToLower(text[:min(len(text), 14)]); bytes.HasPrefix(head, []byte("<!doctype html")) || bytes.HasPrefix(head, []byte("<html")) {
		return nil, errHTML
	}
	if err := checkXMLSize(text); err != nil {
		return nil, err
	}
	x := xmlConverter{xml.NewDecoder(bytes.NewReader(text)), text}
	x.Entity = xml.HTMLEntity
	x.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil } // UTF-8 by now
	var out []byte
	for {
		token, err := x.Token()
		if errors.Is(err, io.EOF) {
			if out == nil {
				return nil, errCutOff
			}
			return out, nil
		}
		if err != nil {
			return nil, describeXML(err)
		}
		if root, ok := token.(xml.StartElement); ok {
			if err := checkRoot(root.Name); err != nil {
				return nil, err
			}
			converted, err := x.object(root, nil, 1)
			if err != nil {
				return nil, describeXML(err)
			}
			out = append(out, converted...)
		}
	}
}

// checkXMLSize comes before decoding, which has no limits of its own.
func checkXMLSize(text []byte) error {
	var marks int
	for tag := range bytes.SplitSeq(text, []byte("<")) {
		attributes := bytes.Count(tag, []byte("="))
		if attributes > maxXMLAttributes {
			return tooLarge("the limit is %d attributes in an XML tag", maxXMLAttributes)
		}
		if marks += 1 + attributes; marks > maxXMLMarks {
			return tooLarge("the limit is %d XML tags and attributes", maxXMLMarks)
		}
	}
	return nil
}

func checkRoot(name xml.Name) error {
	_, decoded := kinds[name.Local]
	switch {
	case name.Local == "ClinicalDocument":
		return errors.New("the file is a CDA document, not FHIR: convert it to FHIR R4 first")
	case strings.EqualFold(name.Local, "html"):
		return errHTML
	case name.Space == fhirNamespace && isResourceName(name.Local), name.Space == "" && (decoded || name.Local == "Bundle"):
		return nil
	}
	return errors.New("the file is XML but not FHIR")
}

// describeXML leaves out the decoder's own message, which would quote the record.
func describeXML(err error) error {
	syntax, ok := errors.AsType[*xml.SyntaxError](err)
	switch {
	case errors.Is(err, ErrTooLarge):
		return err
	case !ok:
		return errors.New("the file is not valid XML")
	case strings.Contains(syntax.Msg, "unexpected EOF"):
		return errCutOff
	}
	return fmt.Errorf("the file is not valid XML at line %d", syntax.Line)
}

func isResourceName(name string) bool { return name != "" && unicode.IsUpper(rune(name[0])) }

// xmlMember gathers the children of one name, which JSON writes as one member.
type xmlMember struct {
	name   string
	values []byte // joined by commas
	isList bool
}

type xmlObject struct {
	members []xmlMember
	byName  map[string]int
}

func (o *xmlObject) add(name string, value []byte, isList bool) {
	if i, again := o.byName[name]; again {
		m := &o.members[i]
		m.values, m.isList = append(append(m.values, ','), value...), true
		return
	}
	o.byName[name] = len(o.members)
	o.members = append(o.members, xmlMember{name, value, isList})
}

func (o *xmlObject) json() []byte {
	out := []byte{'{'}
	for i, m := range o.members {
		if i > 0 {
			out = append(out, ',')
		}
		out = append(append(out, quote(m.name)...), ':')
		if m.isList {
			out = append(append(append(out, '['), m.values...), ']')
		} else {
			out = append(out, m.values...)
		}
	}
	return append(out, '}')
}

func quote(text string) []byte {
	quoted, _ := jsontext.AppendQuote(nil, text) // it fails only on invalid UTF-8, which it replaces
	return quoted
}

// object converts an element's children. goType is nil where no type here has it.
func (x xmlConverter) object(start xml.StartElement, goType reflect.Type, depth int) ([]byte, error) {
	if depth > maxXMLDepth {
		return nil, tooLarge("the limit is %d levels of XML", maxXMLDepth)
	}
	o := xmlObject{byName: map[string]int{}}
	if name := start.Name.Local; isResourceName(name) {
		o.add("resourceType", quote(name), false)
		goType = xmlRootType(name)
	}
	for _, name := range []string{"id", "url"} {
		if value, ok := attribute(start, name); ok {
			o.add(name, quote(value), false)
		}
	}
	var resources [][]byte
	for {
		offset := x.InputOffset()
		token, err := x.Token()
		if err != nil {
			return nil, err
		}
		switch token := token.(type) {
		case xml.EndElement:
			// <resource> and <contained> only wrap what is in them.
			if len(resources) == 1 {
				return resources[0], nil
			} else if len(resources) > 1 {
				return fmt.Appendf(nil, "[%s]", bytes.Join(resources, []byte(","))), nil
			}
			return o.json(), nil
		case xml.StartElement:
			switch name := token.Name.Local; {
			case len(o.members)+len(resources) > maxXMLNames:
				err = tooLarge("the limit is %d kinds of child in an XML element", maxXMLNames)
			case name == "div":
				err = x.skip(depth)
				o.add(name, quote(string(x.text[offset:x.InputOffset()])), false)
			case isResourceName(name) && (start.Name.Local == "resource" || start.Name.Local == "contained" || start.Name.Local == "outcome"):
				var converted []byte
				converted, err = x.object(token, nil, depth+1)
				resources = append(resources, converted)
			default:
				err = x.child(&o, token, shapeOf(goType, start.Name.Local, name), depth+1)
			}
			if err != nil {
				return nil, err
			}
		}
	}
}

func (x xmlConverter) child(parent *xmlObject, start xml.StartElement, s shape, depth int) error {
	name := start.Name.Local
	converted, err := x.object(start, s.goType, depth)
	if err != nil {
		return err
	}
	value, hasValue := attribute(start, "value")
	switch {
	case hasValue:
		parent.add(name, s.literal(value), s.isList)
	case !s.isPrimitive():
		parent.add(name, converted, s.isList)
		return nil
	case len(converted) == len("{}"):
		// Its value may have been written as text; "{}" makes it count as unreadable.
		parent.add(name, converted, s.isList)
	}
	if len(converted) > len("{}") && !s.isList {
		parent.add("_"+name, converted, false)
	}
	return nil
}

// skip is Decoder.Skip with a limit on depth.
func (x xmlConverter) skip(depth int) error {
	for open := 1; open > 0; {
		token, err := x.Token()
		if err != nil {
			return err
		}
		switch token.(type) {
		case xml.StartElement:
			if open++; depth+open > maxXMLDepth {
				return tooLarge("the limit is %d levels of XML", maxXMLDepth)
			}
		case xml.EndElement:
			open--
		}
	}
	return nil
}

func attribute(element xml.StartElement, name string) (string, bool) {
	for _, attr := range element.Attr {
		if attr.Name == (xml.Name{Local: name}) {
			return attr.Value, true
		}
	}
	return "", false
}
