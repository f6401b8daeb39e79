package fhir

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"iter"

	"github.com/go-json-experiment/json/jsontext"
)

var (
	errNotFHIR = errors.New("the file is JSON but not FHIR: nothing in it has a resourceType")
	errCutOff  = errors.New("the file is cut off before its end")
	errTooDeep = tooLarge("the limit is %d Bundles, lists or archives inside one another", maxWrapping)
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

// addJSON reads a run of JSON values: one document, or one on each line.
func (c *collector) addJSON(data []byte, at place) error {
	s := newScanner(data)
	for len(bytes.TrimLeft(data[s.InputOffset():], jsonSpace)) > 0 {
		if err := c.addValue(s, at); err != nil {
			return err
		}
	}
	return nil
}

// addValue reads a resource, a Bundle, a list, or any of them inside a string.
func (c *collector) addValue(s scanner, at place) error {
	if at.depth > maxWrapping {
		return errTooDeep
	}
	inner := at
	inner.depth++
	if s.PeekKind() == '[' {
		if err := c.budget.spendResource(); err != nil {
			return err
		}
		return s.items(func() error { return c.addValue(s, inner) })
	}
	resourceType := typeOf(s.rest())
	if resourceType == "Bundle" && s.PeekKind() == '{' {
		return c.addBundle(s, inner)
	}
	raw, err := s.value()
	if err != nil {
		return err
	}
	if raw[0] == '"' {
		// An error here is half a surrogate pair, which has been replaced.
		text, _ := jsontext.AppendUnquote(nil, raw)
		if bytes.Contains(text, typeKey[1:len(typeKey)-1]) && jsontext.Value(text).IsValid(scanning) {
			if err := c.budget.spendDecoded(len(text)); err != nil {
				return err
			}
			return c.addJSON(text, inner)
		}
	}
	return c.addResource(resourceType, raw, at)
}

func lines(data []byte) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for line := range bytes.FieldsFuncSeq(data, func(r rune) bool { return r == '\n' || r == '\r' }) {
			// Files that were joined keep their byte order marks.
			if line = bytes.Trim(line, jsonSpace+"\ufeff"); len(line) > 0 && !yield(line) {
				return
			}
		}
	}
}

// isNDJSON reports whether one of the first lines is a whole resource.
func isNDJSON(data []byte) bool {
	left := 100
	for line := range lines(data) {
		if typeOf(line) != "" && jsontext.Value(line).IsValid(scanning) {
			return true
		}
		if left--; left == 0 {
			break
		}
	}
	return false
}

// addLines reads NDJSON in which some lines are not JSON.
func (c *collector) addLines(data []byte, at place) error {
	var lastErr error
	for line := range lines(data) {
		s := newScanner(line)
		if _, lastErr = s.value(); lastErr == nil && int(s.InputOffset()) == len(line) {
			if err := c.addJSON(line, at); err != nil {
				return err
			}
			continue
		}
		if err := c.budget.spendResource(); err != nil {
			return err
		}
		c.gaps.add(unreadableLine, c.atStakeIn(line))
	}
	if errors.Is(lastErr, io.ErrUnexpectedEOF) {
		c.gaps.add(cutOffLines, c.atStake)
	}
	return nil
}

// atStakeIn says what a broken line may have held.
func (c *collector) atStakeIn(line []byte) sectionSet {
	if typeOf(line) == "" {
		return c.atStake
	}
	for name := range typesNamedIn(line) {
		if _, decoded := kinds[name]; !decoded && !skippedTypes[name] {
			return c.atStake
		}
	}
	return sectionsNamedIn(line)
}

// describeSyntax says where JSON goes wrong. The decoder's own message would
// quote the record.
func describeSyntax(data []byte, err error) error {
	var syntax *jsontext.SyntacticError
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, io.EOF):
		return errCutOff
	case !errors.As(err, &syntax):
		return err
	case syntax.Err != nil && syntax.Err.Error() == "exceeded max depth": // it has no sentinel
		return tooLarge("the limit is %d levels of JSON", 10_000)
	}
	before := data[:min(int(syntax.ByteOffset), len(data))]
	column := len(before) - bytes.LastIndexByte(before, '\n')
	return fmt.Errorf("the file is not valid JSON at line %d, column %d", 1+bytes.Count(before, []byte("\n")), column)
}
