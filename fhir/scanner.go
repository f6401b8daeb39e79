package fhir

import (
	"bytes"
	"io"
	"iter"

	"github.com/go-json-experiment/json/jsontext"
)

const jsonSpace = " \t\r\n"

// scanner reads JSON that is all in memory, so values are slices of it.
type scanner struct {
	*jsontext.Decoder
	data []byte
}

func newScanner(data []byte) scanner {
	return scanner{jsontext.NewDecoder(bytes.NewBuffer(data), scanning), data}
}

// rest returns the input from the start of the next value.
func (s scanner) rest() []byte {
	return bytes.TrimLeft(s.data[s.InputOffset():], jsonSpace+",:")
}

func (s scanner) value() ([]byte, error) {
	v, err := s.ReadValue()
	end := int(s.InputOffset())
	return s.data[end-len(v) : end], err
}

// items calls read with the scanner at each item of a list.
func (s scanner) items(read func() error) error {
	if _, err := s.ReadToken(); err != nil {
		return err
	}
	for next := s.PeekKind(); next != ']' && next != '}' && next != 0; next = s.PeekKind() {
		if err := read(); err != nil {
			return err
		}
	}
	_, err := s.ReadToken()
	return err
}

// members calls read with the scanner at each value of an object.
func (s scanner) members(read func(name string) error) error {
	return s.items(func() error {
		name, err := s.ReadToken()
		if err != nil {
			return err
		}
		return read(name.String())
	})
}

var typeKey = []byte(`"resourceType"`)

// typeOf returns the resourceType of the object that data starts with, if any.
func typeOf(data []byte) string {
	body, isObject := bytes.CutPrefix(data, []byte("{"))
	if !isObject {
		return ""
	}
	if after, first := bytes.CutPrefix(bytes.TrimLeft(body, jsonSpace), typeKey); first {
		if name := typeAfterKey(after); name != "" {
			return name
		}
	}
	var found string
	s := newScanner(data)
	_ = s.members(func(name string) error { // the caller's own pass reports bad syntax
		if name != "resourceType" || s.PeekKind() != '"' {
			return s.SkipValue()
		}
		if token, err := s.ReadToken(); err == nil {
			found = token.String()
		}
		return io.EOF
	})
	return found
}

func typeAfterKey(data []byte) string {
	data, colon := bytes.CutPrefix(bytes.TrimLeft(data, jsonSpace), []byte(":"))
	data, quote := bytes.CutPrefix(bytes.TrimLeft(data, jsonSpace), []byte(`"`))
	end := bytes.IndexAny(data[:min(len(data), 64)], `"\`)
	if !colon || !quote || end < 0 || data[end] != '"' {
		return ""
	}
	return string(data[:end])
}

// typesNamedIn yields every resourceType in text, which need not be valid JSON.
func typesNamedIn(text []byte) iter.Seq[string] {
	return func(yield func(string) bool) {
		for {
			// Searching from a rare letter is several times quicker than from a quote.
			before, after, found := bytes.Cut(text, []byte(`Type"`))
			if !found || bytes.HasSuffix(before, []byte(`"resource`)) && !yield(typeAfterKey(after)) {
				return
			}
			text = after
		}
	}
}

func sectionsNamedIn(text []byte) sectionSet {
	var sections sectionSet
	for name := range typesNamedIn(text) {
		sections |= kinds[name].sections
	}
	return sections
}
